"""Rays in the room as pointers in the model, and the tool that they are for."""

import numpy as np

from immersive.core.devices import Ray
from immersive.layers import table
from immersive.layers.picking import Candidates, first_hit, uncut_span
from immersive.layers.slice import SLICE
from immersive.scene import slicing
from immersive.tools.session import Session
from immersive.tools.table import tool_named
from immersive.tools.tool import Pointer, Tool

_UNCUT = (0.0, 0.0, 0.0, 1.0)


class Pointing:
    """Without `picks`, as in a study's questions, pointing at the model gives nothing away."""

    def __init__(self, session: Session, picks: bool = True) -> None:
        self._session = session
        self._picks = picks
        self._tool: tuple[str, Tool] | None = None
        self._candidates: tuple[object, Candidates] = None, ()
        self.density = 1.0  # The share of the curves that the last frame drew.

    @property
    def tool(self) -> Tool:
        session = self._session
        if not self._tool or self._tool[0] != session.scene.tool:
            self._tool = session.scene.tool, tool_named(session.scene.tool, session.model)(session)
        return self._tool[1]

    def along(self, ray: Ray) -> Pointer:
        placed = self._session.placed
        x, y, z = (ray.direction @ placed.turn).tolist()
        return Pointer(placed.to_model(ray.origin), (x, y, z))

    def held_at(self, pose: np.ndarray) -> Pointer:
        """A controller's, from its pose in the room."""
        placed = self._session.placed
        rows = (placed.model_from_room @ pose).tolist()
        back = -placed.metres_per_mm
        origin = rows[0][3], rows[1][3], rows[2][3]
        direction = back * rows[0][2], back * rows[1][2], back * rows[2][2]
        return Pointer(origin, direction, None, origin, pose)

    def picked(self, pointer: Pointer, head: np.ndarray) -> Pointer:
        """With what it is on. `head` is a point in the room."""
        if not self._picks:
            return pointer
        session = self._session
        kept_side = _UNCUT
        if cutting := SLICE.cutting(session.scene):
            kept_side = slicing.kept_side(session.model, cutting, session.placed.to_model(head))
        span = uncut_span(pointer.origin, pointer.direction, kept_side, self.density)
        hit = first_hit(self.candidates(), span)
        return pointer._replace(hit=hit, target=hit.position) if hit else pointer

    def candidates(self) -> Candidates:
        session, tool = self._session, self.tool
        session.draw_list()
        recipe = session.layers.version, tool, session.scene.cortex
        if recipe != self._candidates[0]:
            solid = [part for part in table.all_parts() if part.stops_pointer(session.scene)]
            self._candidates = recipe, session.layers.candidates(tool.pickable(solid))
        return self._candidates[1]
