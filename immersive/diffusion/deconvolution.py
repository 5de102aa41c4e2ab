"""Constrained spherical deconvolution (Tournier and others, 2007), with isotropic tissues beside
the fibres (Jeurissen and others, 2014).

It minimises the squared misfit, plus a penalty on the square of every negative amplitude. The usual
way solves a new system for each voxel at each step. Douglas-Rachford splitting reaches the same
minimum with one system for all voxels, so each step is two matrix products over thousands of them.
"""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.transforms import spread_directions
from immersive.diffusion.harmonics import count_up_to, harmonics_at, orders_up_to

ORDER = 8
_CONSTRAINED = 150  # Directions over half of the sphere.
# These three are weights, against a misfit in the mean signal.
_PENALTY = 0.03
_RIDGE = 2e-4  # Settles the harmonics that too few directions leave open.
_COUPLING = 0.003  # Sets only how soon the steps converge.
_RELAXATION = 1.8
_STEPS = 14


class Responses(NamedTuple):
    """For each of N volumes, the signal over b=0 of each pure tissue.

    `fibre` is (N, 5): one fibre's as a Legendre series of even orders, in the cosine of its angle
    to the gradient. `isotropic` is (N, T).
    """

    fibre: np.ndarray
    isotropic: np.ndarray


class Deconvolution:
    """Made once for a table. A distribution's integral is the share of the voxel that is fibre."""

    def __init__(self, directions: np.ndarray, responses: Responses) -> None:
        count = count_up_to(ORDER)
        orders = orders_up_to(ORDER)
        # By the Funk-Hecke theorem, convolving only scales each harmonic.
        gains = responses.fibre[:, orders // 2] * 4 * math.pi / (2 * orders + 1)
        # A tissue's unknown is its share over √4π, as the first harmonic's is.
        isotropic = responses.isotropic * math.sqrt(4 * math.pi)
        design = np.hstack([harmonics_at(directions, ORDER) * gains, isotropic])
        self.design = design
        is_weighted = directions.any(axis=1)
        unit = np.linalg.norm(design[is_weighted, 0])

        unknowns = design.shape[1]
        sampled = harmonics_at(spread_directions(2 * _CONSTRAINED)[:_CONSTRAINED], ORDER)
        amplitudes = np.zeros((_CONSTRAINED + unknowns - count, unknowns))
        amplitudes[:_CONSTRAINED, :count] = sampled * math.sqrt(4 * math.pi / _CONSTRAINED)
        amplitudes[_CONSTRAINED:, count:] = 3 * np.eye(unknowns - count)
        self.amplitudes = amplitudes

        normal = design.T @ design / unit**2 + _RIDGE * np.eye(unknowns)
        inverse = np.linalg.inv(normal + _COUPLING * amplitudes.T @ amplitudes)
        self._from_signals = (design @ inverse / unit**2).astype(np.float32)
        self._from_targets = (_COUPLING * amplitudes @ inverse).astype(np.float32)
        self._to_amplitudes = np.ascontiguousarray(amplitudes.T, np.float32)

    def __call__(self, attenuations: np.ndarray) -> np.ndarray:
        """(V, 45) harmonics of the fibres' distributions, from (V, N) float32 signals over b=0."""
        free = attenuations @ self._from_signals
        unknowns = free
        targets = np.zeros((len(free), len(self._from_targets)), np.float32)
        for _ in range(_STEPS):
            _move_targets(unknowns @ self._to_amplitudes, targets)
            unknowns = free + targets @ self._from_targets
        return unknowns[:, : count_up_to(ORDER)]


@kernel
def _move_targets(amplitudes: np.ndarray, targets: np.ndarray) -> None:
    """Reflect each target in its amplitude, shrink what is negative, and move by the difference."""
    shrinkage = np.float32(_COUPLING / (_COUPLING + _PENALTY))
    relaxation = np.float32(_RELAXATION)
    for voxel in range(len(targets)):
        found = amplitudes[voxel]
        wanted = targets[voxel]
        for at in range(len(wanted)):
            reflected = found[at] + found[at] - wanted[at]
            wanted[at] += relaxation * (max(reflected, shrinkage * reflected) - found[at])
