"""One frame's input through the tools and the panel, and what they draw in return."""

import textwrap
from dataclasses import replace

import numpy as np

from immersive.core.devices import Frame
from immersive.core.transforms import transform_points
from immersive.input.hands import HandTools
from immersive.input.mouse import MouseTools
from immersive.layers.annotations import annotate
from immersive.render.marks import Label, Space
from immersive.render.renderer import Extras
from immersive.render.targets import Target
from immersive.scene.dissection import tools
from immersive.scene.pointing import Pointing, describe
from immersive.scene.state import point_of
from immersive.tools.session import Session
from immersive.ui.interface import Interface
from immersive.ui.status import Status


class Controls:
    def __init__(
        self,
        session: Session,
        interface: Interface,
        status: Status,
        card_pose: np.ndarray | None = None,
        picks: bool = True,
    ) -> None:
        """A `card_pose` is for a study's questions, in which pointing at the model must give nothing away."""
        self._session, self._interface, self._status = session, interface, status
        self.pointing = Pointing(session, picks=picks and card_pose is None)
        self.hands = HandTools(session, self.pointing, card_pose)
        self._mouse = MouseTools(session, self.pointing)
        self._picture: Target | None = None
        self._in_hand = session.stage.travel == "walk"

    def update(self, frame: Frame, seconds: float) -> None:
        session, interface, status, hands = self._session, self._interface, self._status, self.hands
        was_typing = interface.wants_keys and not self._in_hand
        self.pointing.aim(None)
        wand = frame.hands.get("right")
        hands.update(frame, seconds, status.panel_open, self._is_over_panel(frame, wand.on_glass if wand else None))
        if frame.desk and not self._in_hand:
            self._mouse.update(frame, self._is_over_panel(frame, frame.desk.cursor))
        if frame.desk and not was_typing:
            self._mouse.press_keys(frame.desk)

        tools.hover(session, self.pointing.target)

        self._picture = None
        if self._in_hand and hands.room_from_panel is not None:
            self._picture = interface.in_hand(session, status, hands.panel_pointer, seconds)
            if interface.entered_control:
                hands.tick()
        elif frame.desk and frame.views and not self._in_hand:
            hit = self.pointing.hit
            status.tooltip = describe(session.model, hit) if hit and not frame.hands else ""
            desk, laser = frame.desk, hands.panel_pointer
            if laser:
                desk = replace(
                    desk, cursor=laser.position, buttons=frozenset(["left"] * laser.pressed), wheel=laser.scroll
                )
            self._picture = interface.on_glass(session, status, desk, seconds)
        if not (hands.busy or self._mouse.busy or (self._picture and interface.busy)):
            session.history.settle(session.scene)

    def _is_over_panel(self, frame: Frame, cursor: tuple[float, ...] | None) -> bool:
        return bool(self._status.panel_open and frame.desk and self._interface.is_over_panel(frame.desk, cursor))

    @property
    def overlay(self) -> Target | None:
        return None if self._in_hand else self._picture

    def extras(self, frame: Frame) -> Extras:
        assert frame.head is not None
        session, extras, hit = self._session, Extras(), self.pointing.hit
        head = session.room_from_tracking @ frame.head
        annotate(extras.marks, session, head[:3, 3])
        self.pointing.draw(extras.marks, self.hands.holding_slice or self._mouse.holding_slice)
        self._mouse.draw(extras.marks)
        self.hands.draw(extras.marks)
        if hit and hit.curve >= 0:
            extras.highlighted = hit.part, hit.curve
        if self._in_hand and self._picture and self.hands.room_from_panel is not None:
            extras.panel = self.hands.room_from_panel, self._picture
        if self._in_hand and session.notice:
            below_the_gaze = point_of(transform_points(head, (0, -0.17, -0.5)))
            extras.marks.labels.append(
                Label(Space.ROOM, below_the_gaze, "\n".join(textwrap.wrap(session.notice, 48)), 0.011)
            )
        return extras
