"""Where the panel floats in the room, and where a laser meets it."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.devices import Side
from immersive.core.transforms import compose, look_at, rotation_about

POINTS = (400, 758)  # Its greatest size, in the units that the panel is laid out in.
METRES_PER_POINT = 0.00058
SIZE = (POINTS[0] * METRES_PER_POINT, POINTS[1] * METRES_PER_POINT)

_TILT = rotation_about((1, 0, 0), math.radians(-40))


_HAND_FROM_PANEL = {
    side: compose(_TILT, _TILT @ (outwards, SIZE[1] / 2 + 0.06, 0))
    for side, outwards in (("left", -0.1), ("right", 0.1))
}

Place = tuple[tuple[float, float], float]  # As a `PanelPointer` begins.


def on_hand(hand: np.ndarray, side: Side) -> np.ndarray:
    """room_from_panel: like a palette, above the hand and to its outer side.

    Its origin is its centre.
    """
    return hand @ _HAND_FROM_PANEL[side]


def in_front_of(head: np.ndarray) -> np.ndarray:
    """For someone with one controller it hangs ahead and to the left, in the space of `head`."""
    turn = rotation_about((0, 1, 0), math.atan2(-head[2, 0], head[0, 0]))
    centre = head[:3, 3] + turn @ (-0.36, -0.2, -0.45)
    return look_at(centre, 2 * centre - head[:3, 3])


class PanelPointer(NamedTuple):
    """A laser on the panel: `position` from its top left (on the glass, the overlay's pixel),
    `distance` in metres.
    """

    position: tuple[float, float]
    distance: float
    pressed: bool = False
    scroll: float = 0.0


def meet(
    room_from_panel: np.ndarray, hand: np.ndarray, height: float, unbounded: bool
) -> Place | None:
    """`height` is how many points of it are in use.

    `unbounded` keeps a slider in hand when the laser strays off the edge.
    """
    axes = room_from_panel[:3, :3]
    x, y, z = ((hand[:3, 3] - room_from_panel[:3, 3]) @ axes).tolist()
    dx, dy, dz = (-hand[:3, 2] @ axes).tolist()
    if z <= 0 or dz > -0.05:
        return None
    distance = -z / dz
    across = (x + distance * dx + SIZE[0] / 2) / METRES_PER_POINT
    down = (SIZE[1] / 2 - y - distance * dy) / METRES_PER_POINT
    inside = 0 <= across <= POINTS[0] and 0 <= down <= height
    return ((across, down), distance) if inside or unbounded else None
