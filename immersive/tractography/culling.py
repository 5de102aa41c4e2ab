"""Keep a representative set of curves or surfaces (Zhang, 2006, Eq. 3.1 and 3.2).

The distance from a smaller shape to a larger one is the mean of `gap − tolerance` over those parts
of the smaller whose gap to the larger exceeds `tolerance`, and zero if none does. Shapes are taken
largest first, and one is kept if it is farther than `separation` from each that was kept before.

A shape that is too near must come within `tolerance + separation` somewhere, so only those in
neighbouring cells of a grid are compared. The result is the same as that of comparing all pairs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.mesh import Mesh
from immersive.core.work import Workers, batches


class _Shape(NamedTuple):
    """Shapes as weighted points (N, 3) to measure from, and edges to measure to."""

    points: np.ndarray
    weights: np.ndarray
    offsets: np.ndarray
    edges: np.ndarray  # (E, 2) rows of `points`
    edge_offsets: np.ndarray
    sizes: np.ndarray  # (M,) the sums of the weights


class _Kept(NamedTuple):
    """The kept shapes, and for each grid cell a linked list of those that enter it."""

    shapes: np.ndarray  # (M,) their indices
    # (7, E): start, vector and 1 / length², in rows so that the search vectorises
    segments: np.ndarray
    segment_offsets: np.ndarray
    heads: np.ndarray  # (X, Y, Z) first link, or −1
    links: np.ndarray  # (L, 2): kept shape, next link
    used: np.ndarray  # (2,): shapes, links
    compared: np.ndarray  # (M,) the candidate that each was last compared with
    origin: np.ndarray  # Of the grid, whose cells are `cell` mm wide.
    cell: float
    either_way: bool


def cull_curves(
    curves: Curves,
    eligible: np.ndarray,
    tolerance: float,
    separation: float,
    workers: Workers,
    either_way: bool = False,
) -> np.ndarray:
    """The indices of the kept curves among `eligible` (M,) bool, longest first.

    Distances are in mm.

    With `either_way`, the distance is the lesser of those from the shorter and from the longer.
    """
    steps = curves.segments()
    lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    del steps
    starts = np.delete(np.arange(len(curves.points), dtype=np.int32), curves.offsets[1:] - 1)
    shapes = _Shape(
        np.ascontiguousarray(curves.points),  # Another layout would be compiled anew.
        (lengths + np.roll(lengths, 1)) / 2,
        curves.offsets,
        np.stack([starts, starts + 1], axis=1),
        curves.offsets - np.arange(len(curves) + 1),
        curves.sums(lengths),
    )
    # Rounded, so that curves of as many steps are taken in seed order rather than by rounding
    # error.
    order = np.argsort(-shapes.sizes.round(2), kind="stable")
    return _cull(
        "Choosing streamtubes",
        shapes,
        order[eligible[order]],
        tolerance,
        separation,
        workers,
        either_way,
    )


def cull_surfaces(
    surfaces: Sequence[Mesh], tolerance: float, separation: float, workers: Workers
) -> np.ndarray:
    """The indices of the kept surfaces, largest first.

    The gap to a surface is that to its nearest edge.
    """
    if not surfaces:
        return np.zeros(0, np.int64)
    joined = Mesh.join(surfaces)
    offsets = offsets_from_counts([len(surface.vertices) for surface in surfaces])
    sides = np.sort(joined.faces[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1).astype(
        np.int64
    )
    keys = np.sort(sides[:, 0] << 32 | sides[:, 1])
    keys = keys[np.diff(keys, prepend=-1) != 0]
    edges = np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1).astype(np.int32)
    areas = joined.vertex_areas().astype(np.float32)
    sizes = np.add.reduceat(areas, offsets[:-1], dtype=np.float64)
    shapes = _Shape(
        np.ascontiguousarray(joined.vertices),
        areas,
        offsets,
        edges,
        np.searchsorted(edges[:, 0], offsets),
        sizes,
    )
    order = np.argsort(-sizes, kind="stable")
    return _cull("Choosing streamsurfaces", shapes, order, tolerance, separation, workers, False)


def _cull(
    stage: str,
    shapes: _Shape,
    order: np.ndarray,
    tolerance: float,
    separation: float,
    workers: Workers,
    either_way: bool,
) -> np.ndarray:
    if not len(order):
        return order
    longest_edge = max(
        float(np.linalg.norm(np.subtract(*shapes.points[shapes.edges[batch].T]), axis=1).max())
        for batch in batches(len(shapes.edges), 2**18)
    )
    origin = np.array([axis.min() for axis in shapes.points.T], np.float64)
    extent = np.array([axis.max() for axis in shapes.points.T]) - origin
    cell = max(tolerance + separation + longest_edge / 2, float(extent.max()) / 200)
    origin -= 1.5 * cell  # An empty border spares the bounds checks.
    # Sized for the worst case; the system only provides the pages that are written.
    kept = _Kept(
        np.empty(len(order), np.int64),
        np.empty((7, len(shapes.edges)), np.float32),
        np.zeros(len(order) + 1, np.int64),
        np.full((extent / cell).astype(int) + 5, -1, np.int32),
        np.empty((len(shapes.points), 2), np.int32),
        np.zeros(2, np.int64),
        np.full(len(order), -1, np.int64),
        origin,
        cell,
        either_way,
    )
    for batch in batches(len(order), 1000):
        workers.report(stage, batch.start / len(order))
        _keep_distinct(shapes, order[batch], kept, tolerance, separation)
    workers.report(stage, 1.0)
    return kept.shapes[: kept.used[0]]


@kernel
def _gap(points: np.ndarray, point: int, segments: np.ndarray, start: int, stop: int) -> float:
    x, y, z = points[point, 0], points[point, 1], points[point, 2]
    # Non-negative floats order as their bits do, and an integer minimum is one that LLVM
    # vectorises.
    nearest = np.float32(1e30).view(np.int32)
    for e in range(np.uint64(start), np.uint64(stop)):
        dx = x - segments[0, e]
        dy = y - segments[1, e]
        dz = z - segments[2, e]
        along = (dx * segments[3, e] + dy * segments[4, e] + dz * segments[5, e]) * segments[6, e]
        along = min(max(along, np.float32(0)), np.float32(1))
        dx = dx - along * segments[3, e]
        dy = dy - along * segments[4, e]
        dz = dz - along * segments[5, e]
        nearest = min(nearest, np.float32(dx * dx + dy * dy + dz * dz).view(np.int32))
    return math.sqrt(np.int32(nearest).view(np.float32))


@kernel
def _is_near(
    shapes: _Shape, shape: int, kept: _Kept, other: np.int64, tolerance: float, separation: float
) -> bool:
    """The distance is within `separation` when Σ weight · (gap − tolerance − separation) ≤ 0.

    No point lowers that sum by more than `weight · separation`, which settles most pairs early.
    Points are visited from both ends inwards, because that is where curves part.
    """
    first = shapes.offsets[shape]
    last = shapes.offsets[shape + 1] - 1
    total = 0.0
    unvisited = shapes.sizes[shape]
    for visit in range(last - first + 1):
        point = last - visit // 2 if visit & 1 else first + visit // 2
        gap = _gap(
            shapes.points,
            point,
            kept.segments,
            kept.segment_offsets[other],
            kept.segment_offsets[other + 1],
        )
        unvisited -= shapes.weights[point]
        if gap > tolerance:
            total += shapes.weights[point] * (gap - tolerance - separation)
        if total > separation * unvisited + 1e-6:
            return False
    return True


@kernel
def _cell_of(
    points: np.ndarray, point: int, origin: np.ndarray, cell: float
) -> tuple[int, int, int]:
    return (
        int((points[point, 0] - origin[0]) / cell),
        int((points[point, 1] - origin[1]) / cell),
        int((points[point, 2] - origin[2]) / cell),
    )


@kernel
def _has_near_neighbour(
    shapes: _Shape, shape: int, kept: _Kept, tolerance: float, separation: float
) -> bool:
    first, stop = shapes.offsets[shape], shapes.offsets[shape + 1]
    for reach in range(2):  # A twin most likely shares a cell, so those are tried first.
        previous = (-1, -1, -1)
        for point in range(first, stop):
            x, y, z = _cell_of(shapes.points, point, kept.origin, kept.cell)
            if (x, y, z) == previous:
                continue
            previous = (x, y, z)
            for i in range(x - reach, x + reach + 1):
                for j in range(y - reach, y + reach + 1):
                    for k in range(z - reach, z + reach + 1):
                        link = kept.heads[i, j, k]
                        while link >= 0:
                            other = np.int64(kept.links[link, 0])
                            link = kept.links[link, 1]
                            if kept.compared[other] != shape:
                                kept.compared[other] = shape
                                if _is_near(shapes, shape, kept, other, tolerance, separation) or (
                                    kept.either_way
                                    and _is_near(
                                        shapes,
                                        kept.shapes[other],
                                        kept,
                                        kept.used[0],
                                        tolerance,
                                        separation,
                                    )
                                ):
                                    return True
    return False


@kernel
def _keep_distinct(
    shapes: _Shape, order: np.ndarray, kept: _Kept, tolerance: float, separation: float
) -> None:
    for shape in order:
        slot = kept.used[0]  # It is put there on trial, so that others can be measured against it.
        kept.shapes[slot] = shape
        column = kept.segment_offsets[slot]
        for edge in range(shapes.edge_offsets[shape], shapes.edge_offsets[shape + 1]):
            squared = 1e-12
            for axis in range(3):
                start = shapes.points[shapes.edges[edge, 0], axis]
                vector = shapes.points[shapes.edges[edge, 1], axis] - start
                kept.segments[axis, column], kept.segments[3 + axis, column] = start, vector
                squared += vector * vector
            kept.segments[6, column] = 1 / squared
            column += 1
        kept.segment_offsets[slot + 1] = column
        if _has_near_neighbour(shapes, shape, kept, tolerance, separation):
            continue
        kept.used[0] += 1
        for point in range(shapes.offsets[shape], shapes.offsets[shape + 1]):
            where = _cell_of(shapes.points, point, kept.origin, kept.cell)
            head = kept.heads[where]
            if head < 0 or kept.links[head, 0] != slot:
                kept.links[kept.used[1], 0], kept.links[kept.used[1], 1] = slot, head
                kept.heads[where] = kept.used[1]
                kept.used[1] += 1
