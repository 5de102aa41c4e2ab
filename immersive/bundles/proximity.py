"""How near two curves run (Zhang, 2006, Eq. 5.2 and 5.3).

From each evenly spaced point of one curve, take the gap to the other's nearest point. The directed
proximity is the mean of the gaps above `tolerance`, and zero if there are none. Of the two
directions, a measure takes the longer, the shorter or the mean. Searches ask whether it is within a
limit, which bounds settle for nearly every pair.
"""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from immersive.core.curves import Curves
from immersive.core.kernels import kernel
from immersive.core.work import Workers, batches

Measure = Literal["longer", "shorter", "mean"]
MEASURES = get_args(Measure)
LONGER, SHORTER, MEAN = range(3)
_PROBES = 5


class Samples(NamedTuple):
    """Curves laid out for searching.

    No two neighbouring points are more than `spacing` mm apart.
    """

    points: np.ndarray  # (3, N)
    offsets: np.ndarray
    boxes: np.ndarray  # (9, M): the centroid, and the low and high corners
    spacing: float
    tolerance: float


def samples_of(curves: Curves, spacing: float, tolerance: float) -> Samples:
    even = curves.resampled(spacing)
    starts = even.offsets[:-1]
    boxes = np.zeros((9, len(even)), np.float32)
    if len(even):
        boxes[:3] = np.add.reduceat(even.points, starts, dtype=np.float64).T / even.counts
        boxes[3:6] = np.minimum.reduceat(even.points, starts).T
        boxes[6:] = np.maximum.reduceat(even.points, starts).T
    return Samples(
        np.ascontiguousarray(even.points.T), even.offsets, boxes, 1.001 * spacing, float(tolerance)
    )


@kernel
def squared_box_gap(boxes: np.ndarray, one: int, others: np.ndarray, other: int) -> np.float32:
    """From one's centroid to the other's box.

    Distance to a box is convex, so the mean gap is no less.
    """
    total = np.float32(0)
    for axis in range(3):
        centre = boxes[axis, one]
        gap = max(
            max(others[3 + axis, other] - centre, centre - others[6 + axis, other]), np.float32(0)
        )
        total += gap * gap
    return total


@kernel
def _gap(ours: Samples, point: int, theirs: Samples, other: int) -> float:
    x = ours.points[0, point]
    y = ours.points[1, point]
    z = ours.points[2, point]
    points = theirs.points
    nearest = np.float32(1e30).view(np.int32)  # As integers, so that the minimum vectorises.
    for each in range(np.uint64(theirs.offsets[other]), np.uint64(theirs.offsets[other + 1])):
        dx = x - points[0, each]
        dy = y - points[1, each]
        dz = z - points[2, each]
        nearest = min(nearest, np.float32(dx * dx + dy * dy + dz * dz).view(np.int32))
    return math.sqrt(np.int32(nearest).view(np.float32))


@kernel
def may_be_within(ours: Samples, one: int, theirs: Samples, other: int, limit: float) -> bool:
    """A few probes bound the mean gap, because a gap changes by no more than `spacing` from
    point to point.
    """
    first = ours.offsets[one]
    count = ours.offsets[one + 1] - ours.offsets[one]
    total = 0.0
    allowed = max(limit, ours.tolerance) * count + 1e-3
    for visit in range(_PROBES):
        block = _PROBES - 1 - visit // 2 if visit & 1 else visit // 2
        start, stop = count * block // _PROBES, count * (block + 1) // _PROBES
        gap = _gap(ours, first + (start + stop) // 2, theirs, other)
        total += max((stop - start) * (gap - ours.spacing * (stop - start) / 4), 0.0)
        if total > allowed:
            return False
    return True


@kernel
def directed(ours: Samples, one: int, theirs: Samples, other: int, limit: float) -> float:
    """Infinite once it is sure to exceed `limit`.

    Points are visited from the ends, where curves part.
    """
    first = ours.offsets[one]
    last = ours.offsets[one + 1] - 1
    total = 0.0
    counted = 0
    relief = max(limit - ours.tolerance, 0.0)
    for visit in range(last - first + 1):
        gap = _gap(ours, last - visit // 2 if visit & 1 else first + visit // 2, theirs, other)
        if gap > ours.tolerance:
            total, counted = total + gap, counted + 1
            if total - counted * limit > relief * (last - first - visit):
                return math.inf
    return total / max(counted, 1)


@kernel
def proximity(samples: Samples, one: int, other: int, measure: int, limit: float) -> float:
    """Exact where it is within `limit`, and otherwise some greater value."""
    reach = 2 * limit if measure == MEAN else limit
    forth = may_be_within(samples, one, samples, other, reach)
    if measure != SHORTER and not forth:
        return math.inf
    back = may_be_within(samples, other, samples, one, reach)
    if measure != SHORTER and not back:
        return math.inf
    there = directed(samples, one, samples, other, reach) if forth else math.inf
    if measure != SHORTER and there > reach:
        return math.inf
    again = directed(samples, other, samples, one, reach) if back else math.inf
    return (
        max(there, again)
        if measure == LONGER
        else min(there, again)
        if measure == SHORTER
        else (there + again) / 2
    )


def nearest_curves(
    curves: Curves, among: Curves, spacing: float, limit: float, workers: Workers
) -> np.ndarray:
    """(M,) for each curve, the one of `among` that it runs along most closely; −1 if its mean gap
    exceeds `limit`.
    """
    theirs = samples_of(among, spacing, 0.0)
    found = np.full(len(curves), -1)

    def search(part: slice) -> None:
        ours = samples_of(curves.select(np.arange(part.start, part.stop)), spacing, 0.0)
        _nearest(ours, theirs, limit, np.empty(len(among), np.float32), found[part])

    workers.map("Matching pathways with tubes", search, batches(len(curves), 500))
    return found


@kernel
def _nearest(
    ours: Samples, theirs: Samples, limit: float, bounds: np.ndarray, found: np.ndarray
) -> None:
    for one in range(len(found)):
        best = limit
        for other in range(len(bounds)):
            bounds[other] = squared_box_gap(ours.boxes, one, theirs.boxes, other)
        for other in range(len(bounds)):
            if bounds[other] <= best * best and may_be_within(ours, one, theirs, other, best):
                gap = directed(ours, one, theirs, other, best)
                if gap < best:
                    best = gap
                    found[one] = other
