"""What a display reports each frame.

Poses are 4 × 4, in metres in its tracking space, and look along −z.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")


class Ray(NamedTuple):
    origin: np.ndarray
    direction: np.ndarray  # Unit length.


@dataclass(frozen=True, eq=False)
class View:
    """One image to draw. `tangents` are those of the left, right, bottom and top half-angles."""

    pose: np.ndarray
    tangents: tuple[float, float, float, float]
    size: tuple[int, int]
    hidden_area: np.ndarray | None = None  # (3T, 2) triangles that the lens hides, in 0..1, y up

    @property
    def pixels_per_tangent(self) -> float:
        return self.size[1] / (self.tangents[3] - self.tangents[2])

    def ray(self, across: float, up: float) -> Ray:
        """Through the point that far (0 to 1) from the image's left and bottom edges."""
        left, right, bottom, top = self.tangents
        direction = self.pose[:3, :3] @ (
            left + across * (right - left),
            bottom + up * (top - bottom),
            -1,
        )
        return Ray(self.pose[:3, 3], direction / np.sqrt(direction @ direction))


@dataclass(frozen=True, eq=False)
class Hand:
    """A tracked controller.

    `buttons` holds those of select, grab, primary and secondary that are down.
    """

    pose: np.ndarray
    buttons: frozenset[str] = frozenset()
    stick: tuple[float, float] = (0.0, 0.0)  # Right and forward, −1 to 1.
    # The overlay's pixel that it points at, and metres to there.
    on_glass: tuple[float, float, float] | None = None


class Key(NamedTuple):
    """A key going down or up. Letters are named as the user's keyboard layout prints them."""

    name: str
    down: bool = True
    modifiers: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Desk:
    """Mouse and keyboard.

    Positions are pixels from the top left of the overlay, whose `size` is given.
    """

    size: tuple[int, int]
    scale: float = 1.0  # Pixels per point, above 1 on dense screens.
    cursor: tuple[float, float] | None = None
    ray: Ray | None = None
    buttons: frozenset[str] = frozenset()  # left, middle, right
    modifiers: frozenset[str] = frozenset()  # shift, control
    wheel: float = 0.0
    keys: tuple[Key, ...] = ()
    text: str = ""
    dropped: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Frame:
    """With no `head` there is no valid pose, and with no `views` nothing is to be drawn."""

    time: float  # Seconds on `time.perf_counter`, when the wait for the display ended.
    head: np.ndarray | None = None
    views: tuple[View, ...] = ()
    hands: dict[Side, Hand] = field(default_factory=dict)
    desk: Desk | None = None
    sign: str = ""  # Shown for as long as it holds, such as "Tracking lost".
    dropped_frames: int = 0
    closing: str | None = None  # Why the display wants to stop; empty if the user closed it.
    tracking_lost: bool = False  # The head is a stand-in for one that should be tracked.


@dataclass(frozen=True)
class Stage:
    """The room that suits a display, in metres.

    `travel` says how the viewer gets around: on foot, on an orbit, or not at all, as at fixed
    screens. `home` is where the model's centre rests, and `home_radius` its size there, or None for
    `home_scale` times life size.
    """

    travel: Literal["walk", "orbit", "fixed"]
    low: tuple[float, float, float] = (-4.0, 0.0, -4.5)
    high: tuple[float, float, float] = (4.0, 5.0, 3.5)
    home: tuple[float, float, float] = (0.0, 1.3, -0.65)
    home_radius: float | None = 0.24
    home_scale: float = 1.0
    flat_labels: bool = False  # Parallel to the one screen, rather than turned to the head.
