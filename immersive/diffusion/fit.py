"""The weighted least-squares tensor fit of Basser, Mattiello and Le Bihan (1994).

The logarithm of the signal is linear in the tensor. Taking it magnifies the noise of weak signals,
so each is weighted by its square: first as measured, then as the fit before predicts it, which
removes most of the bias (Veraart and others, 2013).
"""

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.volume import Volume
from immersive.core.work import Workers, batches
from immersive.diffusion.maps import matrices_from_tensors, tensors_from_matrices
from immersive.diffusion.scan import Scan, quadratic_terms

MIN_DIFFUSIVITY = 1e-6  # mm²/s
_PASSES = 3
_SIGNAL_FLOOR = 1e-3  # Of the voxel's strongest signal.


def fit_tensors(scan: Scan, mask: np.ndarray, workers: Workers) -> Volume:
    """(X, Y, Z, 6) float32: positive definite inside `mask`, and zero outside it."""
    largest_b = scan.bvals.max()  # Scaling by it keeps the normal equations well conditioned.
    design = np.column_stack(
        [-scan.bvals[:, None] / largest_b * quadratic_terms(scan.directions), np.ones(len(scan.bvals))]
    )
    voxels = np.nonzero(mask)
    tensors = np.zeros((*mask.shape, 6), np.float32)

    def fit_batch(batch: slice) -> None:
        index = tuple(axis[batch] for axis in voxels)
        signals = np.ascontiguousarray(scan.images.data[index], np.float32)
        solutions = np.zeros((len(signals), 7))
        _solve(signals, design, np.empty((2, len(design))), np.empty((7, 8)), solutions)
        tensors[index] = positive_definite(solutions[:, :6] / largest_b)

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


@kernel
def _solve(
    signals: np.ndarray, design: np.ndarray, scratch: np.ndarray, system: np.ndarray, solutions: np.ndarray
) -> None:
    count = len(design)
    logs, weights = scratch[0], scratch[1]
    for voxel in range(len(signals)):
        signal, solution = signals[voxel], solutions[voxel]
        strongest = 0.0
        for n in range(count):
            strongest = max(strongest, signal[n])
        if strongest <= 0:
            continue
        for n in range(count):
            relative = max(signal[n] / strongest, _SIGNAL_FLOOR)
            logs[n], weights[n] = np.log(relative), relative * relative
        for fit in range(_PASSES):
            for n in range(count if fit else 0):
                if signal[n] > 0:  # A zero is a dropout, and keeps the tiny weight it began with.
                    predicted = 0.0
                    for i in range(7):
                        predicted += design[n, i] * solution[i]
                    weights[n] = max(np.exp(2 * min(predicted, 1.0)), _SIGNAL_FLOOR**2)
            _weighted_least_squares(design, weights, logs, system, solution)


@kernel
def _weighted_least_squares(
    design: np.ndarray, weights: np.ndarray, logs: np.ndarray, system: np.ndarray, solution: np.ndarray
) -> None:
    """Eliminate on the upper triangle of the normal equations, which need no pivoting."""
    for i in range(7):
        for j in range(8):
            system[i, j] = 0.0
    for n in range(len(design)):
        for i in range(7):
            weighted = weights[n] * design[n, i]
            for j in range(i, 7):
                system[i, j] += weighted * design[n, j]
            system[i, 7] += weighted * logs[n]
    for pivot in range(6):
        for i in range(pivot + 1, 7):
            factor = system[pivot, i] / system[pivot, pivot]
            for j in range(i, 8):
                system[i, j] -= factor * system[pivot, j]
    for i in range(6, -1, -1):
        rest = system[i, 7]
        for j in range(i + 1, 7):
            rest -= system[i, j] * solution[j]
        solution[i] = rest / system[i, i]
