"""The map from a template to a subject: an affine, and before it a smooth displacement.

The displacement is found by compositive demons (Vercauteren and others, 2009), with each update
solved over a neighbourhood, as Lucas and Kanade (1981) did.
"""

from dataclasses import dataclass

import numpy as np

from immersive.anatomy.normalisation import affine
from immersive.anatomy.normalisation.fibre_maps import BRAIN, coarser
from immersive.anatomy.normalisation.matching import Comparison, sampled
from immersive.core.transforms import transform_points
from immersive.core.volume import Volume

FINEST, _SEARCH_SPACING = 4.0, 9.0  # mm
_LEVELS = (6.0, 20), (FINEST, 8)  # The spacing in mm, and the number of steps.
_AFFINE_STEPS = 8
_NEIGHBOURHOOD, _SMOOTHING = 1.5, 0.7  # Deviations in voxels, of the update and of the whole field.
_DAMPING = 0.3  # Against the mean strength of the images' gradients.
_LONGEST_STEP = 0.45  # Voxels. Under a half, a smooth step cannot fold.
_LEAST_JACOBIAN = 0.15


@dataclass(frozen=True, eq=False)
class Warp:
    """`shifts` is (X, Y, Z, 3) mm on the template's grid.

    `agreement` and `coverage` are as in `Comparison`, after the affine alone: a flexible warp
    would flatter a brain that does not belong.
    """

    subject_from_template: np.ndarray
    shifts: Volume
    agreement: float
    coverage: float

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """(N, 3) float32 RAS+ mm in the subject, of `points` (N, 3) in the template."""
        shifted = points + sampled(self.shifts, points)
        return transform_points(self.subject_from_template, shifted).astype(np.float32)

    @property
    def size(self) -> float:
        """The subject's length over the template's."""
        return float(np.cbrt(np.linalg.det(self.subject_from_template)))


def find_warp(template: Volume, subject: Volume) -> Warp:
    """Between two fibre maps. The template's lies along the axes, and is `coarser` to `FINEST`."""
    subject = coarser(subject, FINEST)

    def comparison(spacing: float) -> Comparison:
        if spacing == FINEST:
            return Comparison(template, subject)
        return Comparison(coarser(template, spacing), coarser(subject, spacing))

    levels = [comparison(spacing) for spacing, _ in _LEVELS]
    matrix = affine.find_pose(comparison(_SEARCH_SPACING))
    matrix = affine.refined(levels[0], matrix, _AFFINE_STEPS)
    seen = levels[0].seen(matrix)
    shifts = levels[0].template.with_data(np.zeros((*seen.shape[:3], 3), np.float32))
    for level, (_, steps) in zip(levels, _LEVELS, strict=True):
        data = sampled(shifts, level.points).reshape(*level.template.shape, 3)
        shifts = level.template.with_data(data)
        for _ in range(steps):
            shifts = _demons_step(level, matrix, shifts)
    return Warp(matrix, _unfolded(shifts), levels[0].agreement(seen), levels[0].coverage(seen))


def jacobians(shifts: Volume) -> np.ndarray:
    """(X, Y, Z): how much the displacement swells each voxel. At zero or less, it folds."""
    steps = np.diag(shifts.ras_from_voxel)[:3]
    x, y, z = (
        np.gradient(shifts.data, steps[axis], axis=axis) + np.eye(3)[axis] for axis in range(3)
    )
    return (x * np.cross(y, z)).sum(axis=3)


def _demons_step(level: Comparison, matrix: np.ndarray, shifts: Volume) -> Volume:
    equations = level.normal_equations(level.seen(matrix, shifts.data.reshape(-1, 3)))
    update = _solved(_blurred(equations, _NEIGHBOURHOOD), level.template.data[..., BRAIN] > 0.5)
    longest = _LONGEST_STEP * float(shifts.voxel_size.min())
    update *= longest / np.maximum(np.linalg.norm(update, axis=1, keepdims=True), longest)
    composed = update + sampled(shifts, level.points + update)
    return shifts.with_data(_blurred(composed.reshape(shifts.data.shape), _SMOOTHING))


def _solved(equations: np.ndarray, brain: np.ndarray) -> np.ndarray:
    """(N, 3) mm: each voxel's damped solution, by Cramer's rule."""
    damping = _DAMPING * float(equations[brain][:, :3].mean()) + 1e-12
    xx, yy, zz, xy, xz, yz, bx, by, bz = np.ascontiguousarray(equations.reshape(-1, 9).T / damping)
    xx, yy, zz = xx + 1, yy + 1, zz + 1
    cxx, cyy, czz = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    cxy, cxz, cyz = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
    solution = (
        cxx * bx + cxy * by + cxz * bz,
        cxy * bx + cyy * by + cyz * bz,
        cxz * bx + cyz * by + czz * bz,
    )
    return np.stack(solution, axis=1) / (xx * cxx + xy * cxy + xz * cxz)[:, None]


def _blurred(image: np.ndarray, sigma: float) -> np.ndarray:
    """Each channel of (X, Y, Z, C), by matrix products, which beat a filter at this size."""
    values = image
    for size in image.shape[:3]:
        apart = np.arange(size)[:, None] - np.arange(size)
        weights = np.exp(-0.5 * (apart / sigma) ** 2) * (np.abs(apart) <= 4 * sigma)
        # The axis that has been blurred goes last, which brings the next to the front.
        values = values.reshape(size, -1).T @ (weights / weights.sum(axis=0)).astype(np.float32)
    return np.ascontiguousarray(values.reshape(image.shape[3], -1).T).reshape(image.shape)


def _unfolded(shifts: Volume) -> Volume:
    """Smoothed until no voxel is close to folding. Real brains usually need a little of this."""
    while jacobians(shifts).min() < _LEAST_JACOBIAN:
        shifts = shifts.with_data(0.98 * _blurred(shifts.data, _SMOOTHING))
    return shifts
