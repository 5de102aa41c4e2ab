"""Move one volume back to the reference, with a single cubic B-spline interpolation."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.diffusion.corrections.grids import Grid, along_each_axis
from immersive.diffusion.field import spline_weights

_MARGIN = 2  # Voxels, so that the spline's support never leaves the array.
_NEAR_A_DROPOUT = 0.8  # Slices.
_NO_SHIFT = np.zeros((0, 0, 0), np.float32)


class Distortion(NamedTuple):
    """What lies at a voxel is shown `shift` mm further along `axis`, over `1 + stretch` the length.

    Both are (X, Y, Z) float32.
    """

    axis: int
    shift: np.ndarray
    stretch: np.ndarray

    def times(self, factor: float) -> "Distortion":
        return Distortion(
            self.axis, self.shift * np.float32(factor), self.stretch * np.float32(factor)
        )


@cache
def _prefilter(size: int) -> np.ndarray:
    """(size + 4, size): from samples to the coefficients of their spline, mirrored at the ends."""
    places = np.pad(np.arange(size), _MARGIN, mode="symmetric")
    padding = np.eye(size)[places]
    sampling = (padding[1:-3] + 4 * padding[2:-2] + padding[3:-1]) / 6
    inverse = np.linalg.inv(sampling)
    inverse[np.abs(inverse) < 1e-12] = 0  # As float32 they would be denormal, and slow.
    return inverse[places]


def resampled(
    image: np.ndarray,
    grid: Grid,
    pose: np.ndarray,
    distortion: Distortion | None = None,
    dark: tuple[int, np.ndarray] | None = None,
) -> np.ndarray:
    """(X, Y, Z) float32, brighter where it is squeezed, so that no signal is lost or gained.

    It is NaN where the image was not scanned, and near the slices that `dark` marks along an axis.
    """
    coefficients = along_each_axis([_prefilter(size) for size in grid.shape], image)
    matrix = grid.voxel_from_scan @ pose @ np.linalg.inv(grid.voxel_from_scan)
    per_mm = np.zeros(3)
    if distortion:
        per_mm = matrix[:3, distortion.axis] / grid.voxel[distortion.axis]
    shift = np.ascontiguousarray(distortion.shift, np.float32) if distortion else _NO_SHIFT
    axis, slices = dark or (2, np.zeros(grid.shape[2], bool))
    values = np.empty(grid.shape, np.float32)
    _resample(coefficients, matrix, shift, per_mm, axis, np.pad(slices, _MARGIN), values)
    values *= np.float32(np.linalg.det(pose))
    if distortion:
        values *= np.maximum(1 + distortion.stretch, 0)
    return values


@kernel
def _spline_at(coefficients: np.ndarray, x: float, y: float, z: float) -> float:
    i, j, k = math.floor(x), math.floor(y), math.floor(z)
    along_x = spline_weights(x - i)
    along_y = spline_weights(y - j)
    w0, w1, w2, w3 = spline_weights(z - k)
    # Unsigned, which spares each of the 64 reads a test for a negative index.
    k0, k1, k2, k3 = np.uint64(k - 1), np.uint64(k), np.uint64(k + 1), np.uint64(k + 2)
    s0 = s1 = s2 = s3 = np.float32(0)
    for di in range(4):
        for dj in range(4):
            line = coefficients[np.uint64(i + di - 1), np.uint64(j + dj - 1)]
            weight = np.float32(along_x[di] * along_y[dj])
            s0 += weight * line[k0]
            s1 += weight * line[k1]
            s2 += weight * line[k2]
            s3 += weight * line[k3]
    return float(w0 * s0 + w1 * s1 + w2 * s2 + w3 * s3)


@kernel
def _resample(
    coefficients: np.ndarray,
    m: np.ndarray,
    shift: np.ndarray,
    per_mm: np.ndarray,
    slice_axis: int,
    dark: np.ndarray,
    values: np.ndarray,
) -> None:
    low = _MARGIN - 0.5
    size_i, size_j, size_k = values.shape
    for i in range(size_i):
        for j in range(size_j):
            for k in range(size_k):
                mm = shift[i, j, k] if len(shift) else 0.0
                x = m[0, 0] * i + m[0, 1] * j + m[0, 2] * k + m[0, 3] + mm * per_mm[0] + _MARGIN
                y = m[1, 0] * i + m[1, 1] * j + m[1, 2] * k + m[1, 3] + mm * per_mm[1] + _MARGIN
                z = m[2, 0] * i + m[2, 1] * j + m[2, 2] * k + m[2, 3] + mm * per_mm[2] + _MARGIN
                values[i, j, k] = np.nan
                if low < x < low + size_i and low < y < low + size_j and low < z < low + size_k:
                    place = x if slice_axis == 0 else y if slice_axis == 1 else z
                    before = dark[int(place + 1 - _NEAR_A_DROPOUT)]
                    if not (before or dark[int(place + _NEAR_A_DROPOUT)]):
                        values[i, j, k] = max(_spline_at(coefficients, x, y, z), 0.0)
