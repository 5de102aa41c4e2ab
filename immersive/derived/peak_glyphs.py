"""Each peak as a spindle along its direction, in that direction's colour."""

import numpy as np

from immersive.diffusion.peaks import MOST_PEAKS
from immersive.tractography.peak_directions import PeakField, peaks_near

_LEAST_HEIGHT = 0.15  # Of a dense bundle's. Lower peaks are mostly noise.
_FULL_HEIGHT = 0.6
_THICKNESS = 0.2


def peak_glyphs_at(field: PeakField, points: np.ndarray, radius: float) -> np.ndarray:
    """As `glyphs.glyphs_at`, with up to three for each point. A dense bundle's reaches `radius`."""
    directions, heights = peaks_near(field, points)
    shown = heights > _LEAST_HEIGHT
    along = directions[shown]
    shares = np.minimum(heights[shown] / _FULL_HEIGHT, 1)[:, None]
    across = np.cross(along, np.eye(3)[np.abs(along).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    length = radius * shares
    parts = (
        points.repeat(MOST_PEAKS, axis=0)[shown.ravel()],
        length * along,
        _THICKNESS * length * across,
        _THICKNESS * length * np.cross(along, across),
        0.02 + 0.9 * along**2,
    )
    return np.stack(parts, axis=1, dtype=np.float32)
