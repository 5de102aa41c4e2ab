"""Which curves meet a region. A segment that crosses it between two points counts."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.vec3 import Vec3, dot, moved, row, scaled
from immersive.core.volume import Volume
from immersive.derived.curve_index import CurveIndex, chord_of, segments_of, squared_gap


class _Solid(NamedTuple):
    """`unit_from_ras` is three rows of the matrix that makes it the unit ball,
    or the cube from −1 to 1.
    """

    unit_from_ras: tuple[float, ...]
    units_per_mm: Vec3
    is_box: bool


def through_solid(
    index: CurveIndex, ras_from_unit: np.ndarray, is_box: bool, ends: bool
) -> np.ndarray:
    """(M,) bool, for the unit ball or the cube from −1 to 1 under `ras_from_unit`,
    whose axes are orthogonal.
    """
    matrix = np.linalg.inv(ras_from_unit)[:3]
    x, y, z = (math.hypot(*each[:3]) for each in matrix.tolist())
    found = np.zeros(len(index.offsets) - 1, bool)
    _mark_solid(index, _Solid(tuple(matrix.ravel().tolist()), (x, y, z), is_box), ends, found)
    return found


def through_mask(index: CurveIndex, mask: Volume, ends: bool) -> np.ndarray:
    """(M,) bool. Each voxel that is not zero is a solid block."""
    found = np.zeros(len(index.offsets) - 1, bool)
    voxels = np.ascontiguousarray(mask.data != 0)
    _mark_mask(index, voxels, tuple(mask.voxel_from_ras[:3].ravel().tolist()), ends, found)
    return found


@kernel
def _mapped(m: tuple[float, ...], p: Vec3) -> Vec3:
    return (
        m[0] * p[0] + m[1] * p[1] + m[2] * p[2] + m[3],
        m[4] * p[0] + m[5] * p[1] + m[6] * p[2] + m[7],
        m[8] * p[0] + m[9] * p[1] + m[10] * p[2] + m[11],
    )


@kernel
def _within_slab(start: float, span: float, half: float) -> tuple[float, float]:
    """The shares of a segment's length between which it is within `half` of zero on one axis."""
    rate = 1 / (span if abs(span) > 1e-30 else 1e-30)
    middle, reach = -start * rate, half * abs(rate)
    return middle - reach, middle + reach


@kernel
def _within_box(start: Vec3, span: Vec3, half: Vec3) -> tuple[float, float]:
    x = _within_slab(start[0], span[0], half[0])
    y = _within_slab(start[1], span[1], half[1])
    z = _within_slab(start[2], span[2], half[2])
    return max(x[0], y[0], z[0], 0.0), min(x[1], y[1], z[1], 1.0)


@kernel
def _meets(solid: _Solid, start: Vec3, span: Vec3, grown: float) -> bool:
    """Whether a segment in unit space meets the solid, grown or shrunk by at least that many mm."""
    if solid.is_box:
        enters, leaves = _within_box(start, span, moved((1.0, 1.0, 1.0), solid.units_per_mm, grown))
        return enters <= leaves
    radius = 1 + grown * max(solid.units_per_mm)
    return squared_gap(start, span) <= radius * abs(radius)


@kernel
def _holds(solid: _Solid, point: Vec3) -> bool:
    return (
        max(abs(point[0]), abs(point[1]), abs(point[2])) <= 1
        if solid.is_box
        else dot(point, point) <= 1
    )


@kernel
def _mark_solid(index: CurveIndex, solid: _Solid, ends: bool, found: np.ndarray) -> None:
    m = solid.unit_from_ras
    points = index.points
    for cell in range(len(index.spheres)):
        centre = _mapped(m, row(index.spheres, cell))
        reach = scaled(solid.units_per_mm, index.spheres[cell, 3])
        beyond = (
            max(abs(centre[0]) - reach[0], 0.0),
            max(abs(centre[1]) - reach[1], 0.0),
            max(abs(centre[2]) - reach[2], 0.0),
        )
        if not _holds(solid, beyond) or (
            not solid.is_box and math.sqrt(dot(centre, centre)) > 1 + max(reach)
        ):
            continue
        for run in range(index.starts[cell], index.starts[cell + 1]):
            curve = index.owners[run, 0]
            start, end, stray = chord_of(index, run)
            start, end = _mapped(m, start), _mapped(m, end)
            if ends:
                if (index.owners[run, 1] == 0 and _holds(solid, start)) or (
                    _holds(solid, end)
                    and segments_of(index, run)[1] == index.offsets[curve + 1] - 1
                ):
                    found[curve] = True
                continue
            span = moved(end, start, -1.0)
            if not _meets(solid, start, span, stray) or found[curve]:
                continue
            if _meets(solid, start, span, -stray):
                found[curve] = True
                continue
            first, stop = segments_of(index, run)
            for point in range(first, stop):
                end = _mapped(m, row(points, point + 1))
                if _meets(solid, start, moved(end, start, -1.0), 0.0):
                    found[curve] = True
                    break
                start = end


@kernel
def _is_set(voxels: np.ndarray, point: Vec3) -> bool:
    i = math.floor(point[0] + 0.5)
    j = math.floor(point[1] + 0.5)
    k = math.floor(point[2] + 0.5)
    return (
        0 <= i < voxels.shape[0]
        and 0 <= j < voxels.shape[1]
        and 0 <= k < voxels.shape[2]
        and voxels[i, j, k]
    )


@kernel
def _next_face(start: float, span: float, share: float) -> float:
    """The share of a segment at which, after `share`,
    it next passes from one voxel to another on one axis.
    """
    if abs(span) < 1e-12:
        return math.inf
    return (math.floor(start + share * span + 0.5) + math.copysign(0.5, span) - start) / span


@kernel
def _crosses_voxels(voxels: np.ndarray, start: Vec3, span: Vec3) -> bool:
    half = scaled((float(voxels.shape[0]), float(voxels.shape[1]), float(voxels.shape[2])), 0.5)
    share, leaves = _within_box(moved(moved(start, half, -1.0), (0.5, 0.5, 0.5), 1.0), span, half)
    while share <= leaves:
        if _is_set(voxels, moved(start, span, share)):
            return True
        x = _next_face(start[0], span[0], share)
        y = _next_face(start[1], span[1], share)
        share = max(min(x, y, _next_face(start[2], span[2], share)), share) + 1e-9
    return False


@kernel
def _mark_mask(
    index: CurveIndex, voxels: np.ndarray, m: tuple[float, ...], ends: bool, found: np.ndarray
) -> None:
    for curve in range(len(found)):
        first = index.offsets[curve]
        last = index.offsets[curve + 1] - 1
        start = _mapped(m, row(index.points, first))
        found[curve] = _is_set(voxels, start) or _is_set(
            voxels, _mapped(m, row(index.points, last))
        )
        while not (ends or found[curve]) and first < last:
            first += 1
            end = _mapped(m, row(index.points, first))
            found[curve] = _crosses_voxels(voxels, start, moved(end, start, -1.0))
            start = end
