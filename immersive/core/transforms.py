"""4 × 4 transforms for column vectors. Quaternions are (x, y, z, w), and angles are radians.

pyrr builds its projections for row vectors, so they are transposed here, once.
"""

import math
import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

with warnings.catch_warnings():
    # A drawing in one of its docstrings upsets Python 3.12 and later.
    warnings.simplefilter("ignore")
    import pyrr

Vector = Sequence[float] | np.ndarray
_IDENTITY = np.eye(4)


def unit(vector: Vector) -> np.ndarray:
    x, y, z = vector
    return np.array((x, y, z)) / (math.hypot(x, y, z) or 1.0)


def cross(a: Vector, b: Vector) -> np.ndarray:
    """For single vectors, where `np.cross` costs twenty times as much."""
    return np.array(
        (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
    )


def transform_points(matrix: np.ndarray, points: Vector) -> np.ndarray:
    """`points` is (3,) or (N, 3)."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def compose(linear: np.ndarray | None = None, position: Vector = (0, 0, 0)) -> np.ndarray:
    """Apply `linear` (3, 3), then move to `position`."""
    matrix = _IDENTITY.copy()
    if linear is not None:
        matrix[:3, :3] = linear
    matrix[:3, 3] = position
    return matrix


def is_rigid(matrix: np.ndarray) -> bool:
    """Whether a pose can be drawn from: finite, unscaled and not mirrored."""
    (a, b, c, x), (d, e, f, y), (g, h, i, z), _ = matrix.tolist()
    handedness = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    lengths = math.hypot(a, d, g) + math.hypot(b, e, h) + math.hypot(c, f, i)
    return abs(handedness - 1) < 0.01 and abs(lengths - 3) < 0.01 and math.isfinite(x + y + z)


def rotation_from_quaternion(quaternion: Vector) -> np.ndarray:
    """All NaN for a quaternion of zeros. pyrr's takes 100 µs,
    and this runs for every pose of every frame.
    """
    x, y, z, w = quaternion
    k = 2 / (x * x + y * y + z * z + w * w or math.nan)
    return np.array(
        (
            (1 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w)),
            (k * (x * y + z * w), 1 - k * (x * x + z * z), k * (y * z - x * w)),
            (k * (x * z - y * w), k * (y * z + x * w), 1 - k * (x * x + y * y)),
        )
    )


def quaternion_from_rotation(rotation: np.ndarray) -> tuple[float, float, float, float]:
    """By Shepperd's (1978) choice of the largest part. pyrr's takes five times as long."""
    (a, b, c), (d, e, f), (g, h, i) = rotation.tolist()
    if a + e + i > 0:
        x, y, z, w = h - f, c - g, d - b, 1 + a + e + i
    elif a > e and a > i:
        x, y, z, w = 1 + a - e - i, b + d, c + g, h - f
    elif e > i:
        x, y, z, w = b + d, 1 + e - a - i, f + h, c - g
    else:
        x, y, z, w = c + g, f + h, 1 + i - a - e, d - b
    norm = math.hypot(x, y, z, w)
    return x / norm, y / norm, z / norm, w / norm


def rotation_about(axis: Vector, angle: float) -> np.ndarray:
    """(3, 3), anticlockwise when the axis points at the viewer."""
    return rotation_from_quaternion((*(unit(axis) * math.sin(angle / 2)), math.cos(angle / 2)))


def rotation_from_degrees(angles: Vector) -> np.ndarray:
    """(3, 3): about the fixed x axis, then y, then z."""
    x, y, z = (
        rotation_about(axis, math.radians(angle))
        for axis, angle in zip(_IDENTITY[:3, :3], angles, strict=True)
    )
    return z @ y @ x


def rotation_between(start: Vector, end: Vector) -> np.ndarray:
    """(3, 3): the smallest turn from one direction to another."""
    start, end = unit(start), unit(end)
    axis = cross(start, end)
    sine = math.hypot(*axis)
    return rotation_about(
        axis if sine > 1e-9 else perpendicular(start), math.atan2(sine, start @ end)
    )


def perpendicular(direction: Vector) -> np.ndarray:
    return unit(cross(direction, (1, 0, 0) if abs(direction[0]) < 0.7 else (0, 1, 0)))


def spread_directions(count: int) -> np.ndarray:
    """(count, 3) unit vectors, evenly over the sphere along a Fibonacci spiral from +z to −z."""
    height = 1 - (2 * np.arange(count) + 1) / count
    around = np.arange(count) * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.stack([radius * np.cos(around), radius * np.sin(around), height], axis=1)


def look_at(position: Vector, target: Vector, up: Vector = (0, 1, 0)) -> np.ndarray:
    """The pose of something at `position` whose −z points at `target`."""
    back = unit(np.subtract(position, target))
    right = cross(up, back)
    right = unit(right) if right @ right > 1e-12 else perpendicular(back)
    return compose(np.array((right, cross(back, right), back)).T, position)


NEAR, FAR = 0.02, 60.0


@lru_cache(8)
def projection(left: float, right: float, bottom: float, top: float) -> np.ndarray:
    """OpenGL's clip_from_eye, from the tangents of the four half-angles
    (left and bottom negative).
    """
    bounds = (left * NEAR, right * NEAR, bottom * NEAR, top * NEAR, NEAR, FAR)
    return pyrr.matrix44.create_perspective_projection_from_bounds(*bounds).T
