"""Turn the mouse, and a gamepad that stands in for it, into pointer events."""

import math

import numpy as np

from immersive.core.colours import LASER
from immersive.core.devices import Desk, Frame, Ray
from immersive.input.pointing import Pointing
from immersive.input.presses import Presses
from immersive.render.marks import Marks, Rod, Space
from immersive.tools import moving
from immersive.tools.session import Session
from immersive.tools.slice import TiltSlice, slide
from immersive.tools.tool import Gesture, Pointer, Sweep

NUDGE_PAUSE = 0.4  # Seconds after which further scrolling or key repeats are a new gesture.


class Mouse:
    """`pointer` is None while it is away, on the panel, or dragging something that needs no hit."""

    def __init__(self, session: Session, pointing: Pointing) -> None:
        self._session = session
        self._pointing = pointing
        self.presses = Presses()
        self.pointer: Pointer | None = None
        self._before = Desk((1, 1))
        self._scrolled_at = -math.inf
        self._picked_for: object = None

    @property
    def busy(self) -> bool:
        return bool(self.presses.gesture) or self._session.time - self._scrolled_at < NUDGE_PAUSE

    def follow(self, frame: Frame) -> None:
        """Before the frame is drawn: move what is being dragged."""
        gesture = self.presses.gesture
        if gesture and not gesture.needs_hit and self._has_moved(frame):
            self.presses.move(self._aimed(frame))

    def respond(self, frame: Frame, over_panel: bool) -> None:
        desk = frame.desk
        before = self._before
        presses = self.presses
        if not desk:
            return
        if not _points(frame) or (over_panel and not presses.gesture) or not presses.needs_hit:
            self.pointer = self._picked_for = None
        else:
            self._pick(frame)
        is_dragging = desk.buttons and presses.gesture and presses.gesture.needs_hit
        if is_dragging and self.pointer and self._has_moved(frame):
            presses.move(self.pointer)
        if desk.wheel and _points(frame) and not over_panel:
            self._scroll(self.pointer or self._aimed(frame), desk)
        if before.buttons and not desk.buttons:
            presses.release(self.pointer)
        elif desk.buttons and not before.buttons and self.pointer:
            self._press(self.pointer, desk)
        self._before = desk

    def _has_moved(self, frame: Frame) -> bool:
        before = self._before.cursor
        return bool(_points(frame) and frame.desk and before and frame.desk.cursor != before)

    def _aimed(self, frame: Frame) -> Pointer:
        desk = frame.desk
        assert desk and desk.ray and desk.cursor and frame.head is not None
        room_from_tracking = self._session.room_from_tracking
        turn, shift = room_from_tracking[:3, :3], room_from_tracking[:3, 3]
        pointer = self._pointing.along(
            Ray(turn @ desk.ray.origin + shift, turn @ desk.ray.direction)
        )
        view = frame.views[0]
        before = self._before.cursor or desk.cursor
        sweep = Sweep(
            right=(desk.cursor[0] - before[0]) / desk.scale,
            up=(before[1] - desk.cursor[1]) / desk.scale,
            axes=turn @ view.pose[:3, :3],
            head=turn @ frame.head[:3, 3] + shift,
            tangent_per_point=(view.tangents[3] - view.tangents[2]) / desk.size[1] * desk.scale,
        )
        return pointer._replace(sweep=sweep, alternate="control" in desk.modifiers)

    def _pick(self, frame: Frame) -> None:
        """Unless neither the mouse, nor the head, nor what is shown has changed."""
        assert frame.desk and frame.head is not None
        session = self._session
        desk = frame.desk
        shown = session.scene, session.layers.version, self._pointing.density
        recipe = desk.cursor, desk.size, desk.modifiers, frame.head.tobytes(), shown
        if recipe != self._picked_for:
            pointer = self._aimed(frame)
            assert pointer.sweep
            self.pointer = self._pointing.picked(pointer, pointer.sweep.head)
            self._picked_for = recipe

    def _press(self, pointer: Pointer, desk: Desk) -> None:
        session = self._session
        if "left" not in desk.buttons or "shift" in desk.modifiers:
            self.presses.press(pointer, None, lambda: moving.Pan(session))
            return

        def otherwise() -> Gesture:
            return TiltSlice(session) if pointer.alternate else moving.Turn(session)

        self.presses.press(pointer, self._pointing.tool, otherwise)

    def _scroll(self, pointer: Pointer, desk: Desk) -> None:
        self._scrolled_at = self._session.time
        if "shift" in desk.modifiers:
            slide(self._session, 2 * desk.wheel)
        elif not self.presses.adjust(pointer, self._pointing.tool, desk.wheel):
            moving.zoom(self._session, desk.wheel)

    def marks(self) -> Marks | None:
        """In stereo, a cursor on the glass cannot be fused with what lies behind it.

        This one can.
        """
        pointer = self.pointer
        if not pointer or self._session.stage.travel != "fixed":
            return None
        point = pointer.target
        if not point:  # As far away as the model's centre.
            direction = np.array(pointer.direction)
            point = (
                pointer.origin
                + direction * ((self._session.model.centre - pointer.origin) @ direction)
            ).tolist()
        return Marks([Rod(Space.MODEL, point, point, 0.0015, LASER, 0.7)])


def _points(frame: Frame) -> bool:
    desk = frame.desk
    return bool(frame.views and frame.head is not None and desk and desk.ray and desk.cursor)
