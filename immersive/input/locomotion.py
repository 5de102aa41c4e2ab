"""Teleport and snap turn: the only things that move a walking viewer, and both are instant."""

import itertools
import math
from dataclasses import replace

import numpy as np

from immersive.core.colours import MARKER
from immersive.core.devices import Ray
from immersive.core.transforms import compose, rotation_about
from immersive.render.marks import Marks, Rod, Space
from immersive.tools.session import Session

SNAP_TURN = math.radians(30)
_PUSHED, _RELEASED = 0.7, 0.3
_THROW_SPEED, _GRAVITY = 5.5, 9.8
_WALL_CLEARANCE = 0.4
EYES_ABOVE_MODEL = 0.25


def face_the_table(session: Session, head: np.ndarray) -> None:
    """Before the first picture: wherever the viewer stands or sits,
    the model is ahead and in reach.
    """
    turn = rotation_about((0, 1, 0), -math.atan2(-head[2, 0], head[0, 0]))
    session.stance = compose(turn, -(turn @ head[:3, 3]) * (1, 0, 1))
    fit_height(session, head[1, 3])


def fit_height(session: Session, eye_height: float) -> None:
    x, _, z = session.stage.home
    session.stage = replace(
        session.stage, home=(x, min(max(float(eye_height) - EYES_ABOVE_MODEL, 0.6), 1.8), z)
    )


class Locomotion:
    """Push the stick forward to aim, and let go to land. Flick it sideways to turn."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._armed = False
        self.arc: np.ndarray | None = None

    def cancel(self) -> None:
        self._armed = False
        self.arc = None

    def update(self, stick: tuple[float, float], hand: np.ndarray, head: np.ndarray) -> bool:
        """Follow the stick, and return whether the viewer moved.

        The pose and point are in the room.
        """
        session = self._session
        (right, forward) = stick
        if math.hypot(right, forward) < _RELEASED:
            arc = self.arc
            self.arc = None
            self._armed = True
            if arc is not None:
                session.stance = compose(position=(arc[-1] - head) * (1, 0, 1)) @ session.stance
            return arc is not None
        if self.arc is not None or (self._armed and forward > _PUSHED):
            self.arc = self._throw(Ray(hand[:3, 3], -hand[:3, 2]))
        elif self._armed and abs(right) > _PUSHED:
            turn = rotation_about((0, 1, 0), -math.copysign(SNAP_TURN, right))
            session.stance = compose(turn, head - turn @ head) @ session.stance
            self._armed = False
            return True
        return False

    def _throw(self, ray: Ray) -> np.ndarray:
        """(17, 3) points of a ball's flight from the hand to the floor, kept within the walls."""
        stage = self._session.stage
        rise = _THROW_SPEED * ray.direction[1]
        flight = (
            rise + math.sqrt(rise**2 + 2 * _GRAVITY * max(ray.origin[1] - stage.low[1], 0))
        ) / _GRAVITY
        times = np.linspace(0, flight, 17)[:, None]
        points = ray.origin + _THROW_SPEED * times * ray.direction - times**2 * (0, _GRAVITY / 2, 0)
        margin = np.array([_WALL_CLEARANCE, 0, _WALL_CLEARANCE])
        return np.clip(points, stage.low + margin, stage.high - margin)

    def marks(self) -> Marks | None:
        if self.arc is None:
            return None
        angles = np.linspace(0, 2 * np.pi, 25)
        ring = self.arc[-1] + np.stack(
            [0.25 * np.cos(angles), np.full(25, 0.01), 0.25 * np.sin(angles)], axis=1
        )
        rods = [
            Rod(Space.ROOM, start, end, radius, MARKER, 1.0)
            for line, radius in ((self.arc, 0.003), (ring, 0.008))
            for start, end in itertools.pairwise(line.tolist())
        ]
        return Marks(rods)
