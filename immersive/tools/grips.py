"""Holding the model and the slice. Hand poses are in the room.

Each grip remembers how things lay when it began, so nothing jumps, drifts or lags.
"""

import math

import numpy as np

from immersive.core.transforms import rotation_between
from immersive.scene import slicing
from immersive.scene.actions import Change
from immersive.scene.placement import placement_at, scale_range
from immersive.scene.state import Point
from immersive.tools.session import Session


class ModelGrip:
    """One hand carries the model rigidly. Two also scale it, about the point between them."""

    def __init__(self, session: Session, hands: list[np.ndarray]) -> None:
        self._session, self._start, self._hands = session, session.placed, hands

    def follow(self, hands: list[np.ndarray]) -> None:
        start, before, stretch = self._start, self._hands, 1.0
        if len(hands) == 1:
            turn = hands[0][:3, :3] @ before[0][:3, :3].T
            pivot, old_pivot = hands[0][:3, 3], before[0][:3, 3]
        else:
            span, old_span = hands[1][:3, 3] - hands[0][:3, 3], before[1][:3, 3] - before[0][:3, 3]
            turn = rotation_between(old_span, span)
            pivot, old_pivot = hands[0][:3, 3] + span / 2, before[0][:3, 3] + old_span / 2
            smallest, largest = (limit / 1000 / start.metres_per_mm for limit in scale_range(self._session.model))
            stretch = max(math.hypot(*span), 0.03) / max(math.hypot(*old_span), 0.03)
            stretch = min(max(stretch, min(smallest, 1.0)), max(largest, 1.0))
        centre = pivot + stretch * turn @ (start.centre - old_pivot)
        placement = placement_at(self._session.stage, centre, turn @ start.turn, stretch * start.metres_per_mm)
        self._session.do(Change("placement", placement))


class SliceGrip:
    """The slice moves as the hand moves, and turns as it turns, about the point that was taken.

    Fixed to the end of the laser instead, it would swing through the brain with each tremor.
    """

    def __init__(self, session: Session, hand: np.ndarray, taken: Point | None) -> None:
        if taken and session.scene.slice.crossing:
            planes = slicing.equations(session.model, session.scene.slice)
            nearest = min(planes, key=lambda plane: abs(np.dot(plane, (*taken, 1))))
            session.do(slicing.holding(session.model, session.scene.slice, nearest[:3]))
        plane, placed = session.scene.slice, session.placed
        self._session = session
        self._normal_in_hand = placed.turn @ plane.normal @ hand[:3, :3]
        pivot = np.array(taken) if taken else session.model.centre + plane.offset * np.array(plane.normal)
        self._pivot_from_hand = pivot - placed.to_model(hand[:3, 3])
        session.do(Change("layers.slice.visible", True))

    def follow(self, hand: np.ndarray) -> bool:
        """Says whether the slice has just snapped to an anatomical plane."""
        session, placed, before = self._session, self._session.placed, self._session.scene.slice
        normal = hand[:3, :3] @ self._normal_in_hand @ placed.turn
        plane = slicing.through(session.model, before, self._pivot_from_hand + placed.to_model(hand[:3, 3]), normal)
        session.do(Change("slice", plane))
        return plane.normal != before.normal and slicing.plane_name(plane) != "oblique"
