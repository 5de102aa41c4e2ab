"""How far the directions are turned from the anatomy, by fibre continuity (after Aganj, 2018).

Tensors change less along a fibre than across it. Their change along each principal direction,
turned by a matrix, is quadratic in that matrix. So one pass over the image scores every rotation at
once.
"""

from typing import NamedTuple

import numpy as np

from immersive.core.volume import Volume

_WHITE_FA = 0.25
_LEAST_VOXELS, _MOST_VOXELS = 1000, 100_000
# A brain scores 0.05 to 0.09. One straight bundle, or noise, scores nothing under any rotation.
_CLEAR = 0.02
_NEARLY_BEST = 0.96  # A turn of 12° loses about this much.
_TOLERATED_DEGREES = 12.0  # Sound scans come within 5°.


class Continuity(NamedTuple):
    form: np.ndarray  # (9, 9)
    best: np.ndarray  # (3, 3): the rotation of RAS+ directions that scores highest.

    def score(self, matrix: np.ndarray) -> float:
        return float(matrix.ravel() @ self.form @ matrix.ravel())

    def degrees_from(self, matrix: np.ndarray) -> float:
        """To the best.

        A direction is its own opposite, so a mirroring `matrix` is a rotation too.
        """
        trace = np.trace(self.best.T @ matrix) * np.sign(np.linalg.det(matrix))
        return float(np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1))))

    def allows(self, matrix: np.ndarray) -> bool:
        """Whether the directions, multiplied by `matrix`,
        suit the anatomy about as well as they can.
        """
        highest = self.score(self.best)
        is_close = (
            self.degrees_from(matrix) < _TOLERATED_DEGREES
            or self.score(matrix) > _NEARLY_BEST * highest
        )
        return is_close or highest < _CLEAR


def fibre_continuity(tensors: Volume, fa: Volume, v1: Volume, deep: np.ndarray) -> Continuity:
    """`deep` (X, Y, Z) is the brain without its rim.

    With too little white matter, everything is allowed.
    """
    inner = np.zeros_like(deep)
    inner[1:-1, 1:-1, 1:-1] = deep[1:-1, 1:-1, 1:-1]
    if inner.sum() < 4 * _LEAST_VOXELS:
        return Continuity(np.zeros((9, 9)), np.eye(3))
    voxels = np.argwhere(inner & (fa.data >= min(_WHITE_FA, np.percentile(fa.data[inner], 75))))
    voxels = voxels[:: len(voxels) // _MOST_VOXELS + 1]

    steps = np.eye(3, dtype=int)
    differences = np.stack(
        [_shapes(tensors, voxels + step) - _shapes(tensors, voxels - step) for step in steps],
        axis=2,
    )
    slopes = differences @ tensors.voxel_from_ras[:3, :3]
    change = slopes.transpose(0, 2, 1) @ slopes
    change /= np.trace(change, axis1=1, axis2=2)[:, None, None] + 1e-20

    weights = fa.data[tuple(voxels.T)] + 1e-6
    weights = weights / weights.sum()
    # What all voxels share comes from thick slices and from the head's shape, and would bias the
    # rotation.
    change -= np.tensordot(weights, change, 1)
    directions = v1.data[tuple(voxels.T)].astype(float)
    form = -np.einsum(
        "nij,nk,nl,n->ikjl", change, directions, directions, weights, optimize=True
    ).reshape(9, 9)
    return Continuity(form, _best_rotation(form))


def _shapes(tensors: Volume, voxels: np.ndarray) -> np.ndarray:
    """(N, 6) tensors of unit trace, scaled so that no rotation changes the distance between two."""
    values = tensors.data[tuple(voxels.T)].astype(float)
    return (
        values
        * np.sqrt([1, 1, 1, 2, 2, 2])
        / np.maximum(values[:, :3].sum(axis=1, keepdims=True), 1e-12)
    )


def _best_rotation(form: np.ndarray) -> np.ndarray:
    """A random search over all rotations, and then ever nearer the best."""
    random = np.random.default_rng(0)
    best = np.eye(3)
    for spread in (100.0, 0.1, 0.02):
        left, _, right = np.linalg.svd(best + spread * random.normal(size=(3000, 3, 3)))
        tried = np.concatenate([best[None], left @ right]).reshape(-1, 9)
        best = tried[((tried @ form) * tried).sum(axis=1).argmax()].reshape(3, 3)
    return best * np.sign(np.linalg.det(best))
