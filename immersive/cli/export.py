"""immersive export"""

from pathlib import Path
from typing import Annotated

import typer

from immersive.cli.options import ModelArgument

_PARTS = (
    "Curves (.tck, .trk, .trx, .vtk): tubes, pathways. "
    "Meshes (.ply, .obj, .stl, .gii, .glb): tubes, surfaces, ventricles, brain, lesions, cortex, scene. "
    "Images (.nii, .nii.gz): t2, mask, ventricles, lesions, fa, md, cl, cp, cs, v1, tensor."
)


def export(
    model: ModelArgument,
    part: Annotated[str, typer.Argument(metavar="PART", help=_PARTS)],
    output: Annotated[Path, typer.Argument(metavar="OUT", help="Its extension chooses the format.")],
) -> None:
    """Write one part of a model, in RAS+ millimetres."""
    from immersive.model.archive import load_model
    from immersive.model.export import export_part

    export_part(load_model(model), part, output)
    print(f"Wrote {output}.")
