"""Meshes in RAS+ mm: GIFTI and FreeSurfer through nibabel, and PLY, OBJ, STL and GLB through trimesh."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import nibabel
import numpy as np

from immersive.core.colours import srgb_from_linear
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.formats.files import reading, replacing

SUFFIXES = (".ply", ".obj", ".stl", ".gii", ".glb")
_SCANNER = 1  # NIfTI's code for scanner coordinates.


def load(path: Path) -> Mesh:
    with reading(path, ExpatError, nibabel.filebasedimages.ImageFileError):
        readers = {".gii": _read_gifti, ".ply": _read_trimesh, ".obj": _read_trimesh, ".stl": _read_trimesh}
        vertices, faces = readers.get(path.suffix.lower(), _read_freesurfer)(path)
        if not len(faces):
            raise InputError(path, "holds no triangles", "Give a GIFTI, FreeSurfer, OBJ, PLY or STL surface")
        mesh = Mesh(np.asarray(vertices, np.float32), np.asarray(faces, np.int32))
        mesh.check()
    return mesh


def _read_trimesh(path: Path) -> tuple[Any, Any]:
    import trimesh  # Slow to import.

    solid = trimesh.load(path, force="mesh")
    return solid.vertices, solid.faces


def _read_gifti(path: Path) -> tuple[Any, Any]:
    image = nibabel.load(path)
    points, faces = (image.get_arrays_from_intent(f"NIFTI_INTENT_{name}") for name in ("POINTSET", "TRIANGLE"))
    if not points or not faces:
        return (), ()
    # FreeSurfer's conversions keep its own origin, and note where that lies in the scanner.
    centre = [float(points[0].meta.get(f"VolGeomC_{axis}", 0)) for axis in "RAS"]
    return points[0].data + np.multiply(centre, points[0].coordsys.dataspace != _SCANNER), faces[0].data


def _read_freesurfer(path: Path) -> tuple[Any, Any]:
    with path.open("rb") as stream:
        if stream.read(3) != b"\xff\xff\xfe":
            return (), ()
    with warnings.catch_warnings(action="ignore"):
        vertices, faces, volume = nibabel.freesurfer.read_geometry(path, read_metadata=True)
    return vertices + volume.get("cras", 0), faces


def save(path: Path, parts: Mapping[str, Mesh]) -> None:
    """Each part has linear RGB, or RGBA, as its vertex data `colour`. Only GLB keeps the parts apart."""
    suffix = path.suffix.lower()
    with replacing(path) as stream:
        if suffix == ".glb":
            stream.write(_glb(parts))
            return
        mesh = Mesh.join(list(parts.values()))
        if suffix == ".gii":
            arrays = (mesh.vertices, "NIFTI_INTENT_POINTSET"), (mesh.faces, "NIFTI_INTENT_TRIANGLE")
            stream.write(
                nibabel.GiftiImage(darrays=[nibabel.gifti.GiftiDataArray(*array) for array in arrays]).to_bytes()
            )
        else:
            _solid(mesh, srgb_from_linear(mesh.vertex_data["colour"])).export(stream, file_type=suffix[1:])


def _solid(mesh: Mesh, colours: np.ndarray) -> Any:
    import trimesh

    return trimesh.Trimesh(
        mesh.vertices, mesh.faces, vertex_colors=np.rint(255 * colours).astype(np.uint8), process=False
    )


def _glb(parts: Mapping[str, Mesh]) -> bytes:
    """glTF's vertex colours are linear."""
    import trimesh

    def add_materials(tree: dict[str, Any]) -> None:
        matt = {"doubleSided": True, "pbrMetallicRoughness": {"metallicFactor": 0.0, "roughnessFactor": 0.6}}
        tree["materials"] = [matt, matt | {"alphaMode": "BLEND"}]
        for mesh in tree["meshes"]:
            mesh["primitives"][0]["material"] = int(parts[mesh["name"]].vertex_data["colour"].shape[1] == 4)

    scene = trimesh.Scene({name: _solid(mesh, mesh.vertex_data["colour"]) for name, mesh in parts.items()})
    return trimesh.exchange.gltf.export_glb(scene, include_normals=True, tree_postprocessor=add_materials)
