"""What the field is at given points."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.core.kernels import kernel
from immersive.core.vec3 import cross, dot, put_row, row, unit
from immersive.diffusion.eigen import (
    eigenvalues,
    eigenvector,
    fractional_anisotropy,
    is_planar,
    linearity,
)
from immersive.diffusion.field import Field, is_traceable, sample


class Tensors(NamedTuple):
    """One row for each place."""

    tensors: np.ndarray
    directions: np.ndarray
    cl: np.ndarray
    fa: np.ndarray
    traceable: np.ndarray
    planar: np.ndarray


def tensors_at(field: Field, places: np.ndarray, min_cp: float = 0.0) -> Tensors:
    found = np.empty((len(places), 13))
    _describe(field, np.ascontiguousarray(places, np.float64), min_cp, found)
    return Tensors(
        found[:, :6], found[:, 6:9], found[:, 9], found[:, 10], found[:, 11] > 0, found[:, 12] > 0
    )


@kernel
def _describe(field: Field, places: np.ndarray, min_cp: float, found: np.ndarray) -> None:
    for index in range(len(places)):
        tensor = sample(field, row(places, index))
        into = found[index]
        values = eigenvalues(tensor)
        into[0], into[1], into[2], into[3], into[4], into[5] = tensor[:6]
        into[6], into[7], into[8] = eigenvector(tensor, values[0])
        into[9] = linearity(values)
        into[10] = fractional_anisotropy(values)
        into[11] = is_traceable(tensor)
        into[12] = is_traceable(tensor) and is_planar(values, min_cp)


def with_cross_sections(field: Field, curves: Curves) -> Curves:
    """Add each point's ellipse: `e2` (N, 3), its long axis, and `aspect` (N,), λ3 / λ2."""
    sections = np.zeros((len(curves.points), 4), np.float32)
    _cross_sections(field, curves.points, curves.tangents(), sections)
    data = {"e2": sections[:, :3].astype(np.float16), "aspect": sections[:, 3].astype(np.float16)}
    return replace(curves, point_data=curves.point_data | data)


def with_anisotropy(field: Field, curves: Curves) -> Curves:
    """Add `cl` and `fa` at each point of curves that were traced elsewhere."""
    values = np.empty((2, len(curves.points)), np.float32)
    _anisotropy(field, np.ascontiguousarray(curves.points), values)
    return replace(
        curves,
        point_data=curves.point_data
        | dict(zip(("cl", "fa"), values.astype(np.float16), strict=True)),
    )


@kernel
def _anisotropy(field: Field, points: np.ndarray, found: np.ndarray) -> None:
    for index in range(len(points)):
        values = eigenvalues(sample(field, row(points, index)))
        found[0, index] = min(max(linearity(values), 0.0), 1.0)
        found[1, index] = min(fractional_anisotropy(values), 1.0)


@kernel
def _cross_sections(
    field: Field, points: np.ndarray, tangents: np.ndarray, sections: np.ndarray
) -> None:
    for index in range(len(points)):
        tensor = sample(field, row(points, index))
        tangent = row(tangents, index)
        values = eigenvalues(tensor)
        e2 = cross(eigenvector(tensor, values[2]), tangent)
        if dot(e2, e2) < 0.01:  # The section is a circle, so any axis serves.
            e2 = cross((1.0, 0.0, 0.0) if abs(tangent[0]) < 0.7 else (0.0, 1.0, 0.0), tangent)
        put_row(sections, index, unit(e2))
        sections[index, 3] = min(max(values[2], 0.0) / max(values[1], 1e-30), 1.0)
