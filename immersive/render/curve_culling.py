"""Choose a layout's cells and their detail, once for all views, so that both eyes see the same."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import compiled_or_plain, kernel
from immersive.core.vec3 import dot, moved, row
from immersive.render.frame_block import FrameBlocks

PRISM_PIXELS = 6.0  # The radius on screen above which a strip's flat ends and twists would show.


class Cells(NamedTuple):
    """As a `CurveLayout` has them."""

    spheres: np.ndarray
    starts: np.ndarray
    tolerances: np.ndarray


class Rules(NamedTuple):
    radius: float  # mm
    error: float  # Pixels.
    ranks: int
    only_prisms: bool


class Ranges(NamedTuple):
    """The arguments of two multi-draws: row 0 is for prisms, and row 1 for strips."""

    draws: np.ndarray  # (2,) int64
    counts: np.ndarray  # (2, cells) int32
    firsts: np.ndarray  # (2, cells) int32
    offsets: np.ndarray  # (2, cells) int64: the firsts in bytes
    order: np.ndarray  # (cells,) front to back. It is kept, as it changes little between frames.
    distances: np.ndarray  # (cells,) mm

    @classmethod
    def of(cls, cells: int) -> "Ranges":
        counts, firsts = np.zeros((2, 2, cells), np.int32)
        offsets = np.zeros((2, cells), np.int64)
        return cls(
            np.zeros(2, np.int64), counts, firsts, offsets, np.arange(cells), np.zeros(cells)
        )


def choose_ranges(cells: Cells, rules: Rules, frame: FrameBlocks, ranges: Ranges) -> None:
    compiled_or_plain(_choose)(cells, rules, frame.frusta, frame.head, ranges)


def load_kernel() -> None:
    cells = Cells(np.zeros((0, 4)), np.zeros((1, 0, 1), np.int64), np.zeros(1))
    frame = FrameBlocks(0)
    _choose(cells, Rules(0.0, 0.0, 0, False), frame.frusta, frame.head, Ranges.of(0))


@kernel
def _is_seen(frusta: np.ndarray, spheres: np.ndarray, cell: int, margin: float) -> bool:
    for view in range(len(frusta)):
        inside = math.inf
        for plane in range(6):
            height = dot(row(frusta[view], plane), row(spheres, cell)) + frusta[view, plane, 3]
            inside = min(inside, height)
        if inside + spheres[cell, 3] > -margin:
            return True
    return False


@kernel
def _meets_lens(head: np.ndarray, spheres: np.ndarray, cell: int) -> bool:
    apart = moved(row(spheres, cell), (head[0], head[1], head[2]), -1.0)
    axis, tangent = (head[4], head[5], head[6]), head[7]
    aside = moved(apart, axis, -dot(apart, axis))
    reach = spheres[cell, 3] + tangent * (dot(apart, axis) + spheres[cell, 3])
    return tangent > 0 and math.sqrt(dot(aside, aside)) < reach


@kernel
def _sort(order: np.ndarray, keys: np.ndarray) -> None:
    """By insertion, which is quickest for what is nearly sorted."""
    for end in range(1, len(order)):
        item = order[end]
        place = end
        while place > 0 and keys[order[place - 1]] > keys[item]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = item


@kernel
def _choose(cells: Cells, rules: Rules, frusta: np.ndarray, head: np.ndarray, into: Ranges) -> None:
    spheres = cells.spheres
    starts = cells.starts
    pixels_per_tangent = head[3]
    for cell in range(len(spheres)):
        apart = moved(row(spheres, cell), (head[0], head[1], head[2]), -1.0)
        # Most of a cell lies well within its sphere.
        into.distances[cell] = math.sqrt(dot(apart, apart)) - 0.4 * spheres[cell, 3]
    _sort(into.order, into.distances)  # So that hidden fragments are not shaded.

    prisms_within = rules.radius * pixels_per_tangent / (PRISM_PIXELS * max(2 * rules.error, 1.0))
    into.draws[0] = into.draws[1] = 0
    for place in range(len(spheres)):
        cell = into.order[place]
        # Empty cells go too: Mesa skips a whole multi-draw whose first count is zero.
        is_empty = starts[0, cell, rules.ranks] == starts[0, cell, 0]
        if is_empty or not _is_seen(frusta, spheres, cell, 2 * rules.radius):
            continue
        gap = max(into.distances[cell] - 0.6 * spheres[cell, 3], 0.0)
        level = len(cells.tolerances) - 1
        while cells.tolerances[level] > rules.error * gap / pixels_per_tangent:
            level -= 1
        if _meets_lens(head, spheres, cell):  # A long chord would pass through it unclipped.
            level = 0
        kind = 0 if rules.only_prisms or into.distances[cell] < prisms_within else 1
        draw = into.draws[kind]
        into.counts[kind, draw] = starts[level, cell, rules.ranks] - starts[level, cell, 0]
        into.firsts[kind, draw] = starts[level, cell, 0]
        into.offsets[kind, draw] = 4 * starts[level, cell, 0]
        into.draws[kind] += 1
