"""NRRD and NHDR, through pynrrd: scalar images, Slicer's DWI convention, and tensors.

Gradients and tensors are given in the measurement frame, which is itself given in the file's space.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.formats.compression import is_compressed, read_unpacked
from immersive.formats.files import require_file
from immersive.formats.image import Image, checked_affine, checked_shape

_SPACES = {
    **dict.fromkeys(("right-anterior-superior", "ras"), (1, 1, 1)),
    **dict.fromkeys(("left-anterior-superior", "las"), (-1, 1, 1)),
    **dict.fromkeys(("left-posterior-superior", "lps"), (-1, -1, 1)),
}
_UNITS = {
    "mm": 1.0,
    "millimeter": 1.0,
    "cm": 10.0,
    "m": 1e3,
    "um": 1e-3,
    "micron": 1e-3,
    "micrometer": 1e-3,
}
_TENSOR_COMPONENTS = {
    "3d-symmetric-matrix": [0, 1, 2, 3, 4, 5],
    "3d-masked-symmetric-matrix": [1, 2, 3, 4, 5, 6],
    "3d-matrix": [0, 1, 2, 4, 5, 8],
}


def load(path: Path) -> Image:
    import nrrd

    try:
        with io.BytesIO(read_unpacked(path)) if is_compressed(path) else path.open("rb") as stream:
            header = nrrd.read_header(_header_lines(path, stream))
            signs = _SPACES.get(header.get("space", "").lower())
            if not signs or "space directions" not in header:
                raise InputError(
                    path,
                    "does not say which way the patient lies",
                    "Save it with a 'space' of LPS or RAS",
                )
            directions = [
                np.full(3, np.nan) if row is None else row for row in header["space directions"]
            ]
            spatial = np.isfinite(directions).all(axis=1)
            order = np.argsort(~spatial, kind="stable")
            shape = checked_shape(path, tuple(header["sizes"][order].tolist()))
            if voxels := header.get("data file", header.get("datafile")):
                require_file(path.parent / voxels)
            data = nrrd.read_data(header, stream, str(path))
    except (nrrd.NRRDError, StopIteration) as error:
        raise InputError(
            path, f"is not a sound NRRD file ({str(error)[:80]})", "Copy or convert it again"
        ) from None

    if "space origin" not in header:
        warn(path, "it records no origin, so it may not line up with other files")
    ras_from_space = np.diag(signs)
    in_mm = ras_from_space * _millimetres_per_unit(path, header)
    affine = compose(
        in_mm @ np.array(directions)[spatial].T, in_mm @ header.get("space origin", (0, 0, 0))
    )
    volume = Volume(
        data.transpose(order).astype(np.float32, order="F").reshape(shape, order="F"),
        checked_affine(path, affine),
    )
    frame = ras_from_space @ np.transpose(header.get("measurement frame", np.eye(3)))
    kind = header["kinds"][order[-1]].lower() if "kinds" in header else ""
    if kind in _TENSOR_COMPONENTS:
        tensors = volume.data[..., _TENSOR_COMPONENTS[kind]]
        tensors *= volume.data[..., :1] >= 0.5 if "masked" in kind else 1
        return Image(volume.with_data(tensors), tensor_frame=frame)
    return Image(volume, _table(header, frame, shape[-1]) if "DWMRI_b-value" in header else None)


def _header_lines(path: Path, stream: BinaryIO) -> Iterator[bytes]:
    """Without free notes, written `key:=value`: pynrrd takes one called `space` for the field
    of that name.
    """
    while (line := stream.readline(2**16)).strip():
        if re.match(rb"data ?file: *(LIST|.*%\d*d +\d)", line):
            raise InputError(
                path,
                "has its voxels in several files, which cannot be read",
                "Save it again as .nrrd",
            )
        if line.startswith(b"DWMRI_") or not re.match(rb"[^:]*:=", line):
            yield line


def _millimetres_per_unit(path: Path, header: dict[str, Any]) -> np.ndarray:
    """(3,) along the axes of its space."""
    units = [
        unit.lower().removesuffix("s") or "mm" for unit in header.get("space units", ["mm"] * 3)
    ]
    if not set(units) <= _UNITS.keys():
        warn(path, "its unit of length is not known, and is taken to be mm")
    return np.array([_UNITS.get(unit, 1.0) for unit in units])


def _table(header: dict[str, Any], frame: np.ndarray, count: int) -> np.ndarray:
    """The stated b-value is the longest gradient's, and b goes with the square of the length."""
    vectors: list[np.ndarray] = []
    for index in range(count):  # A missing key repeats the one before, which is how NEX is written.
        if written := header.get(f"DWMRI_gradient_{index:04d}"):
            vectors.append(np.array(written.split(), float))
        elif written := header.get(f"DWMRI_B-matrix_{index:04d}"):
            values, axes = np.linalg.eigh(
                np.array(written.split(), float)[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
            )
            vectors.append(axes[:, 2] * np.sqrt(max(values.sum(), 0)))
        else:
            vectors.append(vectors[-1])
    squares = np.square(vectors).sum(axis=1)
    directions = vectors @ frame.T
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-12)
    return np.column_stack(
        [directions, float(header["DWMRI_b-value"]) * squares / max(squares.max(), 1e-20)]
    )
