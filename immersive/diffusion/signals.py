"""The measured signal in the brain, kept small enough to stay in a model."""

from typing import NamedTuple

import numpy as np

from immersive.core.transforms import spread_directions
from immersive.diffusion.scan import B0_LIMIT, Scan, quadratic_terms

FULL = 200  # An attenuation of 1. Noise can take it higher.
_MOST_IMAGES = 48


class Signals(NamedTuple):
    """`attenuation` (V, Q) uint8 is the signal over b=0, for the mask's voxels in order.

    `gradients` (Q, 4) is each image's direction in RAS+, and its b-value in s/mm².
    """

    attenuation: np.ndarray
    gradients: np.ndarray

    def check(self, voxels: int) -> None:
        if self.gradients.shape[1:] != (4,) or self.attenuation.shape != (voxels, len(self.gradients)):
            raise ValueError

    def predicted_by(self, tensors: np.ndarray) -> np.ndarray:
        """(V, Q) attenuation from 0 to 1, of tensors (V, 6)."""
        return np.exp(-tensors @ (quadratic_terms(self.gradients[:, :3]) * self.gradients[:, 3:]).T)


def _quantised(attenuation: np.ndarray) -> np.ndarray:
    return np.rint(FULL * attenuation).clip(0, 255).astype(np.uint8)


def signals_of(scan: Scan, b0: np.ndarray, mask: np.ndarray) -> Signals:
    weighted, unweighted = np.flatnonzero(scan.bvals > B0_LIMIT), np.maximum(b0[mask], 1e-20)
    kept = weighted[np.linspace(0, len(weighted) - 1, min(len(weighted), _MOST_IMAGES)).round().astype(int)]
    columns = [_quantised(scan.images.data[..., index][mask] / unweighted) for index in kept]
    return Signals(np.stack(columns, axis=1), np.column_stack([scan.directions, scan.bvals])[kept])


def signals_from_tensors(tensors: np.ndarray) -> Signals:
    """For want of a scan: what tensors (V, 6) would give in 20 directions at b = 1000."""
    empty = Signals(np.zeros((0, 20), np.uint8), np.column_stack([spread_directions(40)[:20], np.full(20, 1000.0)]))
    return empty._replace(attenuation=_quantised(empty.predicted_by(tensors)))
