"""Surfaces tangent to the first two eigenvectors, grown outwards from a seed (Zhang, 2006, 3.2.3).

As in Vilanova, Berenschot and van Pul (2004), the vertices are nodes of a hexagonal lattice, so two
fronts that pass either side of a hole meet at the same nodes and close. A new vertex is integrated
by RK2 from its parent, towards where all its placed neighbours expect it. Real fields are not
integrable, so it is refused where it would stretch, tear or fold the mesh, or lie on another part
of it.
"""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.mesh import Mesh
from immersive.core.vec3 import Index, Vec3, aligned, cross, dot, moved, put_row, row, scaled, unit
from immersive.core.work import Workers, batches
from immersive.diffusion.eigen import eigenvalues, eigenvector, planarity
from immersive.diffusion.field import Field, is_traceable, sample

# A node's six neighbours, anticlockwise, 60° apart.
_DQ, _DR = (1, 0, -1, -1, 0, 1), (0, 1, 1, 0, -1, -1)
_UNTRIED, _REFUSED = -1, -2

_SHORTEST, _LONGEST = 0.55, 1.6  # Edge lengths, as a share of the nominal one.
_MAX_TEAR = 0.25  # How far an edge may leave the tangent plane, as a share of its length.
_MIN_NORMAL_COSINE = 0.8
# From vertices that are not neighbours; more than any point of a face is from its corners.
_CLEARANCE = 0.95


class SurfaceRules(NamedTuple):
    """`edge` and `max_radius` are in mm, and `min_area` in mm²."""

    edge: float = 1.5
    min_cp: float = 0.2
    max_radius: float = 40.0
    min_area: float = 0.0
    min_mean_cp: float = 0.0


class _Sheet(NamedTuple):
    """The surface being grown. Each vertex's `axes` row points to its neighbour 0."""

    lattice: np.ndarray
    nodes: np.ndarray
    vertices: np.ndarray
    normals: np.ndarray
    axes: np.ndarray
    cp: np.ndarray
    faces: np.ndarray


def grow_surfaces(
    field: Field, seeds: np.ndarray, rules: SurfaceRules, workers: Workers
) -> list[Mesh]:
    """A mesh, with `cp` at each vertex, for each seed (N, 3) that gives one large and
    planar enough.
    """
    parts = batches(len(seeds), 1024)
    grown = workers.map(
        "Growing streamsurfaces", lambda part: grow_batch(field, seeds[part], rules), parts
    )
    return [mesh for meshes in grown for mesh in meshes]


def grow_batch(field: Field, seeds: np.ndarray, rules: SurfaceRules) -> list[Mesh]:
    """As `grow_surfaces`, on the caller's thread."""
    width = 2 * math.ceil(rules.max_radius / rules.edge) + 5
    size = width * width
    sheet = _Sheet(
        np.full((width, width), _UNTRIED, np.int64),
        np.empty((size, 2), np.int64),
        np.empty((size, 3)),
        np.empty((size, 3)),
        np.empty((size, 3)),
        np.empty(size),
        np.empty((2 * size, 3), np.int32),
    )
    remaining = np.ascontiguousarray(seeds, np.float64)
    meshes = []
    while len(remaining):
        done, face_count = _grow_next(field, remaining, rules, sheet)
        remaining = remaining[done:]
        if face_count:
            used, faces = np.unique(sheet.faces[:face_count].ravel(), return_inverse=True)
            vertices = sheet.vertices[used].astype(np.float32)
            cp = sheet.cp[used].astype(np.float32)
            meshes.append(Mesh(vertices, faces.reshape(-1, 3).astype(np.int32), {"cp": cp}))
    return meshes


@kernel
def _plane_at(field: Field, point: Vec3) -> tuple[Vec3, float]:
    """The normal e3, and cp, which is zero where nothing may be traced."""
    tensor = sample(field, point)
    values = eigenvalues(tensor)
    usable = is_traceable(tensor) and values[1] > 0
    return eigenvector(tensor, values[2]), min(planarity(values), 1.0) if usable else 0.0


def planarity_at(field: Field, points: np.ndarray) -> np.ndarray:
    """(N,) cp at `points` (N, 3)."""
    cp = np.empty(len(points))
    _fill_planarity(field, np.ascontiguousarray(points, np.float64), cp)
    return cp


@kernel
def _fill_planarity(field: Field, points: np.ndarray, cp: np.ndarray) -> None:
    for index in range(len(points)):
        cp[index] = _plane_at(field, row(points, index))[1]


@kernel
def _flattened(vector: Vec3, normal: Vec3) -> Vec3:
    return moved(vector, normal, -dot(vector, normal))


@kernel
def _turned(axis: Vec3, normal: Vec3, sixths: int) -> Vec3:
    cosine = _DQ[sixths] + _DR[sixths] / 2
    sine = _DR[sixths] * math.sqrt(3) / 2
    return moved(scaled(axis, cosine), cross(normal, axis), sine)


@kernel
def _neighbour(sheet: _Sheet, q: int, r: int, side: int) -> int:
    return sheet.lattice[q + _DQ[side], r + _DR[side]]


