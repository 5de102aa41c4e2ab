"""Vector arithmetic for use inside kernels, on tuples, which numba keeps in registers."""

import math

import numpy as np

from immersive.core.kernels import kernel

Vec3 = tuple[float, float, float]
# Kernels cast, so that numba compiles a callee once rather than for each literal.
Index = int | np.int64
Flag = bool | np.bool_


@kernel
def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def scaled(a: Vec3, factor: float) -> Vec3:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def moved(point: Vec3, direction: Vec3, distance: float) -> Vec3:
    return (
        point[0] + distance * direction[0],
        point[1] + distance * direction[1],
        point[2] + distance * direction[2],
    )


@kernel
def unit(a: Vec3) -> Vec3:
    return scaled(a, 1 / math.sqrt(dot(a, a) + 1e-300))


@kernel
def aligned(a: Vec3, reference: Vec3) -> Vec3:
    """An eigenvector has no sign: choose the one that agrees with `reference`."""
    return scaled(a, math.copysign(1.0, dot(a, reference)))


@kernel
def row(array: np.ndarray, index: Index) -> Vec3:
    return np.float64(array[index, 0]), np.float64(array[index, 1]), np.float64(array[index, 2])


@kernel
def put_row(array: np.ndarray, index: Index, a: Vec3) -> None:
    array[index, 0], array[index, 1], array[index, 2] = a
