"""Moving the model, or a window's camera.

Any tool leaves the presses that it has no use for to these.
"""

import math
from dataclasses import replace

import numpy as np

from immersive.core.transforms import rotation_between
from immersive.scene.actions import Change
from immersive.scene.placement import orbit_distance, placement_at, scale_range
from immersive.scene.state import ZOOM_RANGE, point_of
from immersive.tools.session import Session
from immersive.tools.tool import NOTCH, TURN, Gesture, Pointer

_SMALLEST_ON_SCREENS = 0.25  # Times life size.
_CLOSEST_HANDS = 0.03  # m


def _place(session: Session, centre: np.ndarray, turn: np.ndarray, metres_per_mm: float) -> None:
    session.do(Change("placement", placement_at(session.stage, centre, turn, metres_per_mm)))


class ModelGrip:
    """One hand carries the model rigidly. Two also scale it, about the point between them.

    It remembers how things lay when it began, so nothing jumps or drifts. Poses are in the room.
    """

    def __init__(self, session: Session, hands: list[np.ndarray]) -> None:
        self._session = session
        self._start = session.placed
        self._hands = hands

    def follow(self, hands: list[np.ndarray]) -> None:
        start, before = self._start, self._hands
        pivot = hands[0][:3, 3]
        old_pivot = before[0][:3, 3]
        if len(hands) == 1:
            turn = hands[0][:3, :3] @ before[0][:3, :3].T
            stretch = 1.0
        else:
            span = hands[1][:3, 3] - pivot
            old_span = before[1][:3, 3] - old_pivot
            turn = rotation_between(old_span, span)
            pivot, old_pivot = pivot + span / 2, old_pivot + old_span / 2
            stretch = self._stretch(math.hypot(*span), math.hypot(*old_span))
        centre = pivot + turn @ (start.centre - old_pivot) * stretch
        _place(self._session, centre, turn @ start.turn, stretch * start.metres_per_mm)

    def _stretch(self, apart: float, apart_before: float) -> float:
        scale = 1000 * self._start.metres_per_mm
        smallest, largest = (limit / scale for limit in scale_range(self._session.model))
        stretch = max(apart, _CLOSEST_HANDS) / max(apart_before, _CLOSEST_HANDS)
        return min(max(stretch, min(smallest, 1.0)), max(largest, 1.0))


class Turn(Gesture):
    """In a window the camera goes around the model. At fixed screens the model turns instead."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def drag(self, pointer: Pointer) -> None:
        assert pointer.sweep
        session = self._session
        sweep = pointer.sweep
        if session.stage.travel != "orbit":
            placed = session.placed
            _place(session, placed.centre, sweep.turn @ placed.turn, placed.metres_per_mm)
            return
        orbit = session.scene.orbit
        azimuth = (orbit.azimuth - math.degrees(TURN) * sweep.right + 180) % 360 - 180
        elevation = min(max(orbit.elevation - math.degrees(TURN) * sweep.up, -90.0), 90.0)
        session.do(Change("orbit", replace(orbit, azimuth=azimuth, elevation=elevation)))


class Pan(Gesture):
    def __init__(self, session: Session) -> None:
        self._session = session

    def drag(self, pointer: Pointer) -> None:
        assert pointer.sweep
        session = self._session
        sweep = pointer.sweep
        placed = self._session.placed
        per_metre_away = sweep.axes @ (sweep.right, sweep.up, 0) * sweep.tangent_per_point
        if session.stage.travel == "orbit":
            orbit = session.scene.orbit
            shift = per_metre_away * orbit_distance(placed, orbit) / placed.radius
            session.do(Change("orbit.pan", point_of(orbit.pan - shift)))
        else:
            shift = per_metre_away * abs((sweep.head - placed.centre) @ sweep.axes[:, 2])
            _place(session, placed.centre + shift, placed.turn, placed.metres_per_mm)


def zoom(session: Session, notches: float) -> None:
    if session.stage.travel == "orbit":
        wanted = session.scene.orbit.zoom * NOTCH**notches
        session.do(Change("orbit.zoom", min(max(wanted, ZOOM_RANGE[0]), ZOOM_RANGE[1])))
    else:
        placed = session.placed
        wanted = 1000 * placed.metres_per_mm * NOTCH**notches
        scale = min(max(wanted, _SMALLEST_ON_SCREENS), scale_range(session.model)[1])
        _place(session, placed.centre, placed.turn, scale / 1000)
