"""Which curves remain at a lower density. The picture and the laser must agree on it."""

import numpy as np

from immersive.core.curves import Curves
from immersive.scene.state import Scene

STEPS = 20
MAX_DRAWN_POINTS = 12_000_000
MAX_SELECTED_POINTS = 2_500_000  # A query's result is drawn with no simplification, so there is less room.
PATHWAY_THINNESS, DISSECTED_THINNESS = 0.35, 0.7  # A pathway's radius, as a share of a tube's.


def sampling_step(curves: Curves) -> int:
    """Only every so-many-th curve is ever drawn, so that any set fits a modest GPU."""
    return len(curves.points) // MAX_DRAWN_POINTS + 1


def curve_ranks(curves: Curves) -> np.ndarray:
    """(M,) from 0 to STEPS − 1, spread evenly by the golden ratio; STEPS for a curve that is never drawn."""
    ranks = np.full(len(curves), STEPS, np.uint8)
    drawn = ranks[:: sampling_step(curves)]
    drawn[:] = np.arange(len(drawn)) * 0.6180339887498949 % 1 * STEPS
    return ranks


def ranks_that_fit(curves: Curves, selected: int) -> int:
    """How many ranks may be drawn when that many of the curves are selected."""
    points = selected * len(curves.points) / max(len(curves), 1) / sampling_step(curves)
    return min(max(int(STEPS * MAX_SELECTED_POINTS / max(points, 1)), 1), STEPS)


def is_dissected(scene: Scene) -> bool:
    """Whether the pathways are drawn one by one, rather than all alike."""
    stained = scene.layers.tracts.visible and any(tract.visible for tract in scene.tracts)
    return stained or scene.query.active or scene.tubes.shape not in ("tubes", "lines")


def ranks_shown(density: float) -> int:
    """Curves of a rank below this are shown."""
    return min(max(round(density * STEPS), 1), STEPS)
