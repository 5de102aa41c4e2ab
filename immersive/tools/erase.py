"""Rub pathways out of the tracts and out of a query's result."""

import numpy as np

from immersive.layers.pathways import PATHWAYS, TRACTS
from immersive.scene.actions import Change
from immersive.scene.state import Point
from immersive.tools.session import Session
from immersive.tools.tool import Gesture, Pointer, Tool

_LEAST_MOVE = 0.3  # mm in an adult


def _pathway_under(pointer: Pointer) -> int | None:
    hit = pointer.hit
    return hit.item if hit and hit.part in (PATHWAYS, TRACTS) else None


def erase(session: Session, pathway: int) -> None:
    """From the visible tracts that hold it, and from the query's result."""
    selection = session.derived.selection
    scene = session.scene

    def with_bit(text: str, value: bool) -> str:
        members = selection.members(text).copy()
        members[pathway] = value
        return selection.encode(members)

    for index, tract in enumerate(scene.tracts if TRACTS.state(scene).visible else ()):
        if tract.visible and selection.members(tract.members)[pathway]:
            session.do(Change(f"tracts.{index}.members", with_bit(tract.members, False)))
    if PATHWAYS.state(scene).visible and selection.matching(scene.query)[pathway]:
        session.do(Change("query.erased", with_bit(scene.query.erased, True)))


class _Rub(Gesture):
    """One goes for each small movement, so that a pointer at rest does not bore through a tract."""

    needs_hit = True

    def __init__(self, session: Session) -> None:
        self._session = session
        self._last: Point | None = None

    def drag(self, pointer: Pointer) -> None:
        pathway = _pathway_under(pointer)
        if pathway is None:
            return
        towards = np.subtract(self._last or pointer.origin, pointer.origin)
        aside = np.linalg.norm(
            towards - (towards @ pointer.direction) * np.array(pointer.direction)
        )
        if not self._last or aside > _LEAST_MOVE * self._session.model.scale:
            erase(self._session, pathway)
            self._last = pointer.target


class EraseTool(Tool):
    name = "erase"

    def press(self, pointer: Pointer) -> Gesture | None:
        """A mouse that presses beside the pathways still turns the model."""
        if pointer.pose is None and _pathway_under(pointer) is None:
            return None
        rub = _Rub(self.session)
        rub.drag(pointer)
        return rub
