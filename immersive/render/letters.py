"""Where the six letters go: around the brain's outline as the head sees it, and apart."""

import math

import numpy as np

from immersive.core.kernels import compiled_or_plain, kernel
from immersive.core.vec3 import Index, Vec3, dot, moved, unit

LETTERS = "LRPAIS"
# In the model's radii.
HEIGHT = 0.13
_MARGIN = 0.17
# How long an axis looks, as a share of its length, where its letters appear and where they are
# whole. An axis that points at the viewer has no place on the outline.
_APPEARS, _WHOLE = 0.3, 0.38


def letter_places(centre: Vec3, extent: Vec3, radius: float, head: Vec3) -> np.ndarray:
    """(6, 4): each of `LETTERS` in RAS+ mm, and its opacity. `extent` is the brain's half sizes."""
    places = np.zeros(24, np.float32)
    compiled_or_plain(put_letters)(places, centre, extent, radius, head)
    return places.reshape(6, 4)


@kernel
def _axis(number: Index) -> Vec3:
    return 1.0 * (number == 0), 1.0 * (number == 1), 1.0 * (number == 2)


@kernel
def _ramp(value: float, start: float, end: float) -> float:
    return min(max((value - start) / (end - start), 0.0), 1.0)


@kernel
def _as_seen(number: Index, towards: Vec3) -> tuple[Vec3, float]:
    """An axis's direction across the line of sight, and the opacity of its letters."""
    across = moved(_axis(number), towards, -dot(_axis(number), towards))
    return unit(across), _ramp(math.sqrt(dot(across, across)), _APPEARS, _WHOLE)


@kernel
def put_letters(places: np.ndarray, centre: Vec3, extent: Vec3, radius: float, head: Vec3) -> None:
    """Fill `places` (24,) as `letter_places` returns them. Nothing jumps as the head moves."""
    apart = moved(head, centre, -1.0)
    towards = unit(apart)
    # From among the fibres there is no outline, and each letter stands on its own axis.
    outside = _ramp(math.sqrt(dot(apart, apart)) / radius, 1.2, 1.8)
    for number in range(3):
        across, opacity = _as_seen(number, towards)
        heading = unit(moved(_axis(number), towards, -outside * dot(_axis(number), towards)))
        spans = heading[0] * extent[0], heading[1] * extent[1], heading[2] * extent[2]
        reach = math.sqrt(dot(spans, spans)) + _MARGIN * radius
        for other in range(number):  # Where two axes look alike, the later one steps outwards.
            rival, rival_opacity = _as_seen(other, towards)
            crowding = _ramp(abs(dot(across, rival)), 0.95, 0.985) * min(4 * rival_opacity, 1.0)
            reach += 1.25 * HEIGHT * radius * crowding * outside
        for end in range(2):
            first = 8 * number + 4 * end
            place = moved(centre, heading, (2 * end - 1) * reach)
            places[first], places[first + 1], places[first + 2] = place
            places[first + 3] = max(opacity, 1 - outside)
