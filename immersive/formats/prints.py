"""One coloured solid in millimetres, for a 3D printer: 3MF, VRML 2 or STL, which has no colour."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from immersive.core.colours import srgb_from_linear
from immersive.core.mesh import Mesh
from immersive.core.work import batches
from immersive.formats import meshes
from immersive.formats.files import replacing

SUFFIXES = (".3mf", ".wrl", ".vrml", ".stl")
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_3MF = "http://schemas.microsoft.com/3dmanufacturing"
_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="model" '
    'ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{_PACKAGE}/relationships">'
    '<Relationship Target="/3D/3dmodel.model" Id="rel0" '
    f'Type="{_3MF}/2013/01/3dmodel"/></Relationships>',
}


def _lines(form: str, rows: np.ndarray) -> Iterator[str]:
    for batch in batches(len(rows), 50_000):
        yield f"{form}\n" * len(rows[batch]) % tuple(rows[batch].ravel().tolist())


def _model_xml(solid: Mesh) -> Iterator[str]:
    # Slicers stumble over a long palette, so each channel has 32 levels.
    levels = np.rint(31 * srgb_from_linear(solid.vertex_data["colour"])).astype(int) * 255 // 31
    palette, shades = np.unique(levels @ (65536, 256, 1), return_inverse=True)
    yield (
        f'{_XML}<model unit="millimeter" xmlns="{_3MF}/core/2015/02" '
        f'xmlns:m="{_3MF}/material/2015/02">'
    )
    yield '<resources><m:colorgroup id="1">'
    yield from _lines('<m:color color="#%06X"/>', palette)
    yield '</m:colorgroup><object id="2" type="model" pid="1" pindex="0"><mesh><vertices>'
    yield from _lines('<vertex x="%.4f" y="%.4f" z="%.4f"/>', solid.vertices)
    yield "</vertices><triangles>"
    triangle = '<triangle v1="%d" v2="%d" v3="%d" pid="1" p1="%d" p2="%d" p3="%d"/>'
    yield from _lines(triangle, np.hstack([solid.faces, shades[solid.faces]]))
    yield '</triangles></mesh></object></resources><build><item objectid="2"/></build></model>'


def _vrml(solid: Mesh) -> Iterator[str]:
    yield (
        "#VRML V2.0 utf8\n# In millimetres.\nShape { appearance Appearance { material "
        "Material {} }\n"
    )
    yield "geometry IndexedFaceSet { colorPerVertex TRUE creaseAngle 1 coord Coordinate { point [\n"
    yield from _lines("%.4f %.4f %.4f,", solid.vertices)
    yield "] } color Color { color [\n"
    yield from _lines("%.2f %.2f %.2f,", srgb_from_linear(solid.vertex_data["colour"]))
    yield "] } coordIndex [\n"
    yield from _lines("%d %d %d -1,", solid.faces)
    yield "] } }\n"


def save(path: Path, solid: Mesh) -> None:
    """`solid` has linear RGB as its vertex data `colour`."""
    if path.suffix.lower() == ".stl":
        meshes.save(path, {"print": solid})
        return
    with replacing(path) as stream:
        if path.suffix.lower() != ".3mf":
            stream.writelines(map(str.encode, _vrml(solid)))
            return
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            for name, text in _PARTS.items():
                archive.writestr(name, _XML + text)
            with io.TextIOWrapper(archive.open("3D/3dmodel.model", "w"), "utf-8") as member:
                member.writelines(_model_xml(solid))
