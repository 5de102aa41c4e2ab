"""Arrange curves for the GPU, once: packed points, and strips sorted by level of detail, cell and rank.

Curves are cut into pieces, and pieces are grouped by the cell of a coarse grid that they lie in. Each
frame then picks a range of indices per cell, so its cost does not grow with the number of curves.
"""

from dataclasses import dataclass

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts, ragged_range
from immersive.core.tube_geometry import cross_sections
from immersive.derived.thinning import STEPS, curve_ranks, sampling_step
from immersive.render.occlusion import openness

# How far each level may stray from the curves, as a share of their extent: 0.08 to 0.6 mm in a brain.
_TOLERANCES = np.array([0.0, 5e-4, 1.4e-3, 4e-3])
_PIECE = 16  # Segments; a power of two.
_CELLS = 8  # Along the longest side.


@dataclass(frozen=True, eq=False)
class TubeLayout:
    points: np.ndarray  # (N + 2M, 4) uint32, as `shaders/tube_point.glsl` reads them
    firsts: np.ndarray  # (M + 1,): where the rows of each of all the curves begin. One that is left out has none.
    grid: tuple[float, float, float, float]  # Origin, and mm per unit of a packed position.
    indices: np.ndarray  # uint32 triangle strips, joined by degenerate triangles
    starts: np.ndarray  # (levels, cells, STEPS + 1): where each rank's indices begin
    tolerances: np.ndarray  # (levels,) mm
    spheres: np.ndarray  # (cells, 4): centre and radius in mm


def lay_out(all_curves: Curves) -> TubeLayout:
    """`all_curves` is not empty. A set too large for the GPU is laid out as an even sample."""
    chosen = np.arange(0, len(all_curves), sampling_step(all_curves))
    curves = all_curves if len(chosen) == len(all_curves) else all_curves.select(chosen)
    low, high = np.array([(axis.min(), axis.max()) for axis in curves.points.T], np.float64).T
    extent = max(float((high - low).max()), 1e-6)
    first, sizes, curve = curves.runs(_PIECE)
    cell, spheres = _cells(curves.points, first, sizes, low, extent)
    group = cell * STEPS + curve_ranks(all_curves)[chosen[curve]]
    order = np.argsort(group, kind="stable")
    group_starts = np.searchsorted(group[order], np.arange(len(spheres) * STEPS + 1))

    # Rows of the packed points, where each curve has a closing point before it and after it.
    opens, closes = first == curves.offsets[curve], first + sizes + 1 == curves.offsets[curve + 1]
    spans = (sizes + 1 + opens + closes)[order]
    rows = ragged_range((first + 2 * curve + 1 - opens)[order], spans).astype(np.uint32)
    source = ragged_range(curves.offsets[:-1] - 1, curves.counts + 2)
    ends = np.zeros(len(source), np.int8)
    packed_offsets = offsets_from_counts(curves.counts + 2)
    ends[packed_offsets[:-1]], ends[packed_offsets[1:] - 1] = -1, 1
    source -= ends
    taper = curves.point_data.get("taper", np.ones(len(curves.points), np.float16)).clip(0, 1)
    needed = _importance(curves.points, first, sizes)
    needed[np.abs(2 * taper - np.roll(taper, 1) - np.roll(taper, -1)) > 0.15] = np.inf
    needed = needed[source][rows]

    strips, starts, used = [], [], 0
    for tolerance in _TOLERANCES * extent:
        kept = needed >= tolerance
        counts = np.add.reduceat(kept, offsets_from_counts(spans)[:-1], dtype=np.int64)
        strips.append(_joined_strips(rows[kept], counts))
        bounds = used + offsets_from_counts(2 * counts + 2)[group_starts]
        starts.append(np.column_stack([bounds[:-1].reshape(-1, STEPS), bounds[STEPS::STEPS]]))
        used += len(strips[-1])

    unit = extent / 65535
    points = _packed(curves, low, unit)[source]
    narrowing = np.rint(120 * (1 - taper[source] * (ends == 0)))
    points.view(np.int8)[:, 15] = narrowing if "taper" in curves.point_data else 127 * ends
    firsts = offsets_from_counts(np.bincount(chosen, curves.counts + 2, len(all_curves)))
    grid = (float(low[0]), float(low[1]), float(low[2]), unit)
    return TubeLayout(points, firsts, grid, np.concatenate(strips), np.array(starts), _TOLERANCES * extent, spheres)


