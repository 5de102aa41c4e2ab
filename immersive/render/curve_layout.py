"""Arrange any set of curves for the GPU, once: strips sorted by level of detail, cell and rank.

Curves are cut into pieces, and pieces are grouped by the cell of a coarse grid that they lie in.
A frame picks a range of indices for each cell, so its cost does not grow with the number of curves.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.ranks import RANKS, curve_ranks
from immersive.core.vec3 import dot, moved, row
from immersive.diffusion.field import Field
from immersive.render.baked_occlusion import light_curves
from immersive.render.curve_packing import END, LIGHT, Grid, Rows, pack

# How far each level may stray, as a share of the curves' extent: 0.08 to 0.6 mm in a brain.
_TOLERANCES = np.array([0.0, 5e-4, 1.4e-3, 4e-3])
_LONGEST_CHORD = 0.04  # Likewise: 7 mm at the first of those, and 20 mm at the last.
_PIECE = 16  # Segments; a power of two.
_CELLS = 8  # Along the longest side.
_KINK = 18  # In the packed taper, above which a point is never left out.


class Pieces(NamedTuple):
    """(P,) each: its curve, its first segment within that, and how many segments it has."""

    curves: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray


class Strips(NamedTuple):
    """Where the pieces lie among the indices."""

    curves: np.ndarray  # (P,) each piece's curve
    bounds: np.ndarray  # (levels, P + 1): where its indices begin
    groups: np.ndarray  # (cells × RANKS + 1,): the first piece of each cell and rank


@dataclass(frozen=True, eq=False)
class CurveLayout:
    points: np.ndarray  # (R, 4) uint32, the packed rows
    firsts: np.ndarray  # (M + 1,): where each curve's rows begin. One that is left out has none.
    ranks: np.ndarray  # (M,) as `core.ranks` gives them
    bounds: np.ndarray  # (2, 3): the low and the high corner, in mm
    grid: Grid
    indices: np.ndarray  # uint32 triangle strips, joined by degenerate triangles
    strips: Strips
    starts: np.ndarray  # (levels, cells, RANKS + 1): where each rank's indices begin
    tolerances: np.ndarray  # (levels,) mm
    spheres: np.ndarray  # (cells, 4): centre and radius in mm


def distinct_brightness(count: int) -> np.ndarray:
    """(M,) uint8 that tell neighbours apart where nothing casts a shadow."""
    return (140 + 115 * (np.arange(count) * 0.7548776662 % 1)).astype(np.uint8)


def lay_out(curves: Curves, field: Field | None = None, occluded: bool = False) -> CurveLayout:
    """`curves` is not empty. A set too large for the GPU is laid out as an even sample."""
    ranks = curve_ranks(curves)
    firsts = offsets_from_counts(np.where(ranks < RANKS, curves.counts + 2, 0))
    rows = Rows(np.ascontiguousarray(curves.points, np.float32), curves.offsets, firsts)
    box = np.array([(np.inf,) * 3, (-np.inf,) * 3])
    _enclose(rows, box)
    extent = max(float((box[1] - box[0]).max()), 1e-6)
    grid = (box[0, 0].item(), box[0, 1].item(), box[0, 2].item(), extent / 65535)

    packed = pack(curves, rows, grid, field)
    if occluded:
        # Neighbours differ a little, which helps the eye to follow one and to match it in stereo.
        brightness = np.random.default_rng(0).integers(195, 256, len(curves), np.uint8)
        light_curves(packed, firsts, brightness)
    else:
        packed[:, LIGHT] = np.repeat(distinct_brightness(len(curves)), np.diff(firsts))

    pieces = _cut(curves, ranks)
    cells, spheres = _cells(rows, pieces, box[0], extent)
    group = cells * RANKS + ranks[pieces.curves]
    order = np.argsort(group.astype(np.int16), kind="stable")
    pieces = Pieces(*(each[order] for each in pieces))
    groups = np.searchsorted(group[order], np.arange(len(spheres) * RANKS + 1))

    tolerances = _TOLERANCES * extent
    levels = np.full(len(packed), len(tolerances), np.uint8)
    longest = _LONGEST_CHORD * extent
    _rate_points(rows, pieces, tolerances, longest, packed.view(np.int8), np.empty(_PIECE), levels)
    bounds = np.empty((len(tolerances), len(order) + 1), np.int64)
    _join_strips(rows, pieces, levels, bounds, np.empty(0, np.uint32))
    indices = np.empty(bounds[-1, -1], np.uint32)
    _join_strips(rows, pieces, levels, bounds, indices)

    by_cell = RANKS * np.arange(len(spheres))[:, None] + np.arange(RANKS + 1)
    starts = np.ascontiguousarray(bounds[:, groups[by_cell]])
    strips = Strips(pieces.curves, bounds, groups)
    points = packed.view(np.uint32)
    return CurveLayout(
        points, firsts, ranks, box, grid, indices, strips, starts, tolerances, spheres
    )


def _cut(curves: Curves, ranks: np.ndarray) -> Pieces:
    first, sizes, owners = curves.runs(_PIECE)
    drawn = ranks[owners] < RANKS
    return Pieces(owners[drawn], (first - curves.offsets[owners])[drawn], sizes[drawn])


def _cells(
    rows: Rows, pieces: Pieces, low: np.ndarray, extent: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's cell, and a sphere around each cell's pieces."""
    middles = rows.points[rows.offsets[pieces.curves] + pieces.starts + pieces.sizes // 2]
    places = np.minimum(((middles - low) / extent * _CELLS).astype(np.int64), _CELLS - 1)
    numbers = places @ (_CELLS**2, _CELLS, 1)
    counts = np.bincount(numbers)
    cells = (np.cumsum(counts > 0) - 1)[numbers]
    spheres = np.zeros((np.count_nonzero(counts), 4))
    for axis in range(3):
        spheres[:, axis] = np.bincount(cells, middles[:, axis]) / counts[counts > 0]
    _grow_spheres(rows, pieces, cells, spheres)
    return cells, spheres


@kernel
def _enclose(rows: Rows, box: np.ndarray) -> None:
    for curve in range(len(rows.offsets) - 1):
        if rows.firsts[curve + 1] > rows.firsts[curve]:
            for point in range(rows.offsets[curve], rows.offsets[curve + 1]):
                for axis in range(3):
                    box[0, axis] = min(box[0, axis], rows.points[point, axis])
                    box[1, axis] = max(box[1, axis], rows.points[point, axis])


@kernel
def _grow_spheres(rows: Rows, pieces: Pieces, cells: np.ndarray, spheres: np.ndarray) -> None:
    for piece in range(len(cells)):
        cell = cells[piece]
        first = rows.offsets[pieces.curves[piece]] + pieces.starts[piece]
        for point in range(first, first + pieces.sizes[piece] + 1):
            apart = moved(row(rows.points, point), row(spheres, cell), -1.0)
            spheres[cell, 3] = max(spheres[cell, 3], math.sqrt(dot(apart, apart)))


@kernel
def _distance_from_chord(points: np.ndarray, middle: int, start: int, end: int) -> float:
    chord = moved(row(points, end), row(points, start), -1.0)
    offset = moved(row(points, middle), row(points, start), -1.0)
    share = min(max(dot(offset, chord) / max(dot(chord, chord), 1e-20), 0.0), 1.0)
    miss = moved(offset, chord, -share)
    return math.sqrt(dot(miss, miss))


@kernel
def _rate_points(
    rows: Rows,
    pieces: Pieces,
    tolerances: np.ndarray,
    longest: float,
    signed: np.ndarray,
    errors: np.ndarray,
    levels: np.ndarray,
) -> None:
    """Give each row the number of levels that keep it.

    Pieces are halved again and again. The error of leaving a midpoint out is at most its distance
    from the chord that it splits, plus the greater error of its two halves.
    At the first level that leaves any out, no chord is longer than `longest` mm.
    """
    for piece in range(len(pieces.curves)):
        curve = pieces.curves[piece]
        size = pieces.sizes[piece]
        first = rows.offsets[curve] + pieces.starts[piece]
        first_row = rows.firsts[curve] + 1 + pieces.starts[piece]
        stride = 1
        while stride < _PIECE:
            for step in range(stride, _PIECE, 2 * stride):
                half = stride // 2
                errors[step] = max(errors[step - half], errors[step + half]) if half else 0.0
                if step >= size:
                    continue
                end = first + min(step + stride, size)
                errors[step] += _distance_from_chord(
                    rows.points, first + step, first + step - stride, end
                )
                chord = moved(row(rows.points, end), row(rows.points, first + step - stride), -1.0)
                # Light is read at the points, so even a straight curve must keep some.
                error = max(errors[step], dot(chord, chord) * tolerances[1] / longest**2)
                target = first_row + step
                tapers = np.int64(signed[target - 1, END]) + signed[target + 1, END]
                if abs(2 * signed[target, END] - tapers) <= _KINK:
                    while error < tolerances[levels[target] - 1]:
                        levels[target] -= 1
            stride *= 2


@kernel
def _join_strips(
    rows: Rows, pieces: Pieces, levels: np.ndarray, bounds: np.ndarray, indices: np.ndarray
) -> None:
    """Two vertices a row, and each piece's first and last twice.

    With no `indices`, it only counts.
    """
    used = 0
    for level in range(len(bounds)):
        for piece in range(len(pieces.curves)):
            bounds[level, piece] = used
            curve = pieces.curves[piece]
            first = rows.firsts[curve] + 1 + pieces.starts[piece]
            last = first + pieces.sizes[piece]
            if pieces.starts[piece] == 0:
                first -= 1
            if last == rows.firsts[curve + 1] - 2:
                last += 1
            used += 1
            for target in range(first, last + 1):
                if levels[target] > level:
                    if len(indices):
                        indices[used], indices[used + 1] = 2 * target + 1, 2 * target
                    used += 2
            if len(indices):
                indices[bounds[level, piece]], indices[used] = 2 * first + 1, 2 * last
            used += 1
        bounds[level, -1] = used
