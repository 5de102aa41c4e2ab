"""The tensor as a solid whose axes are its eigenvectors, in proportion to its eigenvalues."""

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.transforms import cross as cross_product
from immersive.core.transforms import perpendicular
from immersive.core.vec3 import Vec3, cross, put_row, row, scaled, unit
from immersive.derived.peak_glyphs import peak_glyphs_at
from immersive.diffusion.eigen import eigenvalues, eigenvector, fractional_anisotropy
from immersive.diffusion.field import Field, is_traceable, sample
from immersive.model.model import Model
from immersive.scene.state import Point
from immersive.tractography.integrator import Directions
from immersive.tractography.peak_directions import PeakField

_MAX_ACROSS = 120


def glyphs_at(field: Directions, points: np.ndarray, radius: float) -> np.ndarray:
    """(N, 5, 3) float32 for those of `points` in tissue: the centre, three half axes in mm, and
    linear RGB.

    The longest half axis is `radius`, or less where FA is low, so that white matter stands out.
    """
    if isinstance(field, PeakField):
        return peak_glyphs_at(field, points, radius)
    found = np.empty((5 * len(points), 3), np.float32)
    return found[
        : _fill(field, np.ascontiguousarray(points, np.float64), float(radius), found)
    ].reshape(-1, 5, 3)


def slice_glyphs(
    model: Model, field: Directions, plane: tuple[float, ...], spacing: float
) -> np.ndarray:
    """On a square grid in the plane (a, b, c, d)."""
    normal = np.array(plane[:3])
    reach = 1.1 * model.radius
    spacing = max(spacing, 2 * reach / _MAX_ACROSS)
    across = perpendicular(normal)
    steps = spacing * np.arange(-int(reach / spacing), int(reach / spacing) + 1)[:, None]
    middle = model.centre - (normal @ model.centre + plane[3]) * normal
    points = (middle + steps * across)[:, None] + steps * cross_product(normal, across)
    return glyphs_at(field, points.reshape(-1, 3), 0.62 * spacing)


def probe_glyphs(field: Directions, centre: Point, spacing: float) -> np.ndarray:
    """Three each way."""
    return glyphs_at(
        field, centre + spacing * (np.indices((3, 3, 3)).reshape(3, -1).T - 1), 0.55 * spacing
    )


@kernel
def _completed(first: Vec3, third: Vec3, values: Vec3) -> tuple[Vec3, Vec3]:
    """Where two eigenvalues are equal their vectors are undefined,
    and any that are orthogonal serve.
    """
    if values[0] - values[2] < 2e-4 * values[0]:
        return (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)
    is_linear = values[0] - values[1] > values[1] - values[2]
    known = first if is_linear else third
    other = unit(cross(known, (1.0, 0.0, 0.0) if abs(known[0]) < 0.7 else (0.0, 1.0, 0.0)))
    return (first, other) if is_linear else (other, third)


@kernel
def _fill(field: Field, points: np.ndarray, radius: float, found: np.ndarray) -> int:
    used = np.int64(0)
    for index in range(len(points)):
        tensor = sample(field, row(points, index))
        values = eigenvalues(tensor)
        if not (is_traceable(tensor) and values[0] > 0):
            continue
        first = eigenvector(tensor, values[0])
        fa = min(fractional_anisotropy(values), 1.0)
        third = eigenvector(tensor, values[2])
        if values[1] - values[2] < 1e-4 * values[0] or values[0] - values[1] < 1e-4 * values[0]:
            first, third = _completed(first, third, values)
        size = radius * min(0.5 + fa, 1.0) / values[0]
        vivid = min(1.7 * fa, 1.0)
        put_row(found, used, row(points, index))
        put_row(found, used + 1, scaled(first, size * values[0]))
        put_row(
            found, used + 2, scaled(cross(third, first), size * max(values[1], 0.05 * values[0]))
        )
        put_row(found, used + 3, scaled(third, size * max(values[2], 0.05 * values[0])))
        for axis in range(3):
            found[used + 4, axis] = (1 - vivid) * 0.3 + vivid * (
                0.02 + 0.9 * first[axis] * first[axis]
            )
        used += 5
    return int(used)
