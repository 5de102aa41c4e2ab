"""One frame's input through the tools and the panel, and what they draw in return."""

import textwrap
from dataclasses import replace
from functools import lru_cache

import numpy as np

from immersive.core.devices import Frame
from immersive.input import held_panel
from immersive.input.devices import Devices
from immersive.render.drawables import PanelDraw
from immersive.render.marks import Label, Marks, Space
from immersive.render.targets import Target
from immersive.scene.placement import table_of
from immersive.scene.state import point_of
from immersive.tools.session import Session
from immersive.ui.interface import Interface
from immersive.ui.legends import legend_labels
from immersive.ui.status import Status

_BELOW_THE_GAZE = (0.0, -0.17, -0.5)


@lru_cache(1)
def _notice(text: str) -> Marks | None:
    if not text:
        return None
    return Marks(
        labels=[Label(Space.HEAD, _BELOW_THE_GAZE, "\n".join(textwrap.wrap(text, 48)), 0.011)]
    )


class Controls:
    """`overlay` is the panel's picture where that lies on the glass."""

    def __init__(
        self,
        session: Session,
        interface: Interface,
        status: Status,
        card_pose: np.ndarray | None = None,
        picks: bool = True,
    ) -> None:
        """A `card_pose` is for a study's questions, in which pointing must give nothing away."""
        self._session = session
        self._interface = interface
        self._status = status
        self.devices = Devices(session, card_pose, picks and card_pose is None)
        self.overlay: Target | None = None
        self._in_hand = session.stage.travel == "walk"
        self._panel: PanelDraw | None = None
        self._legend: object = None

    def follow(self, frame: Frame) -> None:
        """Before the frame is drawn."""
        devices = self.devices
        devices.follow(frame, self._status.panel_open)
        if self._in_hand:
            devices.show("panel", None if devices.hands.room_from_panel is None else self._panel)

    def respond(self, frame: Frame, seconds: float) -> None:
        is_panel_busy = (
            self._in_a_headset(frame, seconds)
            if self._in_hand
            else self._at_a_screen(frame, seconds)
        )
        self._session.is_dragging = is_panel_busy or self.devices.busy
        if not self._session.is_dragging:
            self._session.history.settle(self._session.scene)

    def _in_a_headset(self, frame: Frame, seconds: float) -> bool:
        """Respond, and return whether one of the panel's controls is in use."""
        devices = self.devices
        interface = self._interface
        hands = self.devices.hands
        devices.respond(frame, seconds)
        devices.show("notice", _notice(self._session.notice))
        self._show_legend()
        if hands.room_from_panel is None:
            return False
        picture = interface.in_hand(self._session, self._status, hands.panel_pointer, seconds)
        if not self._panel or self._panel.texture != picture.texture:
            self._panel = PanelDraw(picture.texture, held_panel.SIZE)
        hands.panel_height = interface.panel_height
        if interface.entered_control:
            hands.tick()
        return interface.busy

    def _show_legend(self) -> None:
        """At the table's right edge, beyond the hands of whoever stands at it."""
        session = self._session
        shown = session.layers.legend(), session.stage
        if shown != self._legend:
            self._legend = shown
            height, radius = table_of(session.model, session.stage)
            x, _, z = session.stage.home
            corner = point_of((x + 1.05 * radius, height + 0.04, z - 0.2 * radius))
            self.devices.show("legend", legend_labels(shown[0], corner))

    def _at_a_screen(self, frame: Frame, seconds: float) -> bool:
        devices = self.devices
        interface = self._interface
        desk = frame.desk
        wand = frame.hands.get("right")
        wand_on_panel = self._is_over_panel(frame, wand.on_glass if wand else None)
        mouse_on_panel = self._is_over_panel(frame, desk.cursor if desk else None)
        devices.respond(frame, seconds, wand_on_panel, mouse_on_panel, interface.wants_keys)
        if not desk or not frame.views:
            self.overlay = None
            return False
        if laser := devices.hands.panel_pointer:
            buttons = frozenset(["left"] if laser.pressed else [])
            desk = replace(desk, cursor=laser.position, buttons=buttons, wheel=laser.scroll)
        hit = devices.pointer.hit if devices.pointer and not frame.hands else None
        self.overlay = interface.on_glass(self._session, self._status, desk, seconds, hit)
        return interface.busy

    def _is_over_panel(self, frame: Frame, cursor: tuple[float, ...] | None) -> bool:
        if not (cursor and frame.desk and self._status.panel_open):
            return False
        return self._interface.is_over_panel(frame.desk, cursor)
