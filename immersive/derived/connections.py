"""What connects to a string, in a model that was traced by split/merge."""

import numpy as np

from immersive.core import colours
from immersive.model.model import Model

STRENGTHS = (0.0, 0.4)
WEAK: colours.Colour = (0.10, 0.16, 0.75)
STRONG: colours.Colour = (1.0, 0.62, 0.03)
_IDLE, _FAINT, _CHOSEN = (
    np.array(each, np.uint8)
    for each in ((200, 200, 195, 60), (110, 112, 120, 22), (255,) * 3 + (170,))
)


def string_colours(model: Model, string: int | None, threshold: float, alone: bool) -> np.ndarray:
    """(M,) each string's RGBA as `shaders/tube_point.glsl` reads it,
    and zero if it is not drawn.
    """
    count = len(model.curves["strings"])
    if string is None or string >= count or not model.links:
        return np.full(count, _IDLE.view(np.uint32)[0])
    rgba = np.zeros((count, 4), np.uint8) if alone else np.tile(_FAINT, (count, 1))
    targets, strengths = model.links.of(string)
    targets = targets[strengths >= threshold]
    strengths = strengths[strengths >= threshold]
    rgba[targets, :3] = 255 * colours.srgb_from_linear(
        colours.ramp(strengths, STRENGTHS, WEAK, STRONG)
    )
    rgba[targets, 3] = 80 + 70 * strengths
    rgba[string] = _CHOSEN
    return rgba.view(np.uint32).ravel()
