"""A lens, in the hand or under the mouse, that clears what lies in front of it."""

import itertools
import math
from collections.abc import Sequence

from immersive.core.colours import MARKER
from immersive.layers.layer import Part, Preview
from immersive.render.marks import Marks, Rod, Space
from immersive.scene.actions import Change
from immersive.scene.state import Lens, point_of
from immersive.tools.session import Session
from immersive.tools.tool import NOTCH, Pointer, Tool

_RADIUS, _RADIUS_RANGE = 0.28, (0.05, 0.8)  # Of the model's.
_AHEAD, _WIDEST = 0.1, 0.07  # m, in a hand.
_STEP = 0.05  # Model radii, for a notch of the wheel.
_CIRCLE = [
    (math.cos(step * math.tau / 48), math.sin(step * math.tau / 48), 0.0) for step in range(49)
]
RIM = Marks([Rod(Space.LENS, *ends, 0.0008, MARKER, 0.8) for ends in itertools.pairwise(_CIRCLE)])


class LensTool(Tool):
    """A click leaves the lens where it is, for use with other tools, and the next takes it up."""

    name = "lens"
    row = 0

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._depth = -0.2  # Model radii beyond the centre, under the mouse.
        self._radius = _RADIUS

    @classmethod
    def choose(cls, session: Session) -> None:
        super().choose(session)
        session.do(Change("lens", None))

    def _lens(self, pointer: Pointer) -> Lens:
        model = self.session.model
        radius = self._radius * model.radius
        if pointer.pose is None:
            to_centre = float((model.centre - pointer.origin) @ pointer.direction)
            distance = max(to_centre + self._depth * model.radius, 2 * radius)
        else:
            mm_per_metre = 1 / self.session.placed.metres_per_mm
            distance = _AHEAD * mm_per_metre
            radius = min(radius, _WIDEST * mm_per_metre)
        steps = zip(pointer.origin, pointer.direction, strict=True)
        return Lens(point_of(start + distance * step for start, step in steps), radius)

    def pickable(self, parts: list[Part]) -> Sequence[Part]:
        """While it is held, a label for what it points at would cover what it shows."""
        return parts if self.session.scene.lens else ()

    def hover(self, pointer: Pointer | None) -> Preview:
        return Preview(lens=self._lens(pointer) if pointer else None)

    def click(self, pointer: Pointer) -> None:
        self.session.do(Change("lens", None if self.session.scene.lens else self._lens(pointer)))

    def adjust(self, pointer: Pointer, notches: float) -> bool:
        """The wheel pushes it in, and with Ctrl widens it. Once it is left, the wheel zooms."""
        if self.session.scene.lens:
            return False
        if pointer.alternate:
            least, most = _RADIUS_RANGE
            self._radius = min(max(self._radius * NOTCH**notches, least), most)
        else:
            self._depth = min(max(self._depth + _STEP * notches, -1.0), 1.0)
        return True
