"""Exact single linkage (Zhang, 2006, section 5.5), with no matrix of all pairs.

The minimum spanning tree grows in rounds. Each raises a limit, and looks only for pairs that are
within it and not yet joined. Of those, a curve keeps just its nearest in each other cluster.
"""

import math
from functools import partial

import numpy as np

from immersive.bundles.proximity import (
    LONGER,
    MEASURES,
    SHORTER,
    Measure,
    Samples,
    proximity,
    samples_of,
    squared_box_gap,
)
from immersive.bundles.tree import Tree, tree_from_edges
from immersive.core.curves import Curves
from immersive.core.kernels import kernel
from immersive.core.work import Workers, batches

SPACING, TOLERANCE = 1.0, 0.5  # mm in an adult
_GROWTH = 1.4


def single_linkage(
    curves: Curves,
    workers: Workers,
    measure: Measure = "longer",
    tolerance: float = TOLERANCE,
    spacing: float = SPACING,
) -> Tree:
    from scipy.sparse import coo_array, csgraph

    count = len(curves)
    samples = samples_of(curves, spacing, tolerance)
    edges = np.zeros((0, 3))
    clusters = np.arange(count)
    limit = max(1.5 * tolerance, 0.5 * spacing)
    quiet = Workers(workers.threads)
    while len(edges) < count - 1:
        workers.report("Finding bundles", len(edges) / count)
        # Each looks only at later clusters, so the largest, which is last, need not look at all.
        order = np.lexsort((clusters, np.bincount(clusters)[clusters]))
        ends = np.append(np.flatnonzero(np.diff(clusters[order])) + 1, count)
        ends = np.repeat(ends, np.diff(ends, prepend=0))
        ordered = np.ascontiguousarray(samples.boxes[:, order])
        search = partial(_edges_from, samples, order, ordered, ends, MEASURES.index(measure), limit)
        edges = np.concatenate(
            [edges, *quiet.map("", search, batches(int(ends.searchsorted(count)), 128))]
        )
        # One is added, because SciPy takes a weight of zero for no edge.
        graph = coo_array((edges[:, 2] + 1, edges[:, :2].T.astype(np.int32)), shape=(count, count))
        forest = csgraph.minimum_spanning_tree(graph).tocoo()
        edges = np.column_stack([forest.row, forest.col, forest.data - 1])
        clusters = csgraph.connected_components(forest, directed=False)[1]
        limit = limit * _GROWTH
    workers.report("Finding bundles", 1.0)
    return tree_from_edges(count, edges[:, :2].astype(int), edges[:, 2])


def _edges_from(
    samples: Samples,
    order: np.ndarray,
    boxes: np.ndarray,
    ends: np.ndarray,
    measure: int,
    limit: float,
    part: slice,
) -> np.ndarray:
    """(E, 3): two curves and their proximity.

    `boxes` and `ends`, where each one's cluster ends, are in `order`.
    """
    bounds = np.empty(len(order), np.float32)
    found = np.empty((2 * len(order), 3))
    place = part.start
    edges = []
    while place < part.stop:
        place, used = _search_until_full(
            samples, order, boxes, ends, measure, limit, place, part.stop, bounds, found
        )
        edges.append(found[:used].copy())
    return np.concatenate(edges)


@kernel
def _search_until_full(
    samples: Samples,
    order: np.ndarray,
    boxes: np.ndarray,
    ends: np.ndarray,
    measure: int,
    limit: float,
    place: int,
    stop: int,
    bounds: np.ndarray,
    found: np.ndarray,
) -> tuple[int, int]:
    """The next place, and the rows of `found` used.

    With a call per curve, threads queue for the interpreter.
    """
    used = 0
    while place < stop and used + len(order) <= len(found):
        used += _search(samples, order, boxes, ends, measure, limit, place, bounds, found[used:])
        place += 1
    return place, used


@kernel
def _search(
    samples: Samples,
    order: np.ndarray,
    boxes: np.ndarray,
    ends: np.ndarray,
    measure: int,
    limit: float,
    place: int,
    bounds: np.ndarray,
    found: np.ndarray,
) -> int:
    for later in range(np.uint64(ends[place]), np.uint64(len(order))):
        forth = squared_box_gap(boxes, place, boxes, later)
        back = squared_box_gap(boxes, later, boxes, place)
        bounds[later] = min(forth, back) if measure == SHORTER else max(forth, back)
    reach = (limit if measure in (LONGER, SHORTER) else 2 * limit) + 1e-3
    used = 0
    cluster_end = -1
    best = math.inf
    for other in range(ends[place], len(order)):
        if bounds[other] <= reach * reach:
            is_new = ends[other] != cluster_end
            value = proximity(
                samples, order[place], order[other], measure, limit if is_new else best
            )
            if value <= limit and (is_new or value < best):
                used = used + is_new
                cluster_end = ends[other]
                best = value
                found[used - 1, 0] = order[place]
                found[used - 1, 1] = order[other]
                found[used - 1, 2] = value
    return used
