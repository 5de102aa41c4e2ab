"""Turn the mouse and the keyboard into actions."""

import math
from dataclasses import replace

import numpy as np

from immersive.core.colours import LASER
from immersive.core.devices import Desk, Frame, Ray
from immersive.core.transforms import rotation_about, transform_points
from immersive.input.keys import action_for, slice_step, step_for
from immersive.render.marks import Marks, Rod, Space
from immersive.scene import slicing
from immersive.scene.actions import Change
from immersive.scene.dissection import tools
from immersive.scene.dissection.gestures import Aim, Gesture, RegionGrip
from immersive.scene.placement import orbit_distance, placement_at, scale_range
from immersive.scene.pointing import Pointing
from immersive.scene.state import ZOOM_RANGE, point_of
from immersive.tools import editing
from immersive.tools.session import Session

_CLICK_SLOP = 4.0  # Points that the mouse may move during a click.
_TURN = math.radians(0.3)  # Per point.
_ZOOM = 1.12  # Per notch.
_WHEEL_PAUSE = 0.4  # Seconds after which further scrolling or key repeats are a new gesture.


class MouseTools:
    """In a window the camera moves around the model. At fixed screens the model moves instead."""

    def __init__(self, session: Session, pointing: Pointing) -> None:
        self._session, self._pointing = session, pointing
        self._before = Desk((1, 1))
        self._drag: str | None = None
        self._gesture: Gesture | None = None
        self._aim: Aim | None = None
        self._travelled = 0.0
        self._free_normal = np.zeros(3)
        self._last_nudge = -math.inf
        self._cursor: np.ndarray | None = None

    @property
    def busy(self) -> bool:
        return self._drag is not None or self._session.time - self._last_nudge < _WHEEL_PAUSE

    @property
    def holding_slice(self) -> bool:
        return self._drag == "tilt"

    def press_keys(self, desk: Desk) -> None:
        for key in desk.keys:
            if key.down and (step := step_for(key)):
                self._session.history.settle(self._session.scene)
                step(self._session)
            elif key.down and (action := action_for(key, self._session)):
                slides = isinstance(action, Change) and action.key == "slice.offset"
                if not (slides and self.busy):  # Each key is a step of its own, but a run of slides is one.
                    self._session.history.settle(self._session.scene)
                self._last_nudge = self._session.time if slides else -math.inf
                self._session.do(action)

    def update(self, frame: Frame, over_panel: bool) -> None:
        desk, before, self._cursor = frame.desk, self._before, None
        if desk is None:
            return
        self._before = desk
        if frame.head is None or not frame.views or desk.ray is None or desk.cursor is None:
            self._drag = self._drag if desk.buttons else None
            return
        room_from_tracking = self._session.room_from_tracking
        if self._drag and before.cursor and (desk.cursor != before.cursor):
            right, up = desk.cursor[0] - before.cursor[0], before.cursor[1] - desk.cursor[1]
            self._travelled += math.hypot(right, up) / desk.scale
            if self._travelled > _CLICK_SLOP and self._drag != "tool":
                axes = (room_from_tracking @ frame.views[0].pose)[:3, :3]
                tangents = frame.views[0].tangents
                self._dragged(right, up, desk.scale, axes, (tangents[3] - tangents[2]) / desk.size[1], frame.head)
        if desk.wheel and not over_panel:
            self._scrolled(desk)

        was_still = self._drag is not None and not self._gesture and self._travelled <= _CLICK_SLOP
        clicked = was_still and not desk.buttons and "left" in before.buttons
        if not desk.buttons:
            self._drag = self._gesture = None
        elif not before.buttons and not over_panel:
            self._drag, self._travelled = self._drag_for(desk), 0.0
            self._free_normal = np.array(self._session.scene.slice.normal)
        self._aim = None
        if self._drag == "tool" or (not over_panel and (self._drag is None or self._travelled <= _CLICK_SLOP)):
            self._aim = self._point(desk.ray, frame.head, clicked)
            self._use_tool(self._aim, desk, before, clicked)

    def _use_tool(self, aim: Aim, desk: Desk, before: Desk, clicked: bool) -> None:
        if self._drag in ("turn", "tilt") and not before.buttons:
            self._gesture = tools.press(self._session, aim)
            if self._gesture:
                self._drag = "turn region" if "control" in desk.modifiers else "tool"
        elif self._gesture and self._drag == "tool" and desk.cursor != before.cursor:
            self._gesture.follow(aim)
        elif clicked:
            tools.click(self._session, aim)

    def _point(self, tracked: Ray, head: np.ndarray, clicked: bool) -> Aim:
        room_from_tracking = self._session.room_from_tracking
        ray = Ray(transform_points(room_from_tracking, tracked.origin), room_from_tracking[:3, :3] @ tracked.direction)
        hit = self._pointing.pick(ray, (room_from_tracking @ head)[:3, 3])
        if hit or not self._pointing.hit:  # A wand may be pointing too.
            self._pointing.aim(hit)
        distance = hit.distance if hit else float((self._session.placed.centre - ray.origin) @ ray.direction)
        self._cursor = ray.origin + distance * ray.direction
        if clicked:
            self._pointing.click()
        return self._pointing.aim_of(ray)

    def _drag_for(self, desk: Desk) -> str:
        if "left" not in desk.buttons or "shift" in desk.modifiers:
            return "pan"
        return "tilt" if "control" in desk.modifiers or self._session.scene.tool == "slice" else "turn"

    def _dragged(
        self, right: float, up: float, scale: float, axes: np.ndarray, tangent_per_pixel: float, head: np.ndarray
    ) -> None:
        """`right` and `up` are pixels, and `axes` (3, 3) are the screen's in the room."""
        session, placed, orbit = self._session, self._session.placed, self._session.scene.orbit
        orbiting = session.stage.travel == "orbit"
        turn = rotation_about(axes @ (-up, right, 0), _TURN * math.hypot(right, up) / scale)
        if self._drag == "turn region":
            if isinstance(self._gesture, RegionGrip):
                self._gesture.turn(placed.turn.T @ turn @ placed.turn)
        elif self._drag == "tilt":
            plane = session.scene.slice
            self._free_normal = placed.turn.T @ turn @ placed.turn @ self._free_normal
            tilted = slicing.through(session.model, plane, session.model.centre, self._free_normal)
            session.do(Change("slice.normal", tilted.normal))
        elif self._drag == "turn" and orbiting:
            azimuth = (orbit.azimuth - math.degrees(_TURN) * right / scale + 180) % 360 - 180
            elevation = min(max(orbit.elevation - math.degrees(_TURN) * up / scale, -90.0), 90.0)
            session.do(Change("orbit", replace(orbit, azimuth=azimuth, elevation=elevation)))
        elif self._drag == "turn":
            self._place(placed.centre, turn @ placed.turn, placed.metres_per_mm)
        elif orbiting:
            shift = axes @ (right, up, 0) * tangent_per_pixel * orbit_distance(placed, orbit) / placed.radius
            session.do(Change("orbit.pan", point_of(orbit.pan - shift)))
        else:
            shift = axes @ (right, up, 0) * tangent_per_pixel * abs((head[:3, 3] - placed.centre) @ axes[:, 2])
            self._place(placed.centre + shift, placed.turn, placed.metres_per_mm)

    def _scrolled(self, desk: Desk) -> None:
        session, placed = self._session, self._session.placed
        self._last_nudge = session.time
        region = tools.region_under(session, self._aim) if self._aim and session.scene.tool == "region" else None
        if region and "shift" not in desk.modifiers:
            editing.resize_region(session, region, _ZOOM**desk.wheel)
        elif "shift" in desk.modifiers or session.scene.tool == "slice":
            session.do(slicing.slid(session.model, session.scene.slice, 2 * desk.wheel * slice_step(session)))
        elif session.stage.travel == "orbit":
            zoom = session.scene.orbit.zoom * _ZOOM**desk.wheel
            session.do(Change("orbit.zoom", min(max(zoom, ZOOM_RANGE[0]), ZOOM_RANGE[1])))
        else:
            scale = min(max(1000 * placed.metres_per_mm * _ZOOM**desk.wheel, 0.25), scale_range(session.model)[1])
            self._place(placed.centre, placed.turn, scale / 1000)

    def _place(self, centre: np.ndarray, turn: np.ndarray, metres_per_mm: float) -> None:
        self._session.do(Change("placement", placement_at(self._session.stage, centre, turn, metres_per_mm)))

    def draw(self, marks: Marks) -> None:
        """In stereo, a cursor on the glass cannot be fused with what lies behind it, so one is drawn there."""
        if self._cursor is not None and self._session.stage.travel == "fixed":
            point = self._cursor.tolist()
            marks.rods.append(Rod(Space.ROOM, point, point, 0.0015, LASER, 0.7))
