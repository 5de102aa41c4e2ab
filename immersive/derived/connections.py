"""What connects to a string, in a model that was traced by split/merge."""

from functools import lru_cache

import numpy as np

from immersive.core import colours
from immersive.model.model import Model

STRENGTHS = (0.0, 0.4)
WEAK: colours.Colour = (0.10, 0.16, 0.75)
STRONG: colours.Colour = (1.0, 0.62, 0.03)
_IDLE, _FAINT, _CHOSEN = (
    np.array(each, np.uint8) for each in ((200, 200, 195, 60), (110, 112, 120, 22), (255,) * 3 + (170,))
)


@lru_cache(2)
def stains_of(model: Model, string: int | None, threshold: float, alone: bool) -> np.ndarray:
    """(M,) each string's RGBA as `shaders/tube_point.glsl` reads it, and zero if it is not drawn."""
    count = len(model.curves["strings"])
    if string is None or string >= count or not model.links:
        return np.full(count, _IDLE.view(np.uint32)[0])
    stains, (targets, strengths) = np.tile(_FAINT * np.uint8(not alone), (count, 1)), model.links.of(string)
    targets, strengths = targets[strengths >= threshold], strengths[strengths >= threshold]
    stains[targets, :3] = 255 * colours.srgb_from_linear(colours.ramp(strengths, STRENGTHS, WEAK, STRONG))
    stains[targets, 3], stains[string] = 80 + 70 * strengths, _CHOSEN
    return stains.view(np.uint32).ravel()


@lru_cache(1)
def pickable(model: Model, selected: int | None, threshold: float) -> np.ndarray:
    return (stains_of(model, selected, threshold, True) != 0).view(np.uint8)