def _cells(
    points: np.ndarray, first: np.ndarray, sizes: np.ndarray, low: np.ndarray, extent: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's cell, and a sphere around each cell's pieces."""
    middles = points[first + sizes // 2]
    index = np.minimum(((middles - low) / extent * _CELLS).astype(int), _CELLS - 1)
    _, cell = np.unique(index @ (_CELLS**2, _CELLS, 1), return_inverse=True)
    centres = np.stack([np.bincount(cell, axis) for axis in middles.T], axis=1) / np.bincount(cell)[:, None]
    radii = np.zeros(len(centres))
    for step in range(_PIECE + 1):
        reach = np.linalg.norm(points[first + np.minimum(step, sizes)] - centres[cell], axis=1)
        np.maximum.at(radii, cell, reach)
    return cell, np.column_stack([centres, radii])


def _importance(points: np.ndarray, first: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(N,) a bound on the error in mm of leaving each point out, along with those between it and its parents.

    Pieces are halved again and again; a midpoint matters by its distance from the chord that it splits.
    """
    importance = np.full(len(points), np.inf, np.float32)
    below = np.zeros((len(first), _PIECE), np.float32)
    stride = 1
    while stride < _PIECE:
        steps = np.arange(stride, _PIECE, 2 * stride)
        bound = np.maximum(below[:, 0::2], below[:, 1::2])
        piece, column = np.nonzero(steps < sizes[:, None])
        middle = first[piece] + steps[column]
        start = points[middle - stride]
        chord = points[np.minimum(middle + stride, (first + sizes)[piece])] - start
        offset = points[middle] - start
        share = np.einsum("ij,ij->i", offset, chord) / np.maximum(np.einsum("ij,ij->i", chord, chord), 1e-20)
        bound[piece, column] += np.linalg.norm(offset - np.clip(share, 0, 1)[:, None] * chord, axis=1)
        importance[middle] = bound[piece, column]
        below, stride = bound, 2 * stride
    return importance


def _joined_strips(rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Two vertices for each row, with each piece's first and last vertex repeated."""
    vertices = np.stack([2 * rows + 1, 2 * rows], axis=1).ravel()
    repeats = np.ones(len(vertices), np.uint8)
    offsets = 2 * offsets_from_counts(counts)
    repeats[offsets[:-1]] = repeats[offsets[1:] - 1] = 2
    return np.repeat(vertices, repeats)


def _packed(curves: Curves, low: np.ndarray, unit: float) -> np.ndarray:
    tangents = curves.tangents()
    tangents[~tangents.any(axis=1)] = (0, 0, 1)
    axes, aspect = cross_sections(curves, tangents)
    packed = np.zeros((len(tangents), 4), np.uint32)
    packed.view(np.uint16)[:, :3] = np.rint((curves.points - low.astype(np.float32)) / np.float32(unit)).clip(0, 65535)
    if "cl" in curves.point_data:
        packed.view(np.uint8)[:, 6] = np.rint(255 * curves.point_data["cl"].astype(np.float32).clip(0, 1))
    # Neighbours differ a little in brightness, which helps the eye to follow one, and to match it in stereo.
    jitter = np.repeat(np.random.default_rng(0).integers(195, 256, len(curves), np.uint8), curves.counts)
    packed.view(np.uint8)[:, 7] = jitter * openness(curves, low, 65535 * unit)
    signed = packed.view(np.int8)
    signed[:, 8:11], signed[:, 11], signed[:, 12:15] = (
        np.rint(127 * tangents),
        np.rint(127 * aspect),
        np.rint(127 * axes),
    )
    return packed
