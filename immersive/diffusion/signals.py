"""The measured signal in the brain, kept small enough to stay in a model."""

from typing import NamedTuple

import numpy as np

from immersive.core.transforms import spread_directions
from immersive.diffusion.scan import Scan
from immersive.diffusion.table import quadratic_terms

FULL = 200  # An attenuation of 1. Noise can take it higher.
_MOST_IMAGES = 48
_MOST_VOXELS = 50_000


class Signals(NamedTuple):
    """`attenuation` (V, Q) uint8 is the signal over b=0, for the mask's voxels in order.

    `gradients` (Q, 4) is each image's direction in RAS+, and its b-value in s/mm².
    """

    attenuation: np.ndarray
    gradients: np.ndarray

    def check(self, voxels: int) -> None:
        if self.gradients.shape[1:] != (4,) or self.attenuation.shape != (
            voxels,
            len(self.gradients),
        ):
            raise ValueError

    def predicted_by(self, tensors: np.ndarray) -> np.ndarray:
        """(V, Q) attenuation from 0 to 1, of tensors (V, 6)."""
        return np.exp(-tensors @ (quadratic_terms(self.gradients[:, :3]) * self.gradients[:, 3:]).T)

    def unexplained(self, where: np.ndarray) -> float | None:
        """The share of the signal's change with direction that no tensor can explain, in the voxels
        `where` (V,).

        It is taken where that change is largest, and allows for the fit's freedom, so a shuffled
        table gives about 1. With under nine directions, any table fits, and it is None.
        """
        bvals = self.gradients[:, 3:]
        shells = (bvals.round(-2) == np.unique(bvals.round(-2))).astype(float)
        tensor = np.hstack([shells, quadratic_terms(self.gradients[:, :3]) * bvals / bvals.max()])
        sample = self.attenuation[where][:: where.sum() // _MOST_VOXELS + 1].astype(float)
        if len(tensor) - np.linalg.matrix_rank(tensor, tol=0.01) < 3 or not len(sample):
            return None
        change = _residual_variance(sample, shells)
        logs = np.log(np.maximum(sample[change >= np.percentile(change, 85)], 2))
        return float(
            np.median(_residual_variance(logs, tensor) / (_residual_variance(logs, shells) + 1e-9))
        )


def _residual_variance(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """(V,) after a least-squares fit of `design` (Q, P) to each row of `values` (V, Q)."""
    left, strengths, _ = np.linalg.svd(design, full_matrices=False)
    basis = left[:, strengths > 0.01]
    return np.square(values - values @ basis @ basis.T).sum(axis=1) / (len(basis) - basis.shape[1])


def _quantised(attenuation: np.ndarray) -> np.ndarray:
    return np.rint(FULL * attenuation).clip(0, 255).astype(np.uint8)


def signals_of(scan: Scan, b0: np.ndarray, mask: np.ndarray) -> Signals:
    weighted = np.flatnonzero(~scan.unweighted)
    unweighted = np.maximum(b0[mask], 1e-20)
    kept = weighted[
        np.linspace(0, len(weighted) - 1, min(len(weighted), _MOST_IMAGES)).round().astype(int)
    ]
    columns = [_quantised(scan.images.data[..., index][mask] / unweighted) for index in kept]
    return Signals(np.stack(columns, axis=1), np.column_stack([scan.directions, scan.bvals])[kept])


def signals_from_tensors(tensors: np.ndarray) -> Signals:
    """For want of a scan: what tensors (V, 6) would give in 20 directions at b = 1000."""
    empty = Signals(
        np.zeros((0, 20), np.uint8),
        np.column_stack([spread_directions(40)[:20], np.full(20, 1000.0)]),
    )
    return empty._replace(attenuation=_quantised(empty.predicted_by(tensors)))
