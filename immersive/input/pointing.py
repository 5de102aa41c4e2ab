"""Rays in the room as pointers in the model, and the tool that they are for."""

import math

import numpy as np

from immersive.core.devices import Ray
from immersive.layers import table
from immersive.layers.layer import Part
from immersive.layers.picking import Candidates, first_hit
from immersive.layers.slice import SLICE
from immersive.layers.targets import Span
from immersive.scene import slicing
from immersive.scene.clipping import Cone, Kind, kept_sides, within
from immersive.tools.session import Session
from immersive.tools.table import tool_named
from immersive.tools.tool import Pointer, Tool

_KINDS: tuple[Kind, ...] = "fibres", "landmark", "envelope", "slice"


class Pointing:
    """Without `picks`, as in a study's questions, pointing at the model gives nothing away."""

    def __init__(self, session: Session, picks: bool = True) -> None:
        self._session = session
        self._picks = picks
        self._tool: tuple[str, Tool] | None = None
        self._candidates: tuple[object, Candidates] = None, ()
        self._solid: tuple[object, list[Part]] = None, []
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
        scene = session.scene
        span = Span(pointer.origin, pointer.direction, 0.0, math.inf, self.density)
        kept = clearing = None
        cutting, lens = SLICE.cutting(scene), session.lens
        if cutting or lens or scene.slice.slab or scene.hidden_side != "none":
            model = session.model
            ray = pointer.origin, pointer.direction
            apex = session.placed.to_model(head)
            cut = slicing.kept_side(model, cutting, apex) if cutting else None
            kept = {kind: within(kept_sides(model, scene, kind, cut), *ray) for kind in _KINDS}
            clearing = Cone(apex, lens).crossed(*ray) if lens else None
        hit = first_hit(self.candidates(), span, kept, clearing)
        return pointer._replace(hit=hit, target=hit.position) if hit else pointer

    def _solid_parts(self) -> list[Part]:
        scene = self._session.scene
        if self._solid[0] is not scene.layers:
            parts = [part for part in table.all_parts() if part.stops_pointer(scene)]
            self._solid = scene.layers, parts
        return self._solid[1]

    def candidates(self) -> Candidates:
        session, tool = self._session, self.tool
        session.draw_list()
        recipe = session.layers.version, tool, session.scene.cortex, session.scene.lens
        if recipe != self._candidates[0]:
            self._candidates = recipe, session.layers.candidates(tool.pickable(self._solid_parts()))
        return self._candidates[1]
