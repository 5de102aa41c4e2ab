"""Rods and labels: all that is drawn besides the model and the room. Sizes are in metres."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from immersive.core.colours import TEXT, Colour
from immersive.core.transforms import Vector


class Space(IntEnum):
    """What a mark's coordinates are relative to, so that it need not be rebuilt when that moves."""

    ROOM = 0
    MODEL = 1
    LEFT = 2
    RIGHT = 3


class Rod(NamedTuple):
    """A capsule, or a ball if its ends meet. It is never drawn thinner than a pixel."""

    space: Space
    start: Vector
    end: Vector
    radius: float
    colour: Colour
    glow: float = 0.0  # 1 is unlit, like a laser.


class Label(NamedTuple):
    """Text that faces the viewer, and is never too small to read.

    `anchor` is the place on the text, 0 to 1 from its left and bottom, that sits at `position`.
    """

    space: Space
    position: tuple[float, float, float]
    text: str
    height: float
    colour: Colour = TEXT
    opacity: float = 1.0
    anchor: tuple[float, float] = (0.5, 0.5)
    plate: bool = True
    on_top: bool = True


@dataclass
class Marks:
    rods: list[Rod] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    room_from_hand: dict[Space, np.ndarray] = field(default_factory=dict)