@kernel
def _place(
    field: Field, rules: SurfaceRules, sheet: _Sheet, parent: Index, q: int, r: int, new: Index
) -> bool:
    """Try to make node (q, r) the vertex `new`."""
    target = (0.0, 0.0, 0.0)
    neighbours = 0
    for side in range(6):
        other = _neighbour(sheet, q, r, side)
        if other >= 0:
            towards = _turned(row(sheet.axes, other), row(sheet.normals, other), (side + 3) % 6)
            target = moved(target, moved(row(sheet.vertices, other), towards, rules.edge), 1.0)
            neighbours += 1

    point = row(sheet.vertices, parent)
    normal = row(sheet.normals, parent)
    cp = 0.0
    heading = _flattened(moved(scaled(target, 1 / neighbours), point, -1.0), normal)
    step = math.sqrt(dot(heading, heading)) / 2
    for _ in range(2):
        heading = unit(_flattened(heading, normal))
        heading = unit(_flattened(heading, _plane_at(field, moved(point, heading, step / 2))[0]))
        point = moved(point, heading, step)
        found, cp = _plane_at(field, point)
        normal = aligned(found, normal)
        if not cp > rules.min_cp:
            return False

    axis = (0.0, 0.0, 0.0)
    for side in range(6):
        other = _neighbour(sheet, q, r, side)
        following = _neighbour(sheet, q, r, (side + 1) % 6)
        if other < 0:
            continue
        edge = moved(row(sheet.vertices, other), point, -1.0)
        length = math.sqrt(dot(edge, edge))
        tear = abs(dot(edge, unit(moved(normal, row(sheet.normals, other), 1.0))))
        if not _SHORTEST < length / rules.edge < _LONGEST or tear > _MAX_TEAR * length:
            return False
        if dot(normal, row(sheet.normals, other)) < _MIN_NORMAL_COSINE:
            return False
        if following >= 0:
            facing = dot(cross(edge, moved(row(sheet.vertices, following), point, -1.0)), normal)
            if facing < 0.2 * rules.edge**2:
                return False
        axis = moved(axis, _turned(unit(_flattened(edge, normal)), normal, (6 - side) % 6), 1.0)

    for other in range(new):
        apart = moved(row(sheet.vertices, other), point, -1.0)
        if dot(apart, apart) < (_CLEARANCE * rules.edge) ** 2:
            dq, dr = sheet.nodes[other, 0] - q, sheet.nodes[other, 1] - r
            if dq * dq + dq * dr + dr * dr > 1:
                return False
    _store(sheet, new, q, r, point, normal, unit(axis), cp)
    return True


@kernel
def _store(
    sheet: _Sheet, index: Index, q: int, r: int, point: Vec3, normal: Vec3, axis: Vec3, cp: float
) -> None:
    sheet.lattice[q, r] = index
    sheet.nodes[index, 0], sheet.nodes[index, 1], sheet.cp[index] = q, r, cp
    put_row(sheet.vertices, index, point)
    put_row(sheet.normals, index, normal)
    put_row(sheet.axes, index, axis)


@kernel
def _grow_next(
    field: Field, seeds: np.ndarray, rules: SurfaceRules, sheet: _Sheet
) -> tuple[int, int]:
    """Grow from seed after seed until a surface is worth keeping;
    return seeds done and its faces.
    """
    centre = len(sheet.lattice) // 2
    for seed in range(len(seeds)):
        normal, cp = _plane_at(field, row(seeds, seed))
        if not cp > max(rules.min_cp, rules.min_mean_cp):
            continue
        axis = unit(cross(normal, (1.0, 0.0, 0.0) if abs(normal[0]) < 0.7 else (0.0, 1.0, 0.0)))
        _store(sheet, np.int64(0), centre, centre, row(seeds, seed), normal, axis, cp)
        parent = np.int64(0)
        count = np.int64(1)
        faces = 0
        area, cp_total = 0.0, 0.0
        while parent < count:
            for side in range(6):
                q = sheet.nodes[parent, 0] + _DQ[side]
                r = sheet.nodes[parent, 1] + _DR[side]
                dq, dr = q - centre, r - centre
                if (
                    sheet.lattice[q, r] != _UNTRIED
                    or max(abs(dq), abs(dr), abs(dq + dr)) > centre - 2
                ):
                    continue
                if count > 1 and not _makes_a_face(sheet, q, r):
                    continue
                if not _place(field, rules, sheet, parent, q, r, count):
                    sheet.lattice[q, r] = _REFUSED
                    continue
                for corner in range(6):
                    b = _neighbour(sheet, q, r, corner)
                    c = _neighbour(sheet, q, r, (corner + 1) % 6)
                    if b >= 0 and c >= 0:
                        sheet.faces[faces, 0] = count
                        sheet.faces[faces, 1] = b
                        sheet.faces[faces, 2] = c
                        faces += 1
                        a = row(sheet.vertices, count)
                        doubled = cross(
                            moved(row(sheet.vertices, b), a, -1.0),
                            moved(row(sheet.vertices, c), a, -1.0),
                        )
                        face_area = math.sqrt(dot(doubled, doubled)) / 2
                        area += face_area
                        cp_total += face_area * (sheet.cp[count] + sheet.cp[b] + sheet.cp[c]) / 3
                count += 1
            parent += 1
        for vertex in range(count):
            q, r = sheet.nodes[vertex, 0], sheet.nodes[vertex, 1]
            sheet.lattice[q, r] = _UNTRIED
            for side in range(6):
                sheet.lattice[q + _DQ[side], r + _DR[side]] = _UNTRIED
        if area > rules.min_area and cp_total > rules.min_mean_cp * area:
            return seed + 1, faces
    return len(seeds), 0


@kernel
def _makes_a_face(sheet: _Sheet, q: int, r: int) -> bool:
    """Growing only by whole triangles leaves no whiskers, and no parts that hang by one vertex."""
    found = False
    for side in range(6):
        found |= _neighbour(sheet, q, r, side) >= 0 and _neighbour(sheet, q, r, (side + 1) % 6) >= 0
    return found
