"""immersive export"""

from pathlib import Path
from typing import Annotated

import typer

from immersive.cli.options import ModelArgument, SceneOption

_PARTS = (
    "Curves (.tck, .trk, .trx, .vtk): tubes, pathways, at_risk, and with --scene, tracts. "
    "Meshes (.ply, .obj, .stl, .gii, .glb): tubes, surfaces, ventricles, brain, lesions, cortex, hulls, scene. "
    "Images (.nii, .nii.gz): t2, mask, ventricles, lesions, fa, md, cl, cp, cs, v1, tensor, residual, callosum. "
    "For a 3D printer (.3mf, .wrl, .stl): print."
)


def export(
    model: ModelArgument,
    part: Annotated[str, typer.Argument(metavar="PART", help=_PARTS)],
    output: Annotated[Path, typer.Argument(metavar="OUT", help="Its extension chooses the format.")],
    scene: SceneOption = None,
    scale: Annotated[float, typer.Option(metavar="X", help="A print's size, times life size.")] = 1.0,
    wall: Annotated[float, typer.Option(metavar="MM", help="A print's least thickness.")] = 2.0,
) -> None:
    """Write one part of a model, in RAS+ millimetres."""
    from immersive.model.archive import load_model
    from immersive.model.export import export_part

    if part == "print":
        from immersive.cli.progress import workers_with_progress
        from immersive.scene.printing import save_print
        from immersive.scene.scene_file import load_scene
        from immersive.scene.state import Scene

        with workers_with_progress() as workers:
            solid = save_print(output, load_model(model), load_scene(scene) if scene else Scene(), scale, wall, workers)
        print(f"Wrote {output}: {' x '.join(f'{side:.0f}' for side in solid.vertices.max(axis=0))} mm.")
        return
    if (part == "tracts") != bool(scene):
        raise typer.BadParameter("the part 'tracts' needs it, and only 'print' also takes it", param_hint="--scene")
    if scene:
        from immersive.scene.dissection.export import save_tracts, tracts_of
        from immersive.scene.scene_file import load_scene

        loaded = load_model(model)
        print(f"Wrote {', '.join(map(str, save_tracts(output, tracts_of(loaded, load_scene(scene)), loaded)))}.")
        return
    export_part(load_model(model), part, output)
    print(f"Wrote {output}.")
