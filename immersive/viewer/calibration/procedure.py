"""The state of a calibration: the step that it is at, and the profile so far."""

from collections import deque
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from immersive.core.errors import ImmersiveError
from immersive.core.transforms import compose
from immersive.displays import sighting
from immersive.displays.profile import Profile, Tracking, save_profile, with_tracking
from immersive.displays.screens import ScreensDisplay, centred_screen
from immersive.scene.state import point_of

STEPS = ("screen", "eyes", "stereo", "tracker", "pointer", "sightings", "result", "test")
_SIGHTED_KINDS = ("opentrack", "openvr", "dtrack")
_AVERAGED_SECONDS = 0.2


class Procedure:
    def __init__(
        self, display: ScreensDisplay, profile: Profile, path: Path, resizable: bool
    ) -> None:
        """The screen's size is asked for only if it is `resizable`:
        several screens are measured by tape.
        """
        self._display = display
        self.profile = profile
        self.path = path
        self._first = 0 if resizable else 1
        self.step = STEPS[self._first]
        self.tip_distance = sighting.usual_tip_distance(profile.screen[0].size[0])
        self.sightings: list[sighting.Sighting] = []
        self.solution: sighting.Solution | None = None
        self.problem = ""
        self.ended = self.saved = False
        self._recent: deque[tuple[float, np.ndarray]] = deque()
        self._apply()

    @property
    def has_quad_buffer(self) -> bool:
        return self._display.has_quad_buffer

    @property
    def can_go_back(self) -> bool:
        return self.step != STEPS[self._first]

    @property
    def can_sight(self) -> bool:
        return self.profile.tracker.kind in _SIGHTED_KINDS and bool(self._recent)

    @property
    def tracker_state(self) -> str:
        return self._display.head.sign

    @property
    def prompts(self) -> list[sighting.Prompt]:
        return sighting.prompts(self.profile.screen[0].size, self.tip_distance)

    def _apply(self, retrack: bool = False) -> None:
        """Until stereo is chosen, the screen shows a plain picture that anyone can read."""
        plain = STEPS.index(self.step) < STEPS.index("stereo")
        try:
            self._display.configure(
                self.profile.model_copy(update={"stereo": "off"}) if plain else self.profile,
                retrack,
            )
        except ImmersiveError as error:
            self.problem = str(error)

    def change(self, **values: object) -> None:
        self.profile = self.profile.model_copy(update=values)
        self._apply()

    def set_width(self, width: float) -> None:
        before = self.profile.screen[0]
        self.change(
            screen=(centred_screen(width, width * before.size[1] / before.size[0], before.monitor),)
        )

    def set_distance(self, distance: float) -> None:
        screen = self.profile.screen[0]
        self.change(rest=point_of((screen.centre + distance * screen.axes[:, 2]).round(4)))

    def choose_tracker(self, kind: str) -> None:
        """Another kind starts afresh: the last one's port and calibration would be wrong for it."""
        self.problem = ""
        if kind != self.profile.tracker.kind:
            self.profile = self.profile.model_copy(
                update={"tracker": Tracking.model_validate({"kind": kind})}
            )
        self._apply(retrack=True)

    def go_to(self, step: str) -> None:
        self.step = step
        self.problem = ""
        if step == "sightings":
            self.sightings = []
        self._apply(retrack=step in ("tracker", "test"))

    def back(self) -> None:
        earlier = {"test": "tracker", "result": "pointer"}
        self.go_to(earlier.get(self.step) or STEPS[max(STEPS.index(self.step) - 1, self._first)])

    def observe(self, now: float) -> None:
        head = self._display.head
        raw = None if head.trouble else head.raw
        if raw is not None:
            self._recent.append((now, raw))
        while self._recent and (raw is None or now - self._recent[0][0] > _AVERAGED_SECONDS):
            self._recent.popleft()

    def sight(self) -> None:
        if not self._recent:
            unseen = (
                "The tracker cannot see you from here. Lean back a little, along the same line."
            )
            head = self._display.head
            self.problem = unseen if head.is_lost else head.trouble or unseen
            return
        poses = np.array([pose for _, pose in self._recent])
        prompt = self.prompts[len(self.sightings)]
        self.problem = ""
        body = compose(
            Rotation.from_matrix(poses[:, :3, :3]).mean().as_matrix(), poses[:, :3, 3].mean(axis=0)
        )
        self.sightings.append(sighting.Sighting(body, prompt.eye, prompt.target))
        if len(self.sightings) == len(self.prompts):
            self.go_to("result")
            self._solve()

    def _solve(self) -> None:
        try:
            self.solution = sighting.solve(
                self.sightings, self.tip_distance, self.profile.eye_distance
            )
        except sighting.SightingError as error:
            self.solution = None
            self.problem = str(error)
            return
        screen = self.profile.screen[0]
        room_from_tracker = compose(screen.axes, screen.centre) @ self.solution.screen_from_tracker
        position, rotation = _place_and_turn(room_from_tracker)
        eye_offset, head_rotation = _place_and_turn(self.solution.body_from_head)
        self.profile = with_tracking(
            self.profile,
            position=position,
            rotation=rotation,
            eye_offset=eye_offset,
            head_rotation=head_rotation,
        )

    def save(self) -> None:
        try:
            save_profile(self.profile, self.path)
            self.saved = self.ended = True
        except ImmersiveError as error:
            self.problem = str(error)


def _place_and_turn(pose: np.ndarray) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return point_of(pose[:3, 3].round(5)), point_of(
        Rotation.from_matrix(pose[:3, :3]).as_euler("xyz", degrees=True).round(3)
    )
