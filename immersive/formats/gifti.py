"""GIFTI surfaces, through nibabel."""

import io
import warnings
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import nibabel
import numpy as np

from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.core.run_warnings import warn
from immersive.core.transforms import transform_points
from immersive.formats.compression import read_unpacked
from immersive.formats.frames import RAS
from immersive.formats.freesurfer import CONFORMED_AXES, scanner_from_surface

_UNKNOWN, _SCANNER, _ALIGNED = 0, 1, 2  # NIfTI's codes for spaces.
_NOT_ANATOMICAL = ("Inflated", "VeryInflated", "Spherical", "SemiSpherical", "Ellipsoid", "Flat")


def load_mesh(path: Path) -> tuple[Mesh, str]:
    stream = io.BytesIO(read_unpacked(path))
    stream.name = str(path)  # Its arrays may be in a file beside it.
    try:
        with warnings.catch_warnings(action="ignore"):
            image = nibabel.GiftiImage.from_stream(stream)
    except (ExpatError, AssertionError):
        raise ValueError from None
    points, faces = (
        image.get_arrays_from_intent(f"NIFTI_INTENT_{name}") for name in ("POINTSET", "TRIANGLE")
    )
    if not points or not faces:
        raise InputError(
            path, "is a GIFTI file of values or labels, with no surface", "Give the .surf.gii file"
        )
    if points[1:]:
        warn(path, f"it holds {len(points)} surfaces, and only the first is used")
    if (shape := points[0].meta.get("GeometricType")) in _NOT_ANATOMICAL:
        warn(
            path,
            f"its type is {shape}, so it does not follow the anatomy. "
            "Give the pial or the white surface",
        )
    return Mesh(
        transform_points(_scanner_from_stored(path, points[0]), points[0].data), faces[0].data
    ), RAS


def _scanner_from_stored(path: Path, points: Any) -> np.ndarray:
    stated, meta = points.coordsys, points.meta
    matrix = np.reshape(stated.xform, (4, 4))
    moves = not np.allclose(matrix, np.eye(4), atol=1e-6)
    if stated.dataspace == _SCANNER:
        return np.eye(4)
    if moves and stated.xformspace in (_SCANNER, _ALIGNED):
        return matrix
    if "VolGeomC_R" not in meta:
        if moves:
            warn(path, "its matrix leads to a space other than the scanner's, and is not applied")
        return np.eye(4)
    # FreeSurfer's conversions keep its own frame, and note where that lies in the scanner.
    defaults = dict(zip("XYZC", (*CONFORMED_AXES, np.zeros(3)), strict=True))
    rows = np.array(
        [
            [float(meta.get(f"VolGeom{row}_{side}", usual[at])) for at, side in enumerate("RAS")]
            for row, usual in defaults.items()
        ]
    )
    placed = scanner_from_surface(rows[:3], rows[3])
    if stated.dataspace == _UNKNOWN or np.allclose(placed, np.eye(4)):
        return placed
    # Workbench moves the vertices, names their space, and leaves the note behind.
    warn(
        path, "it names its own space, so FreeSurfer's offset in it is taken to be applied already"
    )
    return np.eye(4)


def encoded(mesh: Mesh) -> bytes:
    scanner = nibabel.gifti.GiftiCoordSystem(_SCANNER, _SCANNER)
    arrays = [
        nibabel.gifti.GiftiDataArray(mesh.vertices, "NIFTI_INTENT_POINTSET", coordsys=scanner),
        nibabel.gifti.GiftiDataArray(mesh.faces, "NIFTI_INTENT_TRIANGLE"),
    ]
    return nibabel.GiftiImage(darrays=arrays).to_bytes()
