"""The peaks of fibre orientation distributions.

A voxel's peaks are nine numbers, as MRtrix3 lays them out: three vectors in RAS+, the highest
first, each as long as its peak is high. Those that it lacks are zero.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.transforms import perpendicular, spread_directions
from immersive.core.vec3 import Index, Vec3, moved, row, scaled, unit
from immersive.diffusion.harmonics import harmonics_at

MOST_PEAKS = 3
_NEIGHBOURS = 8
_LEAST_SHARE = 0.15  # Of the highest peak. Below it are the ripples of the harmonics.
_SAME_PEAK = math.cos(math.radians(15))


class _Sphere(NamedTuple):
    """For each sample: itself and two tangents, as rows 3i to 3i + 2 of `frames`; its `neighbours`,
    nearest first; and the `fits` (5, 8) that give a quadratic's terms from their rise over it.
    """

    frames: np.ndarray
    neighbours: np.ndarray
    fits: np.ndarray


@cache
def _sphere(order: int) -> _Sphere:
    """Half of one. Its samples are 8° apart up to order 8, and closer for sharper lobes."""
    count = 300 * max(order, 8) ** 2 // 64
    directions = spread_directions(2 * count)[:count]
    first = np.array([perpendicular(each) for each in directions])
    frames = np.stack([directions, first, np.cross(directions, first)], axis=1)
    neighbours = np.argsort(-np.abs(directions @ directions.T), axis=1)[:, 1 : _NEIGHBOURS + 1]
    local = np.einsum("sij,snj->isn", frames, directions[neighbours])
    u, v = local[1:] / local[0]  # On the tangent plane, where a direction and its opposite meet.
    fits = np.linalg.pinv(np.stack([u, v, u * u / 2, u * v, v * v / 2], axis=2))
    return _Sphere(frames.reshape(-1, 3), np.ascontiguousarray(neighbours), fits)


@cache
def _sampling(order: int) -> np.ndarray:
    return np.ascontiguousarray(harmonics_at(_sphere(order).frames[::3], order).T, np.float32)


def peaks_of(coefficients: np.ndarray, order: int) -> np.ndarray:
    """(V, 9) float32, from (V, count) coefficients of the harmonics up to `order`."""
    peaks = np.zeros((len(coefficients), 3 * MOST_PEAKS), np.float32)
    _find(coefficients.astype(np.float32, copy=False) @ _sampling(order), _sphere(order), peaks)
    return peaks


def heights_of(peaks: np.ndarray) -> np.ndarray:
    """(..., 3) float32, of peaks (..., 9)."""
    return np.linalg.norm(peaks.astype(np.float32).reshape(*peaks.shape[:-1], -1, 3), axis=-1)


def typical_height(peaks: np.ndarray) -> float:
    """That of a dense bundle. Limits are shares of it, since each program has its own scale."""
    first = heights_of(peaks[..., :3][peaks[..., :3].any(axis=-1)])
    return float(np.quantile(first, 0.95)) if first.size else 1.0


@kernel
def _summit(heights: np.ndarray, sphere: _Sphere, sample: Index) -> tuple[Vec3, float]:
    """The top of the quadratic through a sample and its neighbours."""
    du = dv = uu = uv = vv = 0.0
    fit = sphere.fits[sample]
    for at in range(_NEIGHBOURS):
        rise = heights[sphere.neighbours[sample, at]] - heights[sample]
        du += fit[0, at] * rise
        dv += fit[1, at] * rise
        uu += fit[2, at] * rise
        uv += fit[3, at] * rise
        vv += fit[4, at] * rise
    determinant = uu * vv - uv * uv
    u = (uv * dv - vv * du) / determinant
    v = (uv * du - uu * dv) / determinant
    if not (determinant > 0 and u * u + v * v < 0.03):  # A ridge has no top nearby.
        u = v = 0.0
    direction = moved(row(sphere.frames, 3 * sample), row(sphere.frames, 3 * sample + 1), u)
    direction = moved(direction, row(sphere.frames, 3 * sample + 2), v)
    return unit(direction), heights[sample] + (du * u + dv * v) / 2


@kernel
def _height_in(peaks: np.ndarray, slot: Index) -> float:
    return math.sqrt(peaks[3 * slot] ** 2 + peaks[3 * slot + 1] ** 2 + peaks[3 * slot + 2] ** 2)


@kernel
def _insert(peaks: np.ndarray, direction: Vec3, height: float) -> None:
    """Keep the highest, in order."""
    x, y, z = direction
    for slot in range(MOST_PEAKS):
        along = x * peaks[3 * slot] + y * peaks[3 * slot + 1] + z * peaks[3 * slot + 2]
        if abs(along) > _SAME_PEAK * _height_in(peaks, slot):
            return
    for slot in range(MOST_PEAKS):
        if height > _height_in(peaks, slot):
            for at in range(3 * MOST_PEAKS - 1, 3 * slot + 2, -1):
                peaks[at] = peaks[at - 3]
            peaks[3 * slot], peaks[3 * slot + 1], peaks[3 * slot + 2] = scaled(direction, height)
            return


@kernel
def _find(amplitudes: np.ndarray, sphere: _Sphere, peaks: np.ndarray) -> None:
    for voxel in range(len(amplitudes)):
        heights = amplitudes[voxel]
        highest = np.float32(0)
        for sample in range(len(heights)):
            highest = max(highest, heights[sample])
        for sample in range(len(heights)):
            if heights[sample] > _LEAST_SHARE * highest:
                around = np.float32(0)
                for at in range(_NEIGHBOURS):
                    around = max(around, heights[np.uint64(sphere.neighbours[sample, at])])
                if heights[sample] > around:
                    direction, height = _summit(heights, sphere, sample)
                    _insert(peaks[voxel], direction, height)
