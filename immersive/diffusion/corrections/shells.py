"""Register the volumes of one shell, each to what the others predict for it.

At each point the shell's signal is a mean, plus a second harmonic in the gradient's direction, plus
a rest. Anisotropy is nearly all in the harmonic, so the rest shows motion clearly. Motion that
itself follows the harmonic is found apart, from the points that have little anisotropy. All volumes
are solved for at once, by Gauss-Newton steps with the gradient of the shell's mean.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.diffusion.corrections.grids import Grid, head_in, some_of
from immersive.diffusion.corrections.poses import RIGID_GENERATORS, pose_of
from immersive.diffusion.table import quadratic_terms

_POINTS = 20_000
_STEEPEST = 0.5  # The share of the head's voxels from which the points are drawn.
_STEPS = 8
_SETTLED = 0.01  # Voxels.
_LONGEST_STEP = 1.5  # Voxels.
_LEAST_SEEN = 0.2  # Of the points, in every volume.
_OUTLYING = 3.0  # Deviations, beyond which a residual counts no further (Huber, 1964).


class Shell(NamedTuple):
    """`images` on `grid`, their `directions` (N, 3), and the `strains` (K, 4, 4) they may have."""

    images: Sequence[np.ndarray]
    grid: Grid
    directions: np.ndarray
    strains: np.ndarray

    def values_at(self, points: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """(N, P), with each volume at the pose that its `parameters` (N, 6 + K) give."""
        return np.array(
            [
                self.grid.values_at(image, points, pose_of(own, self.strains))
                for image, own in zip(self.images, parameters, strict=True)
            ]
        )

    def mean(self, parameters: np.ndarray) -> np.ndarray:
        """(X, Y, Z), of the volumes that reach each voxel."""
        points = self.grid.points_at(np.indices(self.grid.shape).reshape(3, -1).T)
        points = np.ascontiguousarray(points)
        total = np.zeros(len(points), np.float32)
        count = np.zeros(len(points), np.float32)
        for image, own in zip(self.images, parameters, strict=True):
            values = self.grid.values_at(image, points, pose_of(own, self.strains))
            total += np.fmax(values, 0)
            count += values == values
        return (total / np.maximum(count, 1)).reshape(self.grid.shape)


class Edges(NamedTuple):
    """`points` (P, 3), and the `jacobian` (P, 6 + K) of the shell's mean at them."""

    points: np.ndarray
    jacobian: np.ndarray


def edges_of(shell: Shell, mean: np.ndarray) -> Edges:
    """The jacobian is of the mean over its average at the points, as `refined` compares them."""
    gradient = np.stack(np.gradient(mean, *shell.grid.voxel), axis=-1)
    steepness = np.einsum("...i,...i", gradient, gradient)
    steep = steepness >= np.quantile(steepness[head_in(mean)], 1 - _STEEPEST)
    # What moves in through the border was never scanned.
    voxels = some_of(np.argwhere(steep[1:-1, 1:-1, 1:-1]) + 1, _POINTS)
    points = shell.grid.points_at(voxels)
    generators = np.concatenate([RIGID_GENERATORS, shell.strains])
    velocities = generators[:, :3, :3] @ points.T + generators[:, :3, 3:]
    jacobian = np.einsum("kip,pi->pk", velocities, gradient[tuple(voxels.T)])
    return Edges(
        points, jacobian / max(float(mean[tuple(voxels.T)].sum()) / max(len(voxels), 1), 1e-20)
    )


def refined(shell: Shell, edges: Edges, parameters: np.ndarray) -> np.ndarray:
    """Better `parameters` (N, 6 + K). Their mean stays, since only differences can be seen."""
    bands = _bands(shell.directions)
    voxel = float(shell.grid.voxel.min())
    # Roughly the mm by which a unit of each parameter moves the head.
    reach = np.where(np.arange(parameters.shape[1]) < 3, 1, edges.points.std(axis=0).mean())
    for _ in range(_STEPS):
        values = shell.values_at(edges.points, parameters)
        seen = np.isfinite(values).all(axis=0)
        if seen.sum() < 10 * parameters.shape[1]:
            break
        steps = _steps(_levelled(values[:, seen]), edges.jacobian[seen] / reach, bands)
        lengths = np.linalg.norm(steps, axis=1, keepdims=True) / voxel
        parameters = parameters - steps / reach / np.maximum(lengths / _LONGEST_STEP, 1)
        if lengths.max() < _SETTLED:
            break
    return parameters


def evidence(shell: Shell, edges: Edges, parameters: np.ndarray) -> np.ndarray:
    """(N,): each volume's squared residual at its pose, over that with no motion at all."""
    # On the voxels themselves, no motion would be the only pose that interpolation does not blur.
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, edges.points.shape)
    points = edges.points + jitter * shell.grid.voxel
    both = np.array([shell.values_at(points, each) for each in (parameters, 0 * parameters)])
    seen = np.isfinite(both).all(axis=(0, 1))
    if seen.mean() < _LEAST_SEEN:
        return np.full(len(parameters), np.inf)
    levelled = np.array([_levelled(each[:, seen]) for each in both])
    squares = np.square(levelled - levelled.mean(axis=1, keepdims=True))
    variance = squares.mean(axis=(0, 1))
    sums = (squares / (variance + np.median(variance) + 1e-8)).mean(axis=2) + 1e-3
    return sums[0] / sums[1]


def _bands(directions: np.ndarray) -> list[np.ndarray]:
    """Orthonormal rows (M, N) that span the second harmonic, and then the rest."""
    terms = quadratic_terms(directions)
    centring = np.eye(len(terms)) - 1 / len(terms)
    left, strengths, _ = np.linalg.svd(centring @ terms, full_matrices=False)
    harmonic = left[:, strengths > 0.05].T
    values, vectors = np.linalg.eigh(centring - harmonic.T @ harmonic)
    return [band.astype(np.float32) for band in (harmonic, vectors[:, values > 0.5].T) if len(band)]


def _levelled(values: np.ndarray) -> np.ndarray:
    """Each row with a mean of 1."""
    return values / np.maximum(values.mean(axis=1, keepdims=True), 1e-20)


def _steps(values: np.ndarray, jacobian: np.ndarray, bands: list[np.ndarray]) -> np.ndarray:
    """(N, K) that best explain how `values` (N, P) differ from their mean."""
    mean = values.mean(axis=0)
    differences = values - mean
    # The last column lets each volume have a gain of its own.
    design = np.column_stack([jacobian, mean]).astype(np.float32)
    steps = np.zeros((len(values), design.shape[1]), np.float32)
    for _ in range(3):
        residuals = differences - steps @ design.T
        limit = _OUTLYING * 1.25 * np.abs(residuals).mean(axis=0)
        residuals = residuals.clip(-limit, limit)
        for band in bands:
            modes = band @ residuals
            variance = np.square(modes).mean(axis=0)
            weighted = design / (variance + 0.3 * np.median(variance) + 1e-8)[:, None]
            normal = (weighted.T @ design).astype(np.float64)
            normal += (1e-4 * np.diag(normal)[:-1].mean() + 1e-9) * np.eye(len(normal))
            steps += band.T @ np.linalg.solve(normal, (modes @ weighted).T).T
    return steps[:, :-1]
