"""Pack curves so that any selection of them can be drawn from a short list of runs, with no geometry uploaded."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.triples import Triple, aligned, cross, dot, moved, row, unit
from immersive.core.tube_geometry import MIN_ASPECT
from immersive.diffusion.eigen import eigenvalues, eigenvector, linearity
from immersive.diffusion.field import Field, sample

RUN = 12  # Segments.
RUN_VERTICES = 2 * (RUN + 1) + 2
Grid = tuple[float, float, float, float]  # Origin, and mm per unit of a packed position.


class PackedCurves(NamedTuple):
    points: np.ndarray  # (N, 16) uint8, as `shaders/tube_point.glsl` reads them
    starts: np.ndarray  # (M + 1,): each curve's rows, closing points included. One that is left out has none.


def grid_around(low: np.ndarray, high: np.ndarray) -> Grid:
    return float(low[0]), float(low[1]), float(low[2]), max(float((high - low).max()), 1e-6) / 65535


def pack(curves: Curves, field: Field, grid: Grid, step: int = 1) -> PackedCurves:
    """Every `step`-th curve, with cl and the cross section from the field."""
    rows = np.zeros(len(curves), np.int64)
    rows[::step] = curves.counts[::step] + 2
    starts = offsets_from_counts(rows)
    packed = np.empty((starts[-1], 16), np.uint8)
    points = np.ascontiguousarray(curves.points, np.float32)
    _pack(field, points, curves.offsets, starts, grid, packed.view(np.uint16), packed.view(np.int8))
    return PackedCurves(packed, starts)


def list_runs(starts: np.ndarray, chosen: np.ndarray, stains: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The first rows of `found` (R, 2) uint32, filled for the `chosen` curves. `stains` is RGBA for each of those."""
    return found[: _list_runs(starts, chosen, stains, found)]


@kernel
def _list_runs(starts: np.ndarray, chosen: np.ndarray, stains: np.ndarray, found: np.ndarray) -> int:
    used = 0
    for place in range(len(chosen)):
        last = starts[chosen[place] + 1] - 1
        for first in range(starts[chosen[place]], last, RUN):
            if used < len(found):
                found[used, 0], found[used, 1] = first << 5 | min(RUN, last - first), stains[place]
                used += 1
    return used


@kernel
def _flattened(axis: Triple, tangent: Triple) -> Triple:
    flat = moved(axis, tangent, -dot(axis, tangent))
    if dot(flat, flat) < 1e-4:
        flat = cross(tangent, (1.0, 0.0, 0.0) if abs(tangent[0]) < 0.7 else (0.0, 1.0, 0.0))
    return unit(flat)


@kernel
def _pack(
    field: Field,
    points: np.ndarray,
    offsets: np.ndarray,
    starts: np.ndarray,
    grid: Grid,
    words: np.ndarray,
    signed: np.ndarray,
) -> None:
    """The long axis follows e2, but turns by no more than about 25° a point, as in `core.tube_geometry`."""
    for curve in range(len(offsets) - 1):
        first, last, axis = offsets[curve], offsets[curve + 1] - 1, (0.0, 0.0, 0.0)
        # Neighbours differ in brightness, which tells them apart. It is fixed for each, so nothing shimmers.
        jitter = 140 + int(115 * (curve * 0.7548776662 % 1))
        for target in range(starts[curve], starts[curve + 1]):
            unclamped = first + target - starts[curve] - 1
            point = min(max(unclamped, first), last)
            tangent = moved(row(points, min(point + 1, last)), row(points, max(point - 1, first)), -1.0)
            tangent = unit(tangent) if dot(tangent, tangent) > 0 else (0.0, 0.0, 1.0)
            tensor, aspect, cl = sample(field, row(points, point)), 1.0, 0.0
            values, axis = eigenvalues(tensor), _flattened(axis, tangent)
            if values[1] > 0:
                wanted = aligned(_flattened(cross(eigenvector(tensor, values[2]), tangent), tangent), axis)
                aspect, cl = min(max(values[2] / values[1], MIN_ASPECT), 1.0), min(linearity(values), 1.0)
                if point == first or dot(wanted, axis) > 0.9:
                    axis = wanted
                else:
                    axis, aspect = unit(moved(axis, wanted, 0.45)), (1 + aspect) / 2
            for index in range(3):
                words[target, index] = min(max(int((points[point, index] - grid[index]) / grid[3] + 0.5), 0), 65535)
                signed[target, 8 + index] = math.floor(127 * tangent[index] + 0.5)
                signed[target, 12 + index] = math.floor(127 * axis[index] + 0.5)
            words[target, 3] = int(255 * cl + 0.5) + 256 * jitter
            signed[target, 11], signed[target, 15] = int(127 * aspect + 0.5), 127 * (unclamped - point)
