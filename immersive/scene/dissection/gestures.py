"""What the dissecting tools do while a button is held, with a controller or a mouse alike."""

import math
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from immersive.core.transforms import quaternion_from_rotation, rotation_from_quaternion
from immersive.layers.picking import Hit
from immersive.scene import slicing
from immersive.scene.state import Point, Region, point_of
from immersive.tools import editing
from immersive.tools.session import Session

_STROKE_SPACING = 0.8  # mm in an adult
_MOST_SEEDS_A_FRAME = 30


class Aim(NamedTuple):
    """A pointer, in RAS+ mm. `turn` (3, 3) takes a controller's axes to the model's, and is None for a mouse."""

    origin: Point
    direction: Point
    turn: np.ndarray | None
    hit: Hit | None
    target: Point | None  # Where a click lands.


class Gesture(Protocol):
    def follow(self, aim: Aim) -> None: ...


class RegionGrip:
    """A hand carries and turns the region about its own centre. A mouse slides it on its slice, or across the view."""

    def __init__(self, session: Session, region: Region, aim: Aim) -> None:
        self._session, self._start, self._first = session, region, aim
        self._normal = np.array(aim.direction)
        for plane in slicing.equations(session.model, session.scene.slice) if session.scene.layers.slice.alpha else ():
            lies_on_it = abs(np.dot(plane, (*region.centre, 1))) < 0.1 * session.model.scale
            if lies_on_it and abs(np.dot(plane[:3], aim.direction)) > 0.2:
                self._normal = np.array(plane[:3])

    @property
    def region(self) -> Region | None:
        """None if it has been removed meanwhile."""
        return self._session.scene.query.region(self._start.name)

    def _held_point(self, aim: Aim) -> np.ndarray:
        if aim.turn is not None:
            return np.array(aim.origin)
        climb = float(self._normal @ aim.direction)
        distance = (
            np.subtract(self._start.centre, aim.origin) @ self._normal / math.copysign(max(abs(climb), 0.02), climb)
        )
        return aim.origin + distance * np.array(aim.direction)

    def follow(self, aim: Aim) -> None:
        region, first = self.region, self._first
        if not region:
            return
        if self._session.scene.cortex.holds_regions and self._session.model.has("cortex"):
            if aim.hit and aim.hit.part == "cortex":
                editing.change_region(self._session, replace(region, centre=aim.hit.position))
            return
        region = replace(region, centre=point_of(self._start.centre + self._held_point(aim) - self._held_point(first)))
        if aim.turn is not None and first.turn is not None:
            turn = aim.turn @ first.turn.T @ rotation_from_quaternion(self._start.rotation)
            region = replace(region, rotation=quaternion_from_rotation(turn))
        editing.change_region(self._session, region)

    def turn(self, turn: np.ndarray) -> None:
        if region := self.region:
            rotation = quaternion_from_rotation(turn @ rotation_from_quaternion(region.rotation))
            editing.change_region(self._session, replace(region, rotation=rotation))

    def resize(self, factor: float) -> None:
        if region := self.region:
            editing.resize_region(self._session, region, factor)


class Stroke:
    """Seeds at even steps along the pointer's path."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._last: Point | None = None

    def follow(self, aim: Aim) -> None:
        last, target, spacing = self._last, aim.target, _STROKE_SPACING * self._session.model.scale
        if target is None or (last and math.dist(last, target) < spacing):
            return
        count = int(math.dist(last, target) / spacing) if last else 1
        # A long jump is the laser slipping from one thing to another, not a stroke.
        path = np.linspace(last, target, count + 1)[1:] if last and count <= _MOST_SEEDS_A_FRAME else np.array([target])
        editing.keep_seeds(self._session, tuple(map(point_of, path.round(3).tolist())))
        self._last = target


class Rub:
    """One pathway goes for each small movement, so that a pointer at rest does not bore through a tract."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._last: Point | None = None

    def follow(self, aim: Aim) -> None:
        if not aim.hit or aim.hit.part != "pathways":
            return
        towards = np.subtract(self._last or aim.origin, aim.origin)
        aside = np.linalg.norm(towards - (towards @ aim.direction) * np.array(aim.direction))
        if not self._last or aside > 0.3 * self._session.model.scale:
            editing.erase(self._session, aim.hit.curve)
            self._last = aim.hit.position
