"""Turn tracked controllers into pointer events.

The main hand points; the other carries the panel.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from immersive.core.devices import SIDES, Frame, Hand, Side
from immersive.input import held_panel
from immersive.input.held_panel import PanelPointer
from immersive.input.locomotion import Locomotion
from immersive.input.pointing import Pointing
from immersive.input.presses import Presses
from immersive.scene import slicing
from immersive.scene.actions import Command
from immersive.tools.moving import ModelGrip
from immersive.tools.session import Session
from immersive.tools.slice import HoldSlice, SliceGesture, SliceTool, is_on_slice
from immersive.tools.tool import NOTCH, Gesture, Pointer, Tool

_PATIENCE = 2.0  # Seconds that a controller may be missing before the other takes over its work.
_OFF_HAND_SECONDS = 0.06  # Between its picks, which only end its laser until it presses.
_DEAD_ZONE = 0.25
_SLIDE_SPEED = 0.6  # Model radii a second.
_NOTCHES = 1.2 / math.log(NOTCH)  # A second, at full tilt.
_SCROLL_SPEED = 8.0  # Of the panel, in notches a second.
_TICK, _CLICK = 0.25, 0.6
_OTHER: dict[Side, Side] = {"left": "right", "right": "left"}


class _HoldModel(Gesture):
    """The hands that have one share a `ModelGrip`."""

    shows_laser = False


class _HoldPanel(Gesture):
    pass


@dataclass
class TrackedHand:
    hand: Hand
    pose: np.ndarray  # In the room.
    presses: Presses = field(default_factory=Presses)
    buttons: frozenset[str] | None = None  # As last responded to.
    held_by: str = ""
    pointer: Pointer | None = None  # While it points into the model.
    picked_at: float = -math.inf

    @property
    def push(self) -> float:
        """Of the stick, forward, from −1 to 1, with fine control near the middle."""
        forward = self.hand.stick[1]
        return forward * abs(forward) if abs(forward) > _DEAD_ZONE else 0.0

    def holds(self, kind: type[Gesture]) -> bool:
        return isinstance(self.presses.gesture, kind)


class Hands:
    """`pulses` holds the haptics that are yet to be played."""

    def __init__(
        self, session: Session, pointing: Pointing, card_pose: np.ndarray | None = None
    ) -> None:
        """With a `card_pose` in the room, the panel stands there."""
        self._session = session
        self._pointing = pointing
        self.card_pose = card_pose
        self.tracked: dict[Side, TrackedHand] = {}
        self.main: Side = "right"
        self.locomotion = Locomotion(session)
        self.pulses: list[tuple[Side, float]] = []
        self.room_from_panel: np.ndarray | None = None
        self.panel_pointer: PanelPointer | None = None
        self.panel_height: float = held_panel.POINTS[1]
        self.is_sliding = False
        self._last_seen = dict.fromkeys(SIDES, -math.inf)
        self._grip: ModelGrip | None = None
        self._grippers: list[TrackedHand] = []
        self._hanging_panel: np.ndarray | None = None

    @property
    def busy(self) -> bool:
        """Whether a gesture is under way."""
        return self.is_sliding or any(each.presses.gesture for each in self.tracked.values())

    def tick(self) -> None:
        self.pulses.append((self.main, _TICK))

    def follow(self, frame: Frame, panel_open: bool) -> None:
        """Before the frame is drawn: take in the poses, and move what the hands hold."""
        if not frame.hands and not self.tracked:
            return
        self._track(frame)
        if self._grip:
            self._grip.follow([each.pose for each in self._grippers])
        for side, each in self.tracked.items():
            gesture = each.presses.gesture
            is_carried = gesture and not gesture.needs_hit and not each.holds(_HoldModel)
            if is_carried and each.presses.move(self._pointing.held_at(each.pose)):
                self.pulses.append((side, _CLICK))
        self._place_panel(frame, panel_open)

    def _track(self, frame: Frame) -> None:
        hands = frame.hands if frame.head is not None else {}
        for side in [side for side in self.tracked if side not in hands]:
            self.tracked.pop(side).presses.release()
            self._regrip()
        room_from_tracking = self._session.room_from_tracking
        for side, hand in hands.items():
            pose = room_from_tracking @ hand.pose
            self._last_seen[side] = frame.time
            if side not in self.tracked:
                self.tracked[side] = TrackedHand(hand, pose)
            self.tracked[side].pose = pose
        preferred: Side = "left" if self._session.scene.left_handed else "right"
        self.main = preferred if self._is_around(preferred) else _OTHER[preferred]

    def _is_around(self, side: Side) -> bool:
        return self._session.time - self._last_seen[side] < _PATIENCE

    def _regrip(self) -> None:
        """The model starts afresh from where it is, whenever a hand takes it or lets go."""
        self._grippers = [each for each in self.tracked.values() if each.holds(_HoldModel)]
        poses = [each.pose for each in self._grippers]
        self._grip = ModelGrip(self._session, poses) if poses else None

    def _place_panel(self, frame: Frame, panel_open: bool) -> None:
        session = self._session
        side = _OTHER[self.main]
        if session.stage.travel != "walk" or not self.tracked or frame.head is None:
            self.room_from_panel = None
        elif self.card_pose is not None:
            self.room_from_panel = self.card_pose
        elif not panel_open or self._is_around(side):
            self._hanging_panel = None
            off = self.tracked.get(side)
            is_shown = panel_open and off and not off.presses.gesture
            self.room_from_panel = held_panel.on_hand(off.pose, side) if is_shown and off else None
        else:
            # In the play area, so that it comes along on a teleport.
            if self._hanging_panel is None:
                self._hanging_panel = held_panel.in_front_of(frame.head)
            self.room_from_panel = session.room_from_tracking @ self._hanging_panel

    def respond(self, frame: Frame, seconds: float, wand_on_panel: bool = False) -> None:
        """At fixed screens the panel is on the glass, and `wand_on_panel` says if
        the wand is too.
        """
        self.is_sliding = False
        if frame.head is None or not self.tracked:
            self.locomotion.cancel()
            self.panel_pointer = None
            return
        self._let_go(frame)
        head = (self._session.room_from_tracking @ frame.head)[:3, 3]
        main = self.tracked.get(self.main)
        place = self._place_on_panel(main, wand_on_panel) if main else None
        for side, each in self.tracked.items():
            is_on_panel = each is main and place is not None
            each.pointer = None if is_on_panel else self._point(each, head, each is main)
            for button in sorted(each.hand.buttons.difference(each.buttons or ())):
                self._press(side, each, button, is_on_panel)
            each.buttons = each.hand.buttons
        self.panel_pointer = None
        if main and place:
            forward = main.hand.stick[1]
            scroll = forward * _SCROLL_SPEED * seconds if main.push else 0.0
            self.panel_pointer = PanelPointer(*place, main.holds(_HoldPanel), scroll)
        self._steer(main, head, seconds)

    def _let_go(self, frame: Frame) -> None:
        for side, each in self.tracked.items():
            each.hand = frame.hands.get(side, each.hand)
            if each.buttons is None:  # One that wakes with a button down has not pressed it.
                each.buttons = each.hand.buttons
            if each.presses.gesture and each.held_by not in each.hand.buttons:
                each.presses.release()
                self._regrip()

    def _place_on_panel(self, main: TrackedHand, wand_on_panel: bool) -> held_panel.Place | None:
        is_held = main.holds(_HoldPanel)
        if main.presses.gesture and not is_held:
            return None
        if self._session.stage.travel != "walk":
            on_glass = main.hand.on_glass
            return (on_glass[:2], on_glass[2]) if on_glass and (is_held or wand_on_panel) else None
        if self.room_from_panel is None or self.locomotion.arc is not None:
            return None
        return held_panel.meet(
            self.room_from_panel, main.pose, self.panel_height, unbounded=is_held
        )

    def _point(self, each: TrackedHand, head: np.ndarray, is_main: bool) -> Pointer | None:
        """One pick for a hand, and none for one that carries something."""
        presses = each.presses
        if not presses.needs_hit:
            return each.pointer if presses.gesture and presses.gesture.shows_laser else None
        now = self._session.time
        if (
            not is_main
            and each.hand.buttons == each.buttons
            and now - each.picked_at < _OFF_HAND_SECONDS
        ):
            return each.pointer
        each.picked_at = now
        pointer = self._pointing.picked(self._pointing.held_at(each.pose), head)
        presses.move(pointer)
        return pointer

    def _steer(self, main: TrackedHand | None, head: np.ndarray, seconds: float) -> None:
        session = self._session
        walks = session.stage.travel == "walk"
        if not main or not walks or self.panel_pointer or self.busy:
            self.locomotion.cancel()
        elif self.locomotion.update(main.hand.stick, main.pose, head):
            self.pulses.append((self.main, _CLICK))

        slider = self.tracked.get(_OTHER[self.main])
        if main and main.push and not self.panel_pointer:
            if main.presses.gesture and main.pointer:
                main.presses.adjust(
                    main.pointer, self._pointing.tool, main.push * _NOTCHES * seconds
                )
            elif not walks:  # A CAVE's one wand has no teleport.
                slider = slider or main
        if slider and slider.push:
            distance = slider.push * _SLIDE_SPEED * session.model.radius * seconds
            session.do(slicing.slid(session.model, session.scene.slice, distance))
            self.is_sliding = True

    def _press(self, side: Side, each: TrackedHand, button: str, is_on_panel: bool) -> None:
        self.pulses.append((side, _TICK))
        if button in ("primary", "secondary"):
            self._press_thumb(button == "primary", side == self.main)
        elif not each.presses.gesture:
            each.held_by = button
            pointer = each.pointer or self._pointing.held_at(each.pose)
            if button == "grab":
                each.presses.press(pointer, None, _HoldModel)
            elif is_on_panel:
                each.presses.press(pointer, None, _HoldPanel)
            else:
                self._pull_trigger(each, pointer, side == self.main)
            self._regrip()

    def _pull_trigger(self, each: TrackedHand, pointer: Pointer, is_main: bool) -> None:
        session = self._session
        tool: Tool = self._pointing.tool if is_main else SliceTool(session)
        # A second trigger joins the first on the model, as a newcomer expects.
        joins = any(other.held_by == "select" for other in self._grippers)
        is_slice_taken = any(other.holds(SliceGesture) for other in self.tracked.values())
        if not tool.takes_clicks and (joins or is_slice_taken):
            each.presses.press(pointer, None, _HoldModel)
        elif is_on_slice(pointer):
            each.presses.press(pointer, tool, lambda: HoldSlice(session, pointer))
        else:
            each.presses.press(pointer, tool, _HoldModel)

    def _press_thumb(self, is_primary: bool, is_main: bool) -> None:
        # What is held would undo it in the next frame, and it is most likely a slip of the thumb.
        if any(
            each.presses.gesture and not each.holds(_HoldPanel) for each in self.tracked.values()
        ):
            return
        session = self._session
        if is_primary and is_main:
            session.do(slicing.next_plane(session.model, session.scene.slice))
        elif is_primary:
            session.do(Command("undo"))
        else:
            session.do(Command("home" if is_main else "panel"))
