"""DSI Studio's TinyTrack files: MATLAB 4 arrays, with points in 1/32 of a voxel.

In `track`, each curve is a uint32 count of coordinates, a first point as three int32, and then int8
steps.
"""

import io
import re
import struct
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts, ragged_range
from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.transforms import compose, transform_points
from immersive.formats.compression import read_unpacked
from immersive.formats.frames import RAS
from immersive.formats.text import read_text

_STEPS_PER_VOXEL = 32
_HEADER = 16  # Bytes before a curve's steps.


def load_curves(path: Path) -> tuple[Curves, str]:
    from scipy.io import matlab

    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = matlab.loadmat(io.BytesIO(read_unpacked(path)))
    except matlab.MatReadError:
        raise ValueError from None
    # A large file has several.
    blocks = [arrays[name].tobytes() for name in arrays if re.fullmatch(r"track\d*", name)]
    if not blocks:
        raise InputError(
            path, "is a DSI Studio file with no tracks in it", "Save the tracts as .tt.gz"
        )
    voxels, offsets = _decoded(b"".join(blocks))
    points = transform_points(_ras_from_voxel(path, arrays), voxels).astype(np.float32)
    curves = Curves(points, offsets)
    return replace(
        curves, groups=_groups(path, arrays["cluster"].ravel())
    ) if "cluster" in arrays else curves, RAS


def _decoded(raw: bytes) -> tuple[np.ndarray, np.ndarray]:
    """(N, 3) voxel coordinates, and the curves' offsets."""
    headers = []
    at = 0
    while at < len(raw):
        coordinates, *first = struct.unpack_from("<I3i", raw, at)
        if coordinates % 3 or not coordinates:
            raise ValueError
        headers.append((at + _HEADER, coordinates - 3, *first))
        at += _HEADER + coordinates - 3
    if at > len(raw):
        raise EOFError
    table = np.array(headers, np.int64).reshape(-1, 5)
    counts = table[:, 1] // 3 + 1
    offsets = offsets_from_counts(counts)
    steps = np.frombuffer(raw, np.int8)[ragged_range(table[:, 0], table[:, 1])].reshape(-1, 3)
    walked = np.insert(steps, offsets[:-1] - np.arange(len(counts)), 0, axis=0).cumsum(
        axis=0, dtype=np.int64
    )
    walked += (table[:, 2:] - walked[offsets[:-1]]).repeat(counts, axis=0)
    return walked / _STEPS_PER_VOXEL, offsets


def _ras_from_voxel(path: Path, arrays: dict[str, np.ndarray]) -> np.ndarray:
    matrix = arrays.get("trans_to_mni", np.zeros(16)).astype(float).reshape(4, 4)
    if np.linalg.det(matrix[:3, :3]):
        return matrix
    warn(
        path,
        "it does not say where it lies, so it is centred, "
        "and its voxels are taken to run as LPS does",
    )
    axes = np.diag(arrays["voxel_size"].ravel() * (-1, -1, 1))
    return compose(axes, -axes @ (arrays["dimension"].ravel() - 1) / 2)


def _groups(path: Path, clusters: np.ndarray) -> dict[str, np.ndarray]:
    """Their names are the lines of a text file beside it."""
    beside = path.with_name(f"{path.name}.txt")
    numbers = np.unique(clusters.astype(np.int64)).tolist()
    names = read_text(beside).splitlines() if beside.is_file() else []
    groups: dict[str, np.ndarray] = {}
    for number in numbers if names or numbers[1:] else ():
        name = (
            names[number].strip() if 0 <= number < len(names) else ""
        ) or f"Cluster {number + 1}"
        groups[name] = np.union1d(
            groups.get(name, np.zeros(0, np.int64)), np.flatnonzero(clusters == number)
        )
    return groups
