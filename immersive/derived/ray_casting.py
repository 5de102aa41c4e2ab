"""The first tube or triangle along a ray, through bounding spheres. All in RAS+ mm."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.mesh import Mesh
from immersive.core.vec3 import Vec3, cross, dot, moved, row
from immersive.derived.curve_index import CurveIndex, chord_of, segments_of

_GROUP = 32


class MeshTargets(NamedTuple):
    """Triangles, sorted through space and grouped."""

    vertices: np.ndarray
    faces: np.ndarray
    order: np.ndarray
    face_spheres: np.ndarray  # (F, 4)
    group_spheres: np.ndarray


def mesh_targets(mesh: Mesh) -> MeshTargets:
    corners = mesh.vertices[mesh.faces]
    low, high = corners.min(axis=1), corners.max(axis=1)
    order, groups = np.zeros(0, np.int64), np.zeros((0, 4), np.float32)
    if len(corners):
        cells = ((low - low.min(axis=0)) / (np.ptp(low) + 1e-6) * 255).astype(np.int32)
        order = np.argsort(
            sum(((cells >> bit) & 1) @ (np.array([1, 2, 4]) << 3 * bit) for bit in range(8))
        )
        low = low[order]
        high = high[order]
        starts = np.arange(0, len(order), _GROUP)
        groups = _spheres(np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts))
    arrays = (
        np.ascontiguousarray(mesh.vertices, np.float32),
        np.ascontiguousarray(mesh.faces, np.int32),
    )
    return MeshTargets(*arrays, order.astype(np.int64), _spheres(low, high), groups)


def _spheres(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.column_stack([(low + high) / 2, np.linalg.norm(high - low, axis=1) / 2]).astype(
        np.float32
    )


@kernel
def _may_hit(
    spheres: np.ndarray,
    index: int,
    origin: Vec3,
    direction: Vec3,
    near: float,
    far: float,
    radius: float,
) -> bool:
    towards = moved(row(spheres, index), origin, -1.0)
    reach = spheres[index, 3] + radius
    along = dot(towards, direction)
    return (
        dot(towards, towards) - along * along <= reach * reach
        and near - reach < along < far + reach
    )


@kernel
def _hit_segment(a: Vec3, b: Vec3, origin: Vec3, direction: Vec3, radius: float) -> float:
    """Where the ray enters the ball around the segment's point that is nearest to it."""
    start, span = moved(a, origin, -1.0), moved(b, a, -1.0)
    flat_start = moved(start, direction, -dot(start, direction))
    flat_span = moved(span, direction, -dot(span, direction))
    share = min(max(-dot(flat_start, flat_span) / (dot(flat_span, flat_span) + 1e-30), 0.0), 1.0)
    miss = moved(flat_start, flat_span, share)
    inside = radius * radius - dot(miss, miss)
    return (
        dot(moved(start, span, share), direction) - math.sqrt(inside) if inside >= 0 else math.inf
    )


@kernel
def _hit_triangle(a: Vec3, b: Vec3, c: Vec3, origin: Vec3, direction: Vec3) -> float:
    """Möller and Trumbore (1997), from either side."""
    ab = moved(b, a, -1.0)
    ac = moved(c, a, -1.0)
    start = moved(origin, a, -1.0)
    p, q = cross(direction, ac), cross(start, ab)
    determinant = dot(ab, p)
    u, v = dot(start, p) / determinant, dot(direction, q) / determinant
    return dot(ac, q) / determinant if u >= 0 and v >= 0 and u + v <= 1 else math.inf


@kernel
def first_face(
    targets: MeshTargets, origin: Vec3, direction: Vec3, near: float, far: float
) -> tuple[float, int]:
    """The distance and face of the first hit between `near` and `far`; the face is −1 for none."""
    vertices = targets.vertices
    faces = targets.faces
    found = -1
    for group in range(len(targets.group_spheres)):
        if not _may_hit(targets.group_spheres, group, origin, direction, near, far, 0.0):
            continue
        for place in range(group * _GROUP, min((group + 1) * _GROUP, len(faces))):
            if _may_hit(targets.face_spheres, place, origin, direction, near, far, 0.0):
                face = targets.order[place]
                a = np.int64(faces[face, 0])
                b = np.int64(faces[face, 1])
                c = np.int64(faces[face, 2])
                distance = _hit_triangle(
                    row(vertices, a), row(vertices, b), row(vertices, c), origin, direction
                )
                if near < distance < far:
                    far, found = distance, face
    return far, found


class Eligible(NamedTuple):
    """A curve can be hit if it is `shown` (M,) bool, and its rank is below `ranks_shown`."""

    ranks: np.ndarray
    ranks_shown: int
    shown: np.ndarray


@kernel
def first_curve(
    index: CurveIndex,
    eligible: Eligible,
    origin: Vec3,
    direction: Vec3,
    near: float,
    far: float,
    radius: float,
) -> tuple[float, int]:
    """As `first_face`, for tubes of this radius."""
    found = -1
    for place in range(_queue_cells(index, origin, direction, near, far, radius)):
        if index.queue[place, 0] > far:
            break
        cell = int(index.queue[place, 1])
        for run in range(index.starts[cell], index.starts[cell + 1]):
            start, end, stray = chord_of(index, run)
            if not _passes_near(start, end, origin, direction, radius + stray):
                continue
            curve = index.owners[run, 0]
            if not eligible.shown[curve] or eligible.ranks[curve] >= eligible.ranks_shown:
                continue
            first, stop = segments_of(index, run)
            for point in range(first, stop):
                a, b = row(index.points, point), row(index.points, point + 1)
                distance = _hit_segment(a, b, origin, direction, radius)
                if near < distance < far:
                    far, found = distance, curve
    return far, found


@kernel
def _passes_near(a: Vec3, b: Vec3, origin: Vec3, direction: Vec3, reach: float) -> bool:
    """Whether the ray comes within `reach` of a segment. Most are ruled out by their whole line."""
    normal = cross(direction, moved(b, a, -1.0))
    apart = dot(normal, moved(a, origin, -1.0))
    if apart * apart > reach * reach * dot(normal, normal):
        return False
    return _hit_segment(a, b, origin, direction, reach) < math.inf


@kernel
def _queue_cells(
    index: CurveIndex, origin: Vec3, direction: Vec3, near: float, far: float, radius: float
) -> int:
    """Sort the cells that the ray may meet by their least distance,
    and return how many there are.
    """
    queue = index.queue
    count = 0
    for cell in range(len(index.spheres)):
        if _may_hit(index.spheres, cell, origin, direction, near, far, radius):
            along = dot(moved(row(index.spheres, cell), origin, -1.0), direction)
            least = along - index.spheres[cell, 3] - radius
            place = count
            while place > 0 and queue[place - 1, 0] > least:
                queue[place, 0], queue[place, 1] = queue[place - 1, 0], queue[place - 1, 1]
                place -= 1
            queue[place, 0], queue[place, 1] = least, cell
            count += 1
    return count
