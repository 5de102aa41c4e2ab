"""Rub pathways out of the tracts and out of a query's result."""

import numpy as np

from immersive.derived.selection import Selection
from immersive.layers.named import NAMED_TRACTS
from immersive.layers.pathways import PATHWAYS, TRACTS
from immersive.layers.picking import Hit
from immersive.layers.targets import CurveTarget
from immersive.scene.actions import Change
from immersive.scene.state import Point
from immersive.tools.naming import refine
from immersive.tools.session import Session
from immersive.tools.tool import Gesture, Pointer, Tool

_LEAST_MOVE = 0.3  # mm in an adult


def _is_on_a_curve(pointer: Pointer) -> bool:
    return bool(pointer.hit and pointer.hit.part in (PATHWAYS, TRACTS, NAMED_TRACTS))


def _erase_hit(session: Session, hit: Hit) -> None:
    """On a named tract it begins to refine that, unless the query holds other work."""
    if hit.part is NAMED_TRACTS:
        query = session.scene.query
        key = session.model.key_of_named_curve(hit.item)
        if not query.active:
            refine(session, key)
        elif query.within != key:  # Its layer shows it for a few frames after refining has begun.
            session.notify("Keep or clear the query first. Then this tract can be refined.")
            return
    assert isinstance(hit.target, CurveTarget)
    curves = hit.target.indexed.curves
    every = session.derived.selections.every
    erase(session, hit.item, next(each for each in every if each.curves is curves))


def erase(session: Session, pathway: int, among: Selection | None = None) -> None:
    """From the visible tracts that hold it, and from the query's result."""
    selection = among or session.derived.selection
    scene = session.scene
    is_queried = selection is session.derived.selections.of_query(scene.query)

    def with_bit(text: str, value: bool) -> str:
        members = selection.members(text).copy()
        members[pathway] = value
        return selection.encode(members)

    for index, tract in enumerate(scene.tracts if TRACTS.state(scene).visible else ()):
        if tract.visible and selection.members(tract.members)[pathway]:
            session.do(Change(f"tracts.{index}.members", with_bit(tract.members, False)))
    if is_queried and PATHWAYS.state(scene).visible and selection.matching(scene.query)[pathway]:
        session.do(Change("query.erased", with_bit(scene.query.erased, True)))


class _Rub(Gesture):
    """One goes for each small movement, so that a pointer at rest does not bore through a tract."""

    needs_hit = True

    def __init__(self, session: Session) -> None:
        self._session = session
        self._last: Point | None = None

    def drag(self, pointer: Pointer) -> None:
        if not (pointer.hit and _is_on_a_curve(pointer)):
            return
        towards = np.subtract(self._last or pointer.origin, pointer.origin)
        aside = np.linalg.norm(
            towards - (towards @ pointer.direction) * np.array(pointer.direction)
        )
        if not self._last or aside > _LEAST_MOVE * self._session.model.scale:
            _erase_hit(self._session, pointer.hit)
            self._last = pointer.target


class EraseTool(Tool):
    name = "erase"

    def press(self, pointer: Pointer) -> Gesture | None:
        """A mouse that presses beside the pathways still turns the model."""
        if pointer.pose is None and not _is_on_a_curve(pointer):
            return None
        rub = _Rub(self.session)
        rub.drag(pointer)
        return rub
