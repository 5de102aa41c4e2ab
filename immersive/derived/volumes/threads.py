"""The tubes, filtered into a volume as threads with halos (Zhang, 2006, section 4.2.3)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.transforms import transform_points
from immersive.core.vec3 import dot, moved, row
from immersive.derived.properties import Property, histogram_of
from immersive.derived.volumes.lattice import blocks_of, finer, per_block
from immersive.model.model import Model
from immersive.scene.state import ThreadStyle

_CELLS = 8  # To a block's side, which makes 256 along the brain.
THREAD_REACH, HALO_REACH = 2.0, 3.0  # Voxels, at which each B-spline ends.
_FARTHEST = 255


class Threads(NamedTuple):
    """The images are by z, y and x, as a texture is."""

    densities: np.ndarray  # (…, 2) uint8: of the thread and of its halo
    nearest: np.ndarray  # (…, 1) uint32: a row of `points`
    points: np.ndarray  # (N, 2) uint32: the tangent and cl as signed bytes, and the curve
    voxel: float  # mm
    occupied: np.ndarray  # By block
    properties: dict[str, Property]


def spline(shares: np.ndarray) -> np.ndarray:
    """The cubic B-spline, scaled to fall from 1 at 0 to 0 at 1."""
    x = 2 * shares.clip(0, 1)
    return ((2 - x) ** 3 - 4 * (1 - x).clip(0) ** 3) / 4


@lru_cache(1)
def threads_of(model: Model) -> Threads:
    curves = model.curves["tubes"]
    grid = finer(blocks_of(model), _CELLS)
    gaps = np.full(grid.shape[::-1], _FARTHEST, np.uint8)
    nearest = np.zeros(grid.shape[::-1], np.uint32)
    places = transform_points(grid.voxel_from_ras, curves.points).astype(np.float64)
    _nearest_segments(places, curves.offsets, gaps, nearest)
    voxels = np.arange(_FARTHEST + 1) / _FARTHEST * HALO_REACH
    profiles = np.rint(255 * spline(voxels[:, None] / (THREAD_REACH, HALO_REACH))).astype(np.uint8)
    cl = curves.point_data.get("cl", np.zeros(len(curves.points)))
    signed = np.rint(127 * np.column_stack([curves.tangents(), cl.clip(0, 1)])).astype(np.int8)
    points = np.column_stack(
        [signed.view(np.uint32).ravel(), curves.curve_of_point().astype(np.uint32)]
    )
    properties = {"length": histogram_of(curves.lengths())}
    if "tensor" in model.volumes:
        tensors = model.volumes["tensor"]
        md = tensors.with_data(1000 * tensors.data[..., :3].mean(axis=3)).interpolated(
            curves.points
        )
        properties["md"] = histogram_of(curves.sums(md) / curves.counts)
    # Two voxels, because halos are shifted by one.
    occupied = per_block(gaps, _CELLS, 2, np.minimum).T < _FARTHEST
    return Threads(
        profiles[gaps], nearest[..., None], points, float(grid.voxel_size[0]), occupied, properties
    )


@kernel
def _nearest_segments(
    places: np.ndarray, offsets: np.ndarray, gaps: np.ndarray, nearest: np.ndarray
) -> None:
    for curve in range(len(offsets) - 1):
        for point in range(offsets[curve], offsets[curve + 1] - 1):
            start, end = row(places, point), row(places, point + 1)
            step = moved(end, start, -1.0)
            low = (min(start[0], end[0]), min(start[1], end[1]), min(start[2], end[2]))
            high = (max(start[0], end[0]), max(start[1], end[1]), max(start[2], end[2]))
            per_square = 1 / max(dot(step, step), 1e-12)
            for z in range(
                max(math.ceil(low[2] - HALO_REACH), 0),
                min(int(high[2] + HALO_REACH) + 1, gaps.shape[0]),
            ):
                for y in range(
                    max(math.ceil(low[1] - HALO_REACH), 0),
                    min(int(high[1] + HALO_REACH) + 1, gaps.shape[1]),
                ):
                    for x in range(
                        max(math.ceil(low[0] - HALO_REACH), 0),
                        min(int(high[0] + HALO_REACH) + 1, gaps.shape[2]),
                    ):
                        apart = (x - start[0], y - start[1], z - start[2])
                        apart = moved(
                            apart, step, -min(max(dot(apart, step) * per_square, 0.0), 1.0)
                        )
                        gap = math.sqrt(dot(apart, apart)) * (_FARTHEST / HALO_REACH)
                        if gap < gaps[z, y, x]:
                            gaps[z, y, x] = int(gap)
                            nearest[z, y, x] = point


def kept_threads(threads: Threads, style: ThreadStyle) -> np.ndarray:
    """(M,) bool: exploratory culling."""
    kept = np.ones(len(threads.properties["length"].values), bool)
    for name, measured in threads.properties.items():
        low, high = getattr(style, name)
        kept &= (measured.values >= (-np.inf if low is None else low)) & (
            measured.values <= (np.inf if high is None else high)
        )
    return kept
