"""The direction field of peaks: in each voxel around a point, the one nearest the curve's way."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.vec3 import Flag, Index, Vec3, dot, moved, unit
from immersive.core.volume import Volume
from immersive.diffusion.peaks import MOST_PEAKS, heights_of, typical_height
from immersive.tractography.rules import TraceRules
from immersive.tractography.tips import ALLOWED, CL, DIRECTION, FA, FOUND, PROBED, get, put

_TRACEABLE, _CL, _FA, _LANES = range(4 * MOST_PEAKS, 4 * MOST_PEAKS + 4)
_SAME_BUNDLE = math.cos(math.radians(30))  # A peak further from the curve's way is another's.
# A power of the cosine, which halves at 12°. Where two bundles merge into one peak for a few
# voxels, those that still tell them apart then keep the curve on its own.
_PREFERENCE = 32


class PeakField(NamedTuple):
    """`voxels` is (X, Y, Z, 16) float32, with a margin of one: three peaks as a direction and a
    height, then whether it may be traced, cl and FA. `voxel_from_ras` has only three rows.
    """

    voxels: np.ndarray
    voxel_from_ras: tuple[float, ...]


def make_peak_field(
    peaks: Volume, traceable: np.ndarray, fa: np.ndarray, cl: np.ndarray
) -> PeakField:
    """Heights become shares of a dense bundle's. Peaks that are all as high are weighted by FA."""
    voxels = np.zeros((*(size + 2 for size in peaks.shape), _LANES + 1), np.float32)
    inner = voxels[1:-1, 1:-1, 1:-1]
    present = peaks.data[..., :3].any(axis=3)
    vectors = peaks.data[present].astype(np.float32)
    heights = heights_of(vectors)
    directions = vectors.reshape(-1, MOST_PEAKS, 3) / np.maximum(heights, 1e-20)[..., None]
    heights /= typical_height(vectors)
    if len(heights) and np.ptp(heights[:, 0]) < 0.01:
        heights *= fa[present][:, None] / 0.7
    lanes = np.concatenate([directions, heights[..., None]], axis=2)
    inner[present, :_TRACEABLE] = lanes.reshape(-1, _TRACEABLE)
    inner[..., _TRACEABLE] = traceable
    inner[..., _CL] = cl
    inner[..., _FA] = fa
    voxel_from_ras = peaks.voxel_from_ras[:3].copy()
    voxel_from_ras[:, 3] += 1
    return PeakField(voxels, tuple(voxel_from_ras.ravel().tolist()))


def peaks_near(field: PeakField, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Directions (N, 3, 3) and heights (N, 3) in the voxels that hold `points`, if traceable."""
    matrix = np.reshape(field.voxel_from_ras, (3, 4))
    index = np.rint(points @ matrix[:, :3].T + matrix[:, 3]).astype(np.intp)
    voxels = field.voxels[tuple(index.clip(0, np.subtract(field.voxels.shape[:3], 1)).T)]
    lanes = voxels[:, :_TRACEABLE].reshape(-1, MOST_PEAKS, 4)
    return lanes[..., :3], lanes[..., 3] * voxels[:, _TRACEABLE, None]


@kernel
def _place_in(field: PeakField, point: Vec3) -> Vec3:
    """Voxel coordinates. Whatever is outside the scan lands in the empty margin."""
    m = field.voxel_from_ras
    shape = field.voxels.shape
    x = m[0] * point[0] + m[1] * point[1] + m[2] * point[2] + m[3]
    y = m[4] * point[0] + m[5] * point[1] + m[6] * point[2] + m[7]
    z = m[8] * point[0] + m[9] * point[1] + m[10] * point[2] + m[11]
    if 0 <= x < shape[0] - 1 and 0 <= y < shape[1] - 1 and 0 <= z < shape[2] - 1:
        return x, y, z
    return 0.0, 0.0, 0.0


@kernel
def _direction_of(voxel: np.ndarray, peak: Index) -> Vec3:
    return (
        np.float64(voxel[4 * peak]),
        np.float64(voxel[4 * peak + 1]),
        np.float64(voxel[4 * peak + 2]),
    )


@kernel
def _starting_way(field: PeakField, point: Vec3, min_height: float) -> Vec3:
    """One of the voxel's peaks, with a chance that goes with its height.

    The seed's own place casts the die, so the same seed always gives the same curve.
    """
    x, y, z = _place_in(field, point)
    voxel = field.voxels[int(x + 0.5), int(y + 0.5), int(z + 0.5)]
    total = 0.0
    for peak in range(MOST_PEAKS):
        total += voxel[4 * peak + 3] * (voxel[4 * peak + 3] > min_height)
    left = total * (dot(point, (127.1, 311.7, 74.7)) % 1)
    chosen = np.int64(0)
    while chosen < MOST_PEAKS - 1 and left > voxel[4 * chosen + 3]:
        left -= voxel[4 * chosen + 3]
        chosen += 1
    return _direction_of(voxel, chosen)


@kernel
def probe_peaks(
    field: PeakField, tips: np.ndarray, count: Index, rules: TraceRules, at_seeds: Flag
) -> None:
    for tip in range(count):
        point = get(tips, PROBED + tip)
        way = (
            _starting_way(field, point, rules.min_height)
            if at_seeds
            else get(tips, DIRECTION + tip)
        )
        x, y, z = _place_in(field, point)
        i, j, k = int(x), int(y), int(z)
        x, y, z = x - i, y - j, z - k
        total = 0.0, 0.0, 0.0
        height = traceable = cl = fa = 0.0
        for corner in range(8):
            di, dj, dk = corner >> 2, corner >> 1 & 1, corner & 1
            voxel = field.voxels[np.uint64(i + di), np.uint64(j + dj), np.uint64(k + dk)]
            weight = (x if di else 1 - x) * (y if dj else 1 - y) * (z if dk else 1 - z)
            traceable += weight * voxel[_TRACEABLE]
            cl += weight * voxel[_CL]
            fa += weight * voxel[_FA]
            nearest = np.int64(0)
            cosine = 0.0
            for peak in range(MOST_PEAKS):
                along = dot(_direction_of(voxel, peak), way)
                nearest = np.int64(peak) if abs(along) > abs(cosine) else nearest
                cosine = along if abs(along) > abs(cosine) else cosine
            weight *= voxel[4 * nearest + 3] * (abs(cosine) > _SAME_BUNDLE)
            height += weight
            weight *= cosine**_PREFERENCE
            total = moved(total, _direction_of(voxel, nearest), math.copysign(weight, cosine))
        put(tips, FOUND + tip, unit(total))
        tips[CL + tip] = cl
        tips[FA + tip] = fa
        tips[ALLOWED + tip] = traceable >= 0.5 and height > rules.min_height and fa > rules.min_fa
