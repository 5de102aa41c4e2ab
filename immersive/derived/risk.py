"""Which fibres at risk a scene shows, and in what colours."""

from functools import lru_cache

import numpy as np

from immersive.anatomy.lesions import MOST_LESIONS, lesion_colour
from immersive.core.colours import bytes_from_hex
from immersive.model.model import Model
from immersive.scene.state import Risk

_PALETTE = np.array(
    [(*bytes_from_hex(lesion_colour(each)), 50) for each in range(MOST_LESIONS + 1)], np.uint8
)


@lru_cache(1)
def risk_colours(model: Model, wanted: Risk) -> np.ndarray:
    """(M,) each one's RGBA as `shaders/tube_point.glsl` reads it, and zero if it is not drawn."""
    data = model.curves["at_risk"].curve_data
    shown = (data["lesion"] == wanted.lesion) | (not wanted.lesion)
    shown &= np.isfinite(data["crossing"][:, 0]) | (not wanted.callosal)
    return _PALETTE.view(np.uint32).ravel().take(data["lesion"], mode="clip") * shown
