"""Closed-form eigenvalues and eigenvectors of one tensor, for use inside kernels."""

import math

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.vec3 import Vec3, cross, dot, unit

Tensor = tuple[float, ...]


def _root_polynomial() -> tuple[float, ...]:
    """The largest root of x³ − 3x − 2r is 2 cos(acos(r) / 3), which is smooth in s = √(1 + r).

    A polynomial in s gives it to 1e-10, at a fraction of the cost of the two functions.
    """
    fitted = np.polynomial.Chebyshev.interpolate(
        lambda s: 2 * np.cos(np.arccos(s * s - 1) / 3), 9, [0, 2**0.5]
    )
    return tuple(map(float, fitted.convert(kind=np.polynomial.Polynomial).coef))


_ROOT = _root_polynomial()


@kernel
def eigenvalues(t: Tensor) -> Vec3:
    """Largest first, by the trigonometric solution of Smith (1961)."""
    mean = (t[0] + t[1] + t[2]) / 3
    a, b, c = t[0] - mean, t[1] - mean, t[2] - mean
    variance = (a * a + b * b + c * c + 2 * (t[3] * t[3] + t[4] * t[4] + t[5] * t[5])) / 6
    spread = math.sqrt(variance)
    determinant = (
        a * (b * c - t[5] * t[5])
        - t[3] * (t[3] * c - t[5] * t[4])
        + t[4] * (t[3] * t[5] - b * t[4])
    )
    s2 = min(max(1 + determinant / (2 * variance * spread + 1e-300), 0.0), 2.0)
    s = math.sqrt(s2)
    s4 = s2 * s2
    k = _ROOT
    root = (k[0] + k[1] * s) + s2 * (k[2] + k[3] * s)
    root += s4 * ((k[4] + k[5] * s) + s2 * (k[6] + k[7] * s) + s4 * (k[8] + k[9] * s))
    gap = math.sqrt(max(12 - 3 * root * root, 0.0))
    return mean + spread * root, mean + spread * (gap - root) / 2, mean - spread * (gap + root) / 2


@kernel
def eigenvector(t: Tensor, value: float) -> Vec3:
    """A unit vector: the longest cross product of two rows of `t − value · I`."""
    x = (t[0] - value, t[3], t[4])
    y = (t[3], t[1] - value, t[5])
    z = (t[4], t[5], t[2] - value)
    best, second, third = cross(x, y), cross(x, z), cross(y, z)
    if dot(second, second) > dot(best, best):
        best = second
    if dot(third, third) > dot(best, best):
        best = third
    return unit(best)


@kernel
def linearity(values: Vec3) -> float:
    return (values[0] - values[1]) / (values[0] + values[1] + values[2] + 1e-300)


@kernel
def planarity(values: Vec3) -> float:
    return 2 * (values[1] - values[2]) / (values[0] + values[1] + values[2] + 1e-300)


@kernel
def fractional_anisotropy(values: Vec3) -> float:
    gaps = (values[0] - values[1], values[1] - values[2], values[2] - values[0])
    return math.sqrt(dot(gaps, gaps) / (2 * dot(values, values) + 1e-300))


@kernel
def is_planar(values: Vec3, min_cp: float) -> bool:
    """Whether λ2 is nearer to λ1 than to λ3, and cp is over the limit."""
    return (values[1] - values[2] > values[0] - values[1]) & (planarity(values) > min_cp)


@kernel
def exponential(t: Tensor) -> Tensor:
    """The matrix exponential of the first six values. The seventh stays."""
    values = eigenvalues(t)
    a = eigenvector(t, values[0])
    c = eigenvector(t, values[2])
    middle = math.exp(values[1])
    up, down = math.exp(values[0]) - middle, math.exp(values[2]) - middle
    return (
        up * a[0] * a[0] + down * c[0] * c[0] + middle,
        up * a[1] * a[1] + down * c[1] * c[1] + middle,
        up * a[2] * a[2] + down * c[2] * c[2] + middle,
        up * a[0] * a[1] + down * c[0] * c[1],
        up * a[0] * a[2] + down * c[0] * c[2],
        up * a[1] * a[2] + down * c[1] * c[2],
        t[6],
    )
