"""Turn tracked controllers into actions. The main hand points; the other carries the panel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from immersive.core.colours import LASER
from immersive.core.devices import Frame, Hand, Ray, Side
from immersive.input import held_panel
from immersive.input.controllers import HAND_SPACES, ControllerLook
from immersive.input.held_panel import PanelPointer
from immersive.input.locomotion import Locomotion
from immersive.layers.picking import Hit
from immersive.render.marks import Label, Marks, Rod
from immersive.scene import slicing
from immersive.scene.actions import Command
from immersive.scene.dissection import tools
from immersive.scene.dissection.gestures import Gesture, RegionGrip
from immersive.scene.pointing import Pointing, describe
from immersive.tools.grips import ModelGrip, SliceGrip
from immersive.tools.session import Session

_PATIENCE = 2.0  # Seconds that a controller may be missing before the other takes over its work.
_DEAD_ZONE = 0.25
_SLIDE_SPEED = 0.6  # Model radii a second.
_GROWTH = 1.2  # Of a held region, as a share of its size each second.
_TICK, _CLICK = 0.25, 0.6


@dataclass
class _HandState:
    hand: Hand
    pose: np.ndarray  # In the room.
    holding: str | None = None  # model, slice, panel or tool
    held_by: str = ""
    hit: Hit | None = None

    @property
    def ray(self) -> Ray:
        return Ray(self.pose[:3, 3], -self.pose[:3, 2])


class HandTools:
    """After `update`, `pulses` holds this frame's haptics, and the panel's pose and pointer are set."""

    def __init__(self, session: Session, pointing: Pointing, card_pose: np.ndarray | None = None) -> None:
        """With a `card_pose` in the room, the panel stands there, and the controllers carry no labels."""
        self._session, self._pointing, self._card_pose = session, pointing, card_pose
        self._states: dict[Side, _HandState] = {}
        self._last_seen: dict[Side, float] = {}
        self._main: Side = "right"
        self._model_grip: ModelGrip | None = None
        self._grippers: list[Side] = []
        self._slice_grip: SliceGrip | None = None
        self._gesture: Gesture | None = None
        self._locomotion = Locomotion(session)
        self._hanging_panel: np.ndarray | None = None
        self._sliding = False
        self.look = ControllerLook(walks=session.stage.travel == "walk")
        self.pulses: list[tuple[Side, float]] = []
        self.room_from_panel: np.ndarray | None = None
        self.panel_pointer: PanelPointer | None = None

    @property
    def busy(self) -> bool:
        """Whether a gesture is under way."""
        return self._sliding or any(state.holding for state in self._states.values())

    @property
    def holding_slice(self) -> bool:
        return self._sliding or any(state.holding == "slice" for state in self._states.values())

    def tick(self) -> None:
        self.pulses.append((self._main, _TICK))

    def update(self, frame: Frame, seconds: float, panel_open: bool, wand_on_panel: bool = False) -> None:
        """At fixed screens the panel is on the glass, and `wand_on_panel` says whether the wand points there."""
        self.pulses, self._sliding = [], False
        presses = self._track(frame)
        if frame.head is None or not self._states:
            self._locomotion.cancel()
            self._grippers, self.room_from_panel, self.panel_pointer = [], None, None
            return
        head = self._session.room_from_tracking @ frame.head
        self._steer(frame, head[:3, 3], seconds)
        self._follow_grips()
        if self._session.stage.travel == "walk":
            self._place_panel(head, panel_open)
        else:
            self._point_at_glass(wand_on_panel)
        for side, state in self._states.items():
            on_panel = side == self._main and self.panel_pointer
            idle = state.holding not in (None, "tool") or on_panel
            state.hit = None if idle else self._pointing.pick(state.ray, head[:3, 3])
            if side == self._main:
                self._pointing.aim(state.hit, None if idle else self._session.placed.to_model(state.pose[:3, 3]))
                if state.holding == "tool" and self._gesture:
                    self._gesture.follow(self._pointing.aim_of(state.ray, state.pose))
            for button in presses[side]:
                self._press(side, state, button)
        self._follow_grips(only_new=True)
        main = self._states.get(self._main)
        if main and self.panel_pointer:
            scroll = main.hand.stick[1] * 8 * seconds if abs(main.hand.stick[1]) > _DEAD_ZONE else 0.0
            self.panel_pointer = replace(self.panel_pointer, pressed=main.holding == "panel", scroll=scroll)

    def _track(self, frame: Frame) -> dict[Side, list[str]]:
        """Take in the poses, let go of what is no longer held, and return the buttons newly pressed."""
        hands = frame.hands if frame.head is not None else {}
        self._states = {side: state for side, state in self._states.items() if side in hands}
        presses = {}
        for side, hand in hands.items():
            pose = self._session.room_from_tracking @ hand.pose
            # A controller that wakes with a button down has not pressed it.
            state = self._states.setdefault(side, _HandState(hand, pose))
            presses[side] = sorted(hand.buttons - state.hand.buttons)
            state.hand, state.pose, self._last_seen[side] = hand, pose, frame.time
            if state.held_by not in hand.buttons:
                state.holding = None
        preferred: Side = "left" if self._session.scene.left_handed else "right"
        self._main = preferred if self._is_around(preferred) else _other(preferred)
        return presses

    def _is_around(self, side: Side) -> bool:
        return self._session.time - self._last_seen.get(side, -math.inf) < _PATIENCE

    def _steer(self, frame: Frame, head: np.ndarray, seconds: float) -> None:
        session, main, off = self._session, self._states.get(self._main), self._states.get(_other(self._main))
        if not main or self.busy or self.panel_pointer or session.stage.travel != "walk":
            self._locomotion.cancel()
        elif self._locomotion.update(main.hand.stick, main.ray, head):
            self.pulses.append((self._main, _CLICK))
            for state in self._states.values():
                state.pose = session.room_from_tracking @ state.hand.pose
        if main and main.holding == "tool":
            if isinstance(self._gesture, RegionGrip) and abs(push := main.hand.stick[1]) > _DEAD_ZONE:
                self._gesture.resize(math.exp(push * abs(push) * _GROWTH * seconds))
            main = None
        slider = off if session.stage.travel == "walk" else off or main  # A CAVE's one wand has no teleport.
        if slider and not (slider is main and self.panel_pointer) and abs(push := slider.hand.stick[1]) > _DEAD_ZONE:
            speed = push * abs(push) * _SLIDE_SPEED * session.model.radius
            session.do(slicing.slid(session.model, session.scene.slice, speed * seconds))
            self._sliding = True

    def _follow_grips(self, only_new: bool = False) -> None:
        grippers = sorted(side for side, state in self._states.items() if state.holding == "model")
        poses = [self._states[side].pose for side in grippers]
        if grippers != self._grippers:
            self._grippers, self._model_grip = grippers, ModelGrip(self._session, poses)
        elif grippers and self._model_grip and not only_new:
            self._model_grip.follow(poses)
        for side, state in self._states.items():
            if state.holding == "slice" and self._slice_grip and not only_new and self._slice_grip.follow(state.pose):
                self.pulses.append((side, _CLICK))

    def _place_panel(self, head: np.ndarray, panel_open: bool) -> None:
        main, off = self._states.get(self._main), self._states.get(_other(self._main))
        if self._card_pose is not None:
            self.room_from_panel = self._card_pose
        elif not panel_open or self._is_around(_other(self._main)):
            self._hanging_panel = None
            shown = panel_open and off and not off.holding
            self.room_from_panel = held_panel.on_hand(off.pose, _other(self._main)) if shown and off else None
        else:
            if self._hanging_panel is None:  # Kept in the play area, so that it comes along on a teleport.
                self._hanging_panel = np.linalg.solve(self._session.room_from_tracking, held_panel.in_front_of(head))
            self.room_from_panel = self._session.room_from_tracking @ self._hanging_panel
        self.panel_pointer = None
        if (
            main
            and self.room_from_panel is not None
            and main.holding in (None, "panel")
            and self._locomotion.arc is None
        ):
            self.panel_pointer = held_panel.meet(self.room_from_panel, main.ray, unbounded=main.holding == "panel")

    def _point_at_glass(self, on_panel: bool) -> None:
        main, self.panel_pointer = self._states.get(self._main), None
        if main and main.hand.on_glass and (main.holding == "panel" or (on_panel and not main.holding)):
            self.panel_pointer = PanelPointer(main.hand.on_glass[:2], main.hand.on_glass[2])

    def _press(self, side: Side, state: _HandState, button: str) -> None:
        session, is_main = self._session, side == self._main
        self.pulses.append((side, _TICK))
        if button in ("primary", "secondary"):
            if self._grippers or self.holding_slice or any(each.holding == "tool" for each in self._states.values()):
                return  # The grip would undo it in the next frame; it is most likely a slip of the thumb.
            if button == "primary":
                session.do(slicing.next_plane(session.model, session.scene.slice) if is_main else Command("undo"))
            else:
                session.do(Command("home" if is_main else "panel"))
        elif not state.holding:
            state.holding, state.held_by = self._take(state, button, is_main), button

    def _take(self, state: _HandState, button: str, is_main: bool) -> str | None:
        if button == "grab":
            return "model"
        if is_main and self.panel_pointer:
            return "panel"
        if is_main and self._pointing.places_marks:
            self._pointing.click()
            return None
        if is_main and self._session.scene.tool in tools.TOOLS:
            aim = self._pointing.aim_of(state.ray, state.pose)
            self._gesture = tools.press(self._session, aim) or tools.click(self._session, aim)
            return "tool" if self._gesture else None
        on_slice = state.hit.position if state.hit and state.hit.part == "slice" else None
        # A second trigger joins the first on the model, as a newcomer expects.
        joins = any(other.holding == "model" and other.held_by == "select" for other in self._states.values())
        if not joins and not self.holding_slice and (on_slice or not is_main or self._session.scene.tool == "slice"):
            self._slice_grip = SliceGrip(self._session, state.pose, on_slice)
            return "slice"
        return "model"

    def draw(self, marks: Marks) -> None:
        self._locomotion.draw(marks)
        for side, state in self._states.items():
            space, is_main = HAND_SPACES[side], side == self._main
            marks.room_from_hand[space] = state.pose
            pressed = state.hand.buttons | {"stick"} if math.hypot(*state.hand.stick) > 0.5 else state.hand.buttons
            pointer = self.panel_pointer if is_main else None
            hints = self._card_pose is None and not (pointer or state.holding)
            self.look.draw(marks, side, is_main, pressed, self._session.time, hints)
            if state.holding in ("model", "slice") or (is_main and self._locomotion.arc is not None):
                continue
            target = pointer or state.hit
            end = (0.0, 0.0, -(target.distance if target else self._distance_to_room(state.ray)))
            marks.rods.append(Rod(space, (0.0, 0.0, 0.0), end, 0.0007 if is_main else 0.0004, LASER, 1.0))
            marks.rods.append(Rod(space, end, end, 0.0018, LASER, 1.0))
            if is_main and state.hit and not state.holding:
                text = describe(self._session.model, state.hit)
                marks.labels.append(Label(space, (0.0, 0.03, -0.06), text, 0.009, anchor=(0.5, -0.5)))

    def _distance_to_room(self, ray: Ray) -> float:
        session, stage = self._session, self._session.stage
        origin, direction = ray.origin.tolist(), ray.direction.tolist()
        walls = [((stage.high if d > 0 else stage.low)[i] - origin[i]) / d for i, d in enumerate(direction) if d]
        height, radius = session.table
        if direction[1] < 0 and origin[1] > height:
            drop = (height - origin[1]) / direction[1]
            x, z = (origin[i] + drop * direction[i] - stage.home[i] for i in (0, 2))
            if math.hypot(x, z) < radius:
                return drop
        return min((distance for distance in walls if distance > 0), default=1.0)


def _other(side: Side) -> Side:
    return "right" if side == "left" else "left"
