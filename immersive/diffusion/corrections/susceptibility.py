"""The distortion that air beside the brain causes, from two b=0 images of opposite phase encoding.

The two are shifted by one field, in opposite ways along one axis, so the field is the smooth one
that makes them agree (Ruthotto and others, 2012). It is kept on the faces between the voxels along
that axis, which comes first in every array here. Gauss-Newton steps find it, from coarse to fine.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator, cg

from immersive.diffusion.corrections.grids import Blur, Grid, head_in
from immersive.diffusion.corrections.motion import pose_against
from immersive.diffusion.corrections.resampling import Distortion, resampled

# The voxel and the blur, in an adult's mm.
_LEVELS = (12.0, 9.0), (8.0, 5.0), (5.0, 3.0), (3.0, 1.8), (2.0, 0.9)
_COARSE_LEVELS = 3
_SMOOTHNESS = 0.02
_BARRIER = 0.01  # Against folding.
_STEPS = 8
_MOST_STRETCH = 0.98


class Pair(NamedTuple):
    """Two b=0 images on `grid`. `readout` is the second's distortion over the first's, about −1."""

    forward: np.ndarray
    backward: np.ndarray
    grid: Grid
    axis: int
    readout: float


def unwarping_of(pair: Pair, scale: float, roughly: bool = False) -> tuple[Distortion, np.ndarray]:
    """The first image's distortion, and the second's rigid pose.

    `scale` is the subject's size over an adult's.
    """
    levels = scale * np.array(_LEVELS)
    pose = np.eye(4)
    backward = pair.backward
    # The head may have moved between the two, and that shows only once they nearly agree.
    for _ in range(1 if roughly else 3):
        distortion = _field(pair._replace(backward=backward), levels[:_COARSE_LEVELS])
        if roughly:
            return distortion, pose
        one, other = unwarped(pair, distortion, pose)
        pose = pose @ pose_against(one, other, pair.grid, scale)
        pose[pair.axis, 3] = 0  # A shift this way cannot be told from the field.
        backward = np.nan_to_num(resampled(pair.backward, pair.grid, pose))
    return _field(pair._replace(backward=backward), levels), pose


def unwarped(pair: Pair, distortion: Distortion, pose: np.ndarray) -> list[np.ndarray]:
    """Both images, corrected."""
    return [
        np.nan_to_num(resampled(pair.forward, pair.grid, np.eye(4), distortion)),
        np.nan_to_num(resampled(pair.backward, pair.grid, pose, distortion.times(pair.readout))),
    ]


def _zoomed(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if values.shape == shape:
        return values
    return ndimage.zoom(values, np.divide(shape, values.shape), order=1, mode="nearest")


def _field(pair: Pair, levels: np.ndarray) -> Distortion:
    typical = max(float(pair.forward[head_in(pair.forward)].mean()), 1e-20)
    gain = pair.forward.sum(dtype=float) / max(pair.backward.sum(dtype=float), 1e-20)
    order = [pair.axis, *(axis for axis in range(3) if axis != pair.axis)]
    faces = np.zeros((2, 2, 2), np.float32)
    for spacing, sigma in levels:
        blur = Blur(pair.grid, spacing, sigma)
        forward = np.ascontiguousarray(blur(pair.forward).transpose(order)) / typical
        backward = np.ascontiguousarray(blur(pair.backward).transpose(order)) * float(
            gain / typical
        )
        level = _Level(forward, backward, tuple(blur.grid.voxel[order].tolist()), pair.readout)
        shape = level.forward.shape
        faces = level.solved(_zoomed(faces, (shape[0] + 1, *shape[1:])))
    shift, stretch = (
        np.ascontiguousarray(_zoomed(each.transpose(np.argsort(order)), pair.grid.shape))
        for each in level.at_voxels(faces)
    )
    return Distortion(pair.axis, shift, stretch)


class _Level(NamedTuple):
    """The problem on one grid. Its unknown is `faces` (X + 1, Y, Z), in mm."""

    forward: np.ndarray
    backward: np.ndarray
    voxel: tuple[float, ...]
    readout: float

    def at_voxels(self, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shift and the stretch."""
        return (faces[1:] + faces[:-1]) / 2, np.diff(faces, axis=0) / self.voxel[0]

    def linearised(self, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The corrected images' difference, and its derivatives by the shift and the stretch."""
        shift, stretch = self.at_voxels(faces)
        residual, by_shift, by_stretch = np.zeros((3, *shift.shape), np.float32)
        for image, readout, sign in ((self.forward, 1, 1), (self.backward, self.readout, -1)):
            values, slopes = _along_first_axis(image, readout * shift / self.voxel[0])
            gain = 1 + readout * stretch
            residual += sign * values * gain
            by_shift += sign * readout / self.voxel[0] * slopes * gain
            by_stretch += sign * readout * values
        return residual, by_shift, by_stretch

    def _roughness(self, faces: np.ndarray) -> np.ndarray:
        """The gradient of half the field's squared slope, with its weight."""
        total = np.zeros_like(faces)
        for axis, size in enumerate(self.voxel):
            flow = np.moveaxis(np.diff(faces, axis=axis), axis, 0) * (_SMOOTHNESS / size**2)
            np.moveaxis(total, axis, 0)[1:] += flow
            np.moveaxis(total, axis, 0)[:-1] -= flow
        return total

    def _cost(self, faces: np.ndarray) -> float:
        squares = np.square(self.at_voxels(faces)[1])
        if squares.max() >= _MOST_STRETCH**2:
            return np.inf
        smooth = np.square(self.linearised(faces)[0]).sum() + np.vdot(faces, self._roughness(faces))
        return float(smooth / 2 + _BARRIER * (squares**2 / (1 - squares)).sum())

    def _step(self, faces: np.ndarray) -> np.ndarray:
        residual, by_shift, by_stretch = self.linearised(faces)
        width = self.voxel[0]
        stretch = self.at_voxels(faces)[1]
        # The first two derivatives of s⁴ / (1 − s²), which is 1 / (1 − s²) − 1 − s².
        inverse = 1 / (1 - stretch**2)
        pull = _BARRIER / width * 2 * stretch * (inverse**2 - 1)
        stiffness = _BARRIER / width**2 * (2 * inverse**2 * (4 * inverse - 3) - 2)
        by_lower = by_shift / 2 - by_stretch / width
        by_upper = by_shift / 2 + by_stretch / width
        gradient = self._roughness(faces)
        gradient[:-1] += by_lower * residual - pull
        gradient[1:] += by_upper * residual + pull
        diagonal = np.full_like(faces, 1e-6)
        diagonal[:-1] += by_lower**2 + stiffness
        diagonal[1:] += by_upper**2 + stiffness
        beside = by_lower * by_upper - stiffness

        def hessian(trial: np.ndarray) -> np.ndarray:
            product = diagonal * trial + self._roughness(trial)
            product[:-1] += beside * trial[1:]
            product[1:] += beside * trial[:-1]
            return product

        def operator(apply: Callable[[np.ndarray], np.ndarray]) -> LinearOperator:
            return LinearOperator(
                (faces.size,) * 2,
                lambda flat: apply(flat.reshape(faces.shape)).ravel(),
                dtype=np.float32,
            )

        # The data tie each line along the axis together, so the lines are solved exactly.
        lines = _tridiagonal_solver(
            diagonal + 2 * _SMOOTHNESS * sum(size**-2 for size in self.voxel),
            beside - _SMOOTHNESS / width**2,
        )
        step, _ = cg(operator(hessian), -gradient.ravel(), rtol=0.1, maxiter=15, M=operator(lines))
        return step.reshape(faces.shape)

    def solved(self, faces: np.ndarray) -> np.ndarray:
        while np.isinf(cost := self._cost(faces)):  # A finer grid can make it a little steeper.
            faces = 0.97 * faces
        for _ in range(_STEPS):
            step = self._step(faces)
            trials = (faces + step / 2**halving for halving in range(8))
            better = next(((c, t) for t in trials if (c := self._cost(t)) < cost), None)
            if not better:
                break
            gained = 1 - better[0] / cost
            cost, faces = better
            if gained < 0.003:
                break
        return faces


def _along_first_axis(image: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values `shift` voxels away, and their slopes. Both are linearly interpolated."""
    size = len(image)
    places = (np.arange(size, dtype=np.float32)[:, None, None] + shift).clip(0, size - 1.001)
    lower = np.floor(places)
    flat = lower.astype(np.intp) * image[0].size + np.arange(image[0].size).reshape(image[0].shape)
    before = image.take(flat)
    slopes = image[1:].take(flat) - before
    return before + (places - lower) * slopes, slopes


def _tridiagonal_solver(
    diagonal: np.ndarray, beside: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """For a symmetric system along the first axis of each line, all at once."""
    pivots = diagonal.copy()
    factors = np.empty_like(beside)
    for at in range(len(beside)):
        factors[at] = beside[at] / pivots[at]
        pivots[at + 1] -= factors[at] * beside[at]

    def solve(right: np.ndarray) -> np.ndarray:
        solution = right.copy()
        for at in range(len(factors)):
            solution[at + 1] -= factors[at] * solution[at]
        solution /= pivots
        for at in reversed(range(len(factors))):
            solution[at] -= factors[at] * solution[at + 1]
        return solution

    return solve
