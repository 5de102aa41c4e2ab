"""The weighted least-squares tensor fit of Basser, Mattiello and Le Bihan (1994).

The logarithm of the signal is linear in the tensor. Taking it magnifies the noise of weak signals,
so each is weighted by its square: first as measured, then as the fit before predicts it, which
removes most of the bias (Veraart and others, 2013).
"""

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.volume import Volume
from immersive.core.work import Workers, batches
from immersive.diffusion.maps import MIN_DIFFUSIVITY, matrices_from_tensors, tensors_from_matrices
from immersive.diffusion.scan import Scan
from immersive.diffusion.table import quadratic_terms

_PASSES = 3
_SIGNAL_FLOOR = 1e-3  # Of the voxel's strongest signal.
_LOG_FLOOR = float(np.log(_SIGNAL_FLOOR))
_LANES = 128


def fit_tensors(scan: Scan, mask: np.ndarray, workers: Workers) -> Volume:
    """(X, Y, Z, 6) float32: positive definite inside `mask`, and zero outside it."""
    largest_b = scan.bvals.max()  # Scaling by it keeps the normal equations well conditioned.
    design = np.column_stack(
        [
            -scan.bvals[:, None] / largest_b * quadratic_terms(scan.directions),
            np.ones(len(scan.bvals)),
        ]
    )
    voxels = np.nonzero(mask)
    tensors = np.zeros((*mask.shape, 6), np.float32)

    def fit_batch(batch: slice) -> None:
        index = tuple(axis[batch] for axis in voxels)
        signals = np.ascontiguousarray(scan.images.data[index].T, np.float32)
        tensors[index] = positive_definite((_solve(signals, design)[:6] / largest_b).T)

    workers.map("Fitting tensors", fit_batch, batches(len(voxels[0]), 8192))
    return scan.images.with_data(tensors)


def positive_definite(tensors: np.ndarray) -> np.ndarray:
    """Raise eigenvalues that noise made negative, and keep the eigenvectors."""
    tensors = np.nan_to_num(tensors, nan=0, posinf=0, neginf=0)
    xx, yy, zz = tensors.T[:3] - MIN_DIFFUSIVITY
    xy, xz, yz = tensors.T[3:]
    minor = xx * yy - xy**2
    bad = (xx <= 0) | (minor <= 0) | (minor * zz - xx * yz**2 - yy * xz**2 + 2 * xy * xz * yz <= 0)
    values, vectors = np.linalg.eigh(matrices_from_tensors(tensors[bad]))
    scaled = vectors * np.maximum(values, MIN_DIFFUSIVITY)[:, None, :]
    tensors[bad] = tensors_from_matrices(scaled @ vectors.transpose(0, 2, 1))
    return tensors


def _solve(signals: np.ndarray, design: np.ndarray) -> np.ndarray:
    """(7, V) from `signals` (N, V).

    Voxels are the last axis, so that each instruction serves several.
    """
    strongest = signals.max(axis=0)
    relative = np.maximum(
        signals / np.where(strongest > 0, strongest, 1), np.float32(_SIGNAL_FLOOR)
    )
    logs = np.log(relative)
    weights = relative * relative
    dropouts = signals <= 0
    solutions = np.empty((7, signals.shape[1]))
    predicted = np.empty_like(logs)
    for fit in range(_PASSES):
        if fit:
            weights = np.exp(2 * predicted)
            weights[dropouts] = _SIGNAL_FLOOR**2  # A zero keeps the tiny weight it began with.
        _weighted_least_squares(
            design, weights, logs, np.empty((7, 8, _LANES)), solutions, predicted
        )
    return solutions * (strongest > 0)


@kernel
def _weighted_least_squares(
    design: np.ndarray,
    weights: np.ndarray,
    logs: np.ndarray,
    system: np.ndarray,
    solutions: np.ndarray,
    predicted: np.ndarray,
) -> None:
    """Eliminate on the upper triangle of the normal equations, which need no pivoting."""
    for first in range(0, logs.shape[1], _LANES):
        lanes = min(_LANES, logs.shape[1] - first)
        for i in range(7):
            for j in range(i, 8):
                cell = system[i, j]
                for lane in range(lanes):
                    cell[lane] = 0.0
                for n in range(len(design)):
                    weight = weights[n, first:]
                    log = logs[n, first:]
                    factor = design[n, i] * (design[n, j] if j < 7 else 1.0)
                    for lane in range(lanes if j < 7 else 0):
                        cell[lane] += factor * weight[lane]
                    for lane in range(0 if j < 7 else lanes):
                        cell[lane] += factor * weight[lane] * log[lane]
        for pivot in range(7):
            inverse = system[pivot, pivot]
            for lane in range(lanes):
                inverse[lane] = 1 / inverse[lane]
            for i in range(pivot + 1, 7):
                for j in range(i, 8):
                    cell, above, beside = system[i, j], system[pivot, i], system[pivot, j]
                    for lane in range(lanes):
                        cell[lane] -= above[lane] * inverse[lane] * beside[lane]
        for i in range(6, -1, -1):
            rest = system[i, 7]
            solution = solutions[i, first:]
            inverse = system[i, i]
            for j in range(i + 1, 7):
                cell = system[i, j]
                known = solutions[j, first:]
                for lane in range(lanes):
                    rest[lane] -= cell[lane] * known[lane]
            for lane in range(lanes):
                solution[lane] = rest[lane] * inverse[lane]
        for n in range(len(design)):
            total = system[1, 0]
            into = predicted[n, first:]
            for lane in range(lanes):
                total[lane] = 0.0
            for i in range(7):
                factor = design[n, i]
                known = solutions[i, first:]
                for lane in range(lanes):
                    total[lane] += factor * known[lane]
            for lane in range(lanes):
                into[lane] = max(min(total[lane], 1.0), _LOG_FLOOR)
