"""A spatial index of curves, for regions and for the laser. All in RAS+ mm.

Curves are cut into short runs. Each is stood in for by its chord and by how far it strays from
that. Runs are stored cell by cell, so a search reads memory in order, and opens a run only on a
close call.
"""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.vec3 import Vec3, dot, moved, put_row, row

RUN = 8  # Segments.
_RUNS_PER_CELL = 60  # If the grid were evenly filled.
_ROUNDING = 1e-4  # Of a cell's side.


class CurveIndex(NamedTuple):
    points: np.ndarray
    offsets: np.ndarray
    chords: np.ndarray  # (R, 7) float32: start, end, and the most that the run strays
    owners: np.ndarray  # (R, 2) int32: the curve, and the run's first segment within it
    starts: np.ndarray  # (C + 1,): where each cell's runs begin
    spheres: np.ndarray  # (C, 4): a centre and a radius that hold them
    queue: np.ndarray  # (C, 2): room for the one thread that casts rays to sort cells in


def index_curves(curves: Curves) -> CurveIndex:
    points = np.ascontiguousarray(curves.points, np.float32)
    offsets = curves.offsets
    count = int(((curves.counts + RUN - 2) // RUN).sum())
    # Outliers go to the cells at the edge, so a sample is enough to size the grid.
    sampled = points[:: len(points) // 10_000 + 1] if count else np.zeros((1, 3))
    low = sampled.min(axis=0).astype(float)
    side = min(max(round((count / _RUNS_PER_CELL) ** (1 / 3)), 4), 64)
    size = max(float(np.ptp(sampled, axis=0).max()), 1e-3) / side
    cells = np.empty(count, np.int32)
    _find_cells(points, offsets, (low[0], low[1], low[2]), size, side, cells)
    counts = np.bincount(cells, minlength=side**3)
    starts = offsets_from_counts(counts)
    spheres = np.zeros((side**3, 4))
    spheres[:, :3] = low + size * (np.indices((side,) * 3).reshape(3, -1).T + 0.5)
    chords = np.empty((count, 7), np.float32)
    owners = np.empty((count, 2), np.int32)
    index = CurveIndex(
        points, offsets, chords, owners, starts.copy(), spheres, np.empty((side**3, 2))
    )
    _fill(index, cells, _ROUNDING * size)
    return index._replace(
        starts=np.append(starts[:-1][counts > 0], count), spheres=spheres[counts > 0]
    )


@kernel
def _find_cells(
    points: np.ndarray, offsets: np.ndarray, low: Vec3, size: float, side: int, cells: np.ndarray
) -> None:
    run = 0
    for curve in range(len(offsets) - 1):
        for first in range(offsets[curve], offsets[curve + 1] - 1, RUN):
            last = min(first + RUN, offsets[curve + 1] - 1)
            cell = 0
            for axis in range(3):
                middle = (points[first, axis] + points[last, axis]) / 2
                cell = cell * side + min(max(int((middle - low[axis]) / size), 0), side - 1)
            cells[run] = cell
            run += 1


@kernel
def squared_gap(start: Vec3, span: Vec3) -> float:
    """From the origin to the segment that runs from `start` by `span`."""
    nearest = moved(start, span, min(max(-dot(start, span) / (dot(span, span) + 1e-30), 0.0), 1.0))
    return dot(nearest, nearest)


@kernel
def _fill(index: CurveIndex, cells: np.ndarray, rounding: float) -> None:
    """It uses up `index.starts` as each cell's cursor."""
    points = index.points
    offsets = index.offsets
    run = 0
    for curve in range(len(offsets) - 1):
        for first in range(offsets[curve], offsets[curve + 1] - 1, RUN):
            last = min(first + RUN, offsets[curve + 1] - 1)
            cell = np.int64(cells[run])
            start = row(points, first)
            end = row(points, last)
            stray = 0.0
            for point in range(first + 1, last):
                stray = max(
                    stray,
                    squared_gap(moved(start, row(points, point), -1.0), moved(end, start, -1.0)),
                )
            stray = math.sqrt(stray) + rounding
            place = index.starts[cell]
            put_row(index.chords, place, start)
            index.chords[place, 3], index.chords[place, 4], index.chords[place, 5] = end
            index.chords[place, 6] = stray
            index.owners[place, 0] = curve
            index.owners[place, 1] = first - offsets[curve]
            a = moved(start, row(index.spheres, cell), -1.0)
            b = moved(end, row(index.spheres, cell), -1.0)
            index.spheres[cell, 3] = max(
                index.spheres[cell, 3], math.sqrt(max(dot(a, a), dot(b, b))) + stray
            )
            index.starts[cell] += 1
            run += 1


@kernel
def chord_of(index: CurveIndex, run: int) -> tuple[Vec3, Vec3, float]:
    chords = index.chords
    end = np.float64(chords[run, 3]), np.float64(chords[run, 4]), np.float64(chords[run, 5])
    return row(chords, run), end, np.float64(chords[run, 6])


@kernel
def segments_of(index: CurveIndex, run: int) -> tuple[int, int]:
    """The range of the points at which the run's segments start."""
    curve = index.owners[run, 0]
    first = index.offsets[curve] + index.owners[run, 1]
    return first, min(first + RUN, index.offsets[curve + 1] - 1)
