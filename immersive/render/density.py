"""How much of the light each cell of a grid stops, given the curves and surfaces that are shown."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.ranks import ranks_shown
from immersive.core.vec3 import Index, Vec3, cross, dot, moved, row, scaled
from immersive.render.curve_lists import FULL_WIDTH
from immersive.render.curve_packing import Grid
from immersive.render.drawables import CurvesDraw, MeshDraw

CELLS_PER_RADIUS = 56  # A cell is 1.6 mm wide in a brain.
_MARGIN = 3  # Cells.
_MOST_POINTS = 1_500_000  # Of more, an even sample stands for all.
_THINNEST = 0.12  # Cells. A line, or a tube under a pixel wide, looks about this wide.
_WALL = 3.0  # A surface is opaque, but its area is spread over two or three cells.

Caster = CurvesDraw | MeshDraw


class Box(NamedTuple):
    """A grid of cubes from the corner `low`, in RAS+ mm. `shape` is (X, Y, Z)."""

    low: Vec3
    cell: float
    shape: tuple[int, int, int]

    @classmethod
    def around(cls, casters: Iterable[Caster], centre: np.ndarray, radius: float) -> "Box":
        """Of those, as far as they lie near a model of that centre and radius."""
        corners = np.vstack([_corners(each) for each in casters])
        bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
        bounds = bounds.clip(centre - 1.1 * radius, centre + 1.1 * radius)
        cell = radius / CELLS_PER_RADIUS
        shape = np.ceil((bounds[1] - bounds[0]) / cell).astype(int) + 2 * _MARGIN
        x, y, z = (bounds.mean(axis=0) - shape * cell / 2).tolist()
        return cls((x, y, z), cell, (int(shape[0]), int(shape[1]), int(shape[2])))

    @property
    def size(self) -> Vec3:
        return self.shape[0] * self.cell, self.shape[1] * self.cell, self.shape[2] * self.cell


def _corners(draw: Caster) -> np.ndarray:
    """(2, 3) of a box that holds it."""
    if isinstance(draw, CurvesDraw):
        return draw.layout.bounds
    vertices = draw.triangles.vertices[:, :3]
    return np.array([vertices.min(axis=0), vertices.max(axis=0)])


def add_density(
    density: np.ndarray, box: Box, casters: Iterable[tuple[Caster, np.ndarray]]
) -> None:
    """Add to `density` (Z, Y, X) float32 the optical depth across each cell.

    That is the mean area that things show to a ray, over the area of a cell's face. Each caster
    comes with planes (N, 4), and counts only on their positive sides.
    """
    for draw, planes in casters:
        if isinstance(draw, CurvesDraw):
            layout = draw.layout
            rows = layout.points.view(np.uint16)
            _add_curves(density, box, planes, rows, layout.grid, layout.firsts, _widths(draw, box))
        else:
            triangles = draw.triangles
            weight = _WALL * float(draw.opacity)
            _add_faces(density, box, planes, triangles.vertices, triangles.faces, weight)


def _widths(draw: CurvesDraw, box: Box) -> np.ndarray:
    """(M,) float32 mm: how wide each curve counts, which is zero for one that is not shown."""
    layout = draw.layout
    widths = (layout.ranks < ranks_shown(draw.density)).astype(np.float32)
    if draw.chosen:
        colours = draw.chosen.colours
        own = colours >> 24
        widths *= np.where(own > 0, own / FULL_WIDTH, colours != 0)
    shown = np.flatnonzero(widths)
    step = int(np.diff(layout.firsts)[shown].sum()) // _MOST_POINTS + 1
    diameter = max(0.0 if draw.shape == "lines" else 2 * draw.radius, _THINNEST * box.cell)
    sampled = np.zeros_like(widths)
    sampled[shown[::step]] = widths[shown[::step]] * (step * diameter * draw.opacity)
    return sampled


@kernel
def _splat(density: np.ndarray, box: Box, planes: np.ndarray, point: Vec3, area: float) -> None:
    """Share an area in mm² among the eight cells around a point."""
    for plane in range(len(planes)):
        if dot(row(planes, plane), point) + planes[plane, 3] < 0:
            return
    x, y, z = scaled(moved(point, box.low, -1.0), 1 / box.cell)
    x, y, z = x - 0.5, y - 0.5, z - 0.5
    # The outermost cells stay empty, since whatever lies beyond the box takes their light.
    if not (1 < x < box.shape[0] - 2 and 1 < y < box.shape[1] - 2 and 1 < z < box.shape[2] - 2):
        return
    i, j, k = int(x), int(y), int(z)
    depth = area / (box.cell * box.cell)
    for up in range(2):
        for ahead in range(2):
            share = depth * abs(1 - up - (z - k)) * abs(1 - ahead - (y - j))
            density[k + up, j + ahead, i] += share * (1 - (x - i))
            density[k + up, j + ahead, i + 1] += share * (x - i)


@kernel
def _position(rows: np.ndarray, grid: Grid, index: Index) -> Vec3:
    return moved((grid[0], grid[1], grid[2]), row(rows, index), grid[3])


@kernel
def _add_curves(
    density: np.ndarray,
    box: Box,
    planes: np.ndarray,
    rows: np.ndarray,
    grid: Grid,
    firsts: np.ndarray,
    widths: np.ndarray,
) -> None:
    """Over all directions, a tube shows π / 4 of its length times its width."""
    for curve in range(len(widths)):
        if widths[curve] == 0:
            continue
        for index in range(firsts[curve] + 1, firsts[curve + 1] - 2):
            start = _position(rows, grid, index)
            step = moved(_position(rows, grid, index + 1), start, -1.0)
            length = math.sqrt(dot(step, step))
            parts = min(int(length / box.cell) + 1, 1000)
            area = math.pi / 4 * widths[curve] * length / parts
            for part in range(parts):
                _splat(density, box, planes, moved(start, step, (part + 0.5) / parts), area)


@kernel
def _add_faces(
    density: np.ndarray,
    box: Box,
    planes: np.ndarray,
    vertices: np.ndarray,
    faces: np.ndarray,
    weight: float,
) -> None:
    """Over all directions, a face shows half its area. A large one is cut into smaller ones."""
    for face in range(len(faces)):
        corner = row(vertices, faces[face, 0])
        first = moved(row(vertices, faces[face, 1]), corner, -1.0)
        second = moved(row(vertices, faces[face, 2]), corner, -1.0)
        doubled = cross(first, second)
        longest = math.sqrt(max(dot(first, first), dot(second, second)))
        parts = min(int(0.7 * longest / box.cell) + 1, 200)
        area = weight * math.sqrt(dot(doubled, doubled)) / (4 * parts * parts)
        for i in range(parts):
            for j in range(parts):
                u, v = (i + 1 / 3) / parts, (j + 1 / 3) / parts
                if u + v > 1:
                    u, v = 1 - u, 1 - v
                _splat(density, box, planes, moved(moved(corner, first, u), second, v), area)
