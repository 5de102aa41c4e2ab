"""A growing set of points, filed in cells, that says which is nearest to a place."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.vec3 import Index, Vec3, dot, moved, put_row, row

_BUCKETS = 1 << 20  # Cells are hashed, so the grid has no bounds.


class PointGrid(NamedTuple):
    """Only points within `reach` mm are found.

    `used` is one number, in an array so that kernels can raise it.
    """

    points: np.ndarray
    following: np.ndarray
    heads: np.ndarray
    used: np.ndarray
    reach: float


def empty_grid(reach: float) -> PointGrid:
    heads = np.full(_BUCKETS, -1, np.int32)
    return PointGrid(
        np.empty((0, 3), np.float32),
        np.empty(0, np.int32),
        heads,
        np.zeros(1, np.int64),
        float(reach),
    )


def with_room(grid: PointGrid, more: int) -> PointGrid:
    if grid.used[0] + more <= len(grid.points):
        return grid
    size = 2 * (int(grid.used[0]) + more)
    return grid._replace(
        points=np.resize(grid.points, (size, 3)), following=np.resize(grid.following, size)
    )


def with_points(grid: PointGrid, points: np.ndarray) -> PointGrid:
    grid = with_room(grid, len(points))
    _add_all(grid, np.ascontiguousarray(points, np.float32))
    return grid


def nearest_of(grid: PointGrid, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`nearest` for each of (N, 3)."""
    gaps, found = np.empty(len(places)), np.empty(len(places), np.int64)
    _nearest_all(grid, np.ascontiguousarray(places, np.float32), gaps, found)
    return gaps, found


@kernel
def _bucket(i: int, j: int, k: int) -> int:
    return (i * 73856093 + j * 19349663 + k) & (_BUCKETS - 1)


@kernel
def _cell(grid: PointGrid, point: Vec3) -> tuple[int, int, int]:
    return (
        math.floor(point[0] / grid.reach),
        math.floor(point[1] / grid.reach),
        math.floor(point[2] / grid.reach),
    )


@kernel
def add(grid: PointGrid, point: Vec3) -> None:
    """There must be room."""
    index = grid.used[0]
    bucket = _bucket(*_cell(grid, point))
    put_row(grid.points, index, point)
    grid.following[index] = grid.heads[bucket]
    grid.heads[bucket] = index
    grid.used[0] = index + 1


@kernel
def nearest(grid: PointGrid, place: Vec3) -> tuple[float, Index]:
    """The gap in mm and the point's index, or `reach` and −1."""
    (i, j, k) = _cell(grid, place)
    least = grid.reach**2
    found = np.int64(-1)
    for around in range(27):
        index = np.int64(
            grid.heads[_bucket(i + around // 9 - 1, j + around // 3 % 3 - 1, k + around % 3 - 1)]
        )
        while index >= 0:
            apart = moved(row(grid.points, index), place, -1.0)
            if dot(apart, apart) < least:
                least = dot(apart, apart)
                found = index
            index = np.int64(grid.following[index])
    return math.sqrt(least), found


@kernel
def _add_all(grid: PointGrid, points: np.ndarray) -> None:
    for index in range(len(points)):
        add(grid, row(points, index))


@kernel
def _nearest_all(grid: PointGrid, places: np.ndarray, gaps: np.ndarray, found: np.ndarray) -> None:
    for index in range(len(places)):
        gaps[index], found[index] = nearest(grid, row(places, index))
