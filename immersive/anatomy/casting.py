"""Overlapping coloured balls, cast as one closed solid."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.measure import marching_cubes

from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.kernels import kernel
from immersive.core.mesh import Mesh
from immersive.core.work import Workers

SUPPORT = (0.06, 0.06, 0.065)
_MOST_CELLS = 120_000_000


class Balls(NamedTuple):
    """`centres` (N, 3) and `radius` are in mm. `colours` (N, 3) or (3,) is linear RGB."""

    centres: np.ndarray
    radius: float
    colours: np.ndarray


def cell_for(wall: float) -> float:
    return wall / 2.4


def struts(starts: np.ndarray, ends: np.ndarray, wall: float) -> Balls:
    lines = Curves(
        np.stack([starts, ends], axis=1).reshape(-1, 3).astype(np.float32),
        2 * np.arange(len(starts) + 1),
    )
    return Balls(lines.resampled(cell_for(wall) / 2).points, wall / 2, np.array(SUPPORT))


@kernel
def _carve(
    centres: np.ndarray, radius: float, first: int, heights: np.ndarray, owners: np.ndarray
) -> None:
    """In cells.

    `heights` falls to the distance from the nearest ball's surface, and `owners` says which.
    """
    reach = radius + 1.5
    for ball in range(len(centres)):
        x, y, z = centres[ball, 0], centres[ball, 1], centres[ball, 2]
        for i in range(math.ceil(x - reach), int(x + reach) + 1):
            for j in range(math.ceil(y - reach), int(y + reach) + 1):
                for k in range(math.ceil(z - reach), int(z + reach) + 1):
                    height = math.sqrt((i - x) ** 2 + (j - y) ** 2 + (k - z) ** 2) - radius
                    if height < heights[i, j, k]:
                        heights[i, j, k] = height
                        owners[i, j, k] = first + ball


def _bridges(solid: np.ndarray) -> np.ndarray:
    """(P, 2, 3) cells: from each piece but the largest, the shortest way to that one."""
    pieces, count = ndimage.label(solid)
    if count < 2:
        return np.zeros((0, 2, 3))
    cells = np.argwhere(solid & ~ndimage.binary_erosion(solid))
    piece = pieces[tuple(cells.T)]
    is_main = piece == np.bincount(piece).argmax()
    main = cells[is_main]
    rest = cells[~is_main]
    piece = piece[~is_main]
    gaps, nearest = KDTree(main).query(rest)
    order = np.lexsort((gaps, piece))
    best = order[np.unique(piece[order], return_index=True)[1]]
    # The far ones may then reach those that were near.
    best = best[gaps[best] <= max(np.median(gaps[best]), 8)]
    return np.stack([rest[best], main[nearest[best]]], axis=1)


def cast(parts: Sequence[Balls], wall: float, workers: Workers) -> Mesh:
    """In one piece, with no cavity, and with the vertex data `colour`.

    Loose pieces are joined by struts.
    """
    cell = cell_for(wall)
    margin = max(each.radius for each in parts) + 4 * cell
    low, high = (
        end([end(each.centres, axis=0) for each in parts], axis=0) for end in (np.min, np.max)
    )
    origin = low - margin
    shape = np.ceil((high - low + 2 * margin) / cell).astype(int) + 1
    if shape.astype(float).prod() > _MOST_CELLS:
        raise InputError(
            "--wall",
            "is too thin for a print of this size",
            "Choose a thicker wall or a smaller --scale",
        )
    heights = np.full(shape, 1.5, np.float32)
    owners = np.zeros(shape, np.int32)
    colours = list[np.ndarray]()

    def add(balls: Balls) -> None:
        centres = np.ascontiguousarray((balls.centres - origin) / cell, np.float64)
        # A little more, for what the gaps between balls and the flat faces take off.
        _carve(centres, balls.radius / cell + 0.15, sum(map(len, colours)), heights, owners)
        colours.append(np.broadcast_to(balls.colours, centres.shape))

    for number, part in enumerate(parts):
        workers.report("Casting the solid", 0.5 * number / len(parts))
        add(part)
    while len(bridges := origin + cell * _bridges(heights < 0)):
        add(struts(bridges[:, 0], bridges[:, 1], wall))
    air = ndimage.label(heights >= 0)[0]
    # Clear of zero, so that no two vertices fall together.
    heights = np.where(air == air[0, 0, 0], np.maximum(heights, 0.05), np.minimum(heights, -0.05))
    vertices, faces, _, _ = marching_cubes(heights, 0.0)
    workers.report("Casting the solid", 1.0)
    colour = np.concatenate(colours)[owners[tuple(np.rint(vertices).astype(int).T)]]
    return Mesh(
        (origin + cell * vertices).astype(np.float32), faces.astype(np.int32), {"colour": colour}
    ).largest_piece()
