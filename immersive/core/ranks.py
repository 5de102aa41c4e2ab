"""Which curves remain at a lower density. The picture and the laser must agree on it."""

import numpy as np

from immersive.core.curves import Curves

RANKS = 20
MAX_DRAWN_POINTS = 12_000_000


def sampling_step(curves: Curves) -> int:
    """Only every so-many-th curve is ever drawn, so that any set fits a modest GPU."""
    return len(curves.points) // MAX_DRAWN_POINTS + 1


def curve_ranks(curves: Curves) -> np.ndarray:
    """(M,) from 0 to RANKS − 1, spread by the golden ratio; RANKS for one that is never drawn."""
    ranks = np.full(len(curves), RANKS, np.uint8)
    drawn = ranks[:: sampling_step(curves)]
    drawn[:] = np.arange(len(drawn)) * 0.6180339887498949 % 1 * RANKS
    return ranks


def ranks_shown(density: float) -> int:
    """Curves of a rank below this are shown."""
    return min(max(round(density * RANKS), 1), RANKS)
