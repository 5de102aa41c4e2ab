"""The one vertex format of all curves: 16 bytes a point, as `shaders/tube_point.glsl` reads them.

Each curve has a closing row before its first point and after its last.
"""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.core.kernels import kernel
from immersive.core.tube_geometry import MIN_ASPECT
from immersive.core.vec3 import Vec3, aligned, cross, dot, moved, row, unit
from immersive.diffusion.eigen import eigenvalues, eigenvector, linearity
from immersive.diffusion.field import Field, sample

# The bytes of a row, after three uint16 of position.
CL, LIGHT, TANGENT, ASPECT, AXIS, END = 6, 7, 8, 11, 12, 15

Grid = tuple[float, float, float, float]  # The origin, and mm per unit of a packed position.


class Rows(NamedTuple):
    """Curves, and where their rows begin: `firsts` (M + 1,). One that is left out has none."""

    points: np.ndarray
    offsets: np.ndarray
    firsts: np.ndarray


def pack(curves: Curves, rows: Rows, grid: Grid, field: Field | None) -> np.ndarray:
    """(R, 16) uint8, without the light.

    Cross sections and cl are the curves' own, or else the field's. With neither, tubes are round.
    """
    packed = np.zeros((rows.firsts[-1], 16), np.uint8)
    signed = packed.view(np.int8)
    data = curves.point_data
    if "e2" in data:
        _copy(rows, _as_bytes(data["e2"], 127), AXIS, packed)
        _copy(rows, _as_bytes(data["aspect"].clip(MIN_ASPECT, 1), 127), ASPECT, packed)
    elif field:
        _sample_sections(field, rows, packed, signed)
    if "cl" in data:
        _copy(rows, _as_bytes(data["cl"].clip(0, 1), 255), CL, packed)
    if "taper" in data:
        _copy(rows, _as_bytes(1 - data["taper"].clip(0, 1), 120), END, packed)
    _finish(rows, grid, "taper" in data, packed.view(np.uint16), signed)
    return packed


def _as_bytes(values: np.ndarray, factor: int) -> np.ndarray:
    """(N, columns) uint8. Negative values wrap around, as signed bytes do."""
    rounded = np.rint(np.nan_to_num(values.astype(np.float32)) * np.float32(factor))
    return np.ascontiguousarray(rounded.astype(np.int16).astype(np.uint8).reshape(len(values), -1))


@kernel
def _copy(rows: Rows, values: np.ndarray, column: int, packed: np.ndarray) -> None:
    for curve in range(len(rows.offsets) - 1):
        for target in range(rows.firsts[curve] + 1, rows.firsts[curve + 1] - 1):
            point = rows.offsets[curve] + target - rows.firsts[curve] - 1
            for part in range(values.shape[1]):
                packed[target, column + part] = values[point, part]


@kernel
def _tangent(rows: Rows, curve: int, point: int) -> Vec3:
    before = max(point - 1, rows.offsets[curve])
    after = min(point + 1, rows.offsets[curve + 1] - 1)
    step = moved(row(rows.points, after), row(rows.points, before), -1.0)
    return unit(step) if dot(step, step) > 0 else (0.0, 0.0, 1.0)


@kernel
def _flattened(axis: Vec3, tangent: Vec3) -> Vec3:
    """The unit vector nearest to `axis` that is square to `tangent`."""
    flat = moved(axis, tangent, -dot(axis, tangent))
    if dot(flat, flat) < 1e-4:
        flat = cross(tangent, (1.0, 0.0, 0.0) if abs(tangent[0]) < 0.7 else (0.0, 1.0, 0.0))
    return unit(flat)


@kernel
def _put_vector(signed: np.ndarray, target: int, column: int, vector: Vec3) -> None:
    for axis in range(3):
        signed[target, column + axis] = math.floor(127 * vector[axis] + 0.5)


@kernel
def _axis_at(signed: np.ndarray, target: int) -> Vec3:
    return (
        signed[target, AXIS] / 127,
        signed[target, AXIS + 1] / 127,
        signed[target, AXIS + 2] / 127,
    )


@kernel
def _sample_sections(field: Field, rows: Rows, packed: np.ndarray, signed: np.ndarray) -> None:
    for curve in range(len(rows.offsets) - 1):
        for target in range(rows.firsts[curve] + 1, rows.firsts[curve + 1] - 1):
            point = rows.offsets[curve] + target - rows.firsts[curve] - 1
            tensor = sample(field, row(rows.points, point))
            values = eigenvalues(tensor)
            if values[1] > 0:
                tangent = _tangent(rows, curve, point)
                axis = _flattened(cross(eigenvector(tensor, values[2]), tangent), tangent)
                aspect = min(max(values[2] / values[1], MIN_ASPECT), 1.0)
                _put_vector(signed, target, AXIS, axis)
                signed[target, ASPECT] = int(127 * aspect + 0.5)
                packed[target, CL] = int(255 * min(linearity(values), 1.0) + 0.5)


@kernel
def _finish(rows: Rows, grid: Grid, tapers: bool, words: np.ndarray, signed: np.ndarray) -> None:
    """Add positions, tangents and the closing rows, and untwist the long axes.

    The axis follows e2, but by no more than about 25° a point, as in `core.tube_geometry`.
    """
    for curve in range(len(rows.offsets) - 1):
        first, last = rows.firsts[curve] + 1, rows.firsts[curve + 1] - 2
        if last < first:
            continue
        axis = (0.0, 0.0, 0.0)
        twisted_before = False
        for target in range(first, last + 1):
            point = rows.offsets[curve] + target - first
            tangent = _tangent(rows, curve, point)
            wanted = _axis_at(signed, target)
            twists = target < last and abs(dot(wanted, _axis_at(signed, target + 1))) < 0.9
            axis = _flattened(axis, tangent)
            if signed[target, ASPECT] == 0:  # It has no section of its own.
                signed[target, ASPECT] = 127
            else:
                wanted = aligned(wanted, axis)
                follows = target == first or dot(wanted, axis) > 0.9
                axis = _flattened(wanted if follows else moved(axis, wanted, 0.45), tangent)
                if twists or twisted_before:  # An ellipse that turned with it would pinch.
                    signed[target, ASPECT] = (128 + signed[target, ASPECT]) // 2
            twisted_before = twists
            _put_vector(signed, target, TANGENT, tangent)
            _put_vector(signed, target, AXIS, axis)
            for index in range(3):
                units = (rows.points[point, index] - grid[index]) / grid[3]
                words[target, index] = min(max(int(units + 0.5), 0), 65535)
        for column in range(8):
            words[first - 1, column] = words[first, column]
            words[last + 1, column] = words[last, column]
        signed[first - 1, END] = 120 if tapers else -127
        signed[last + 1, END] = 120 if tapers else 127
