"""An ordinary window."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import glfw
import numpy as np

from immersive.core.devices import Frame, Stage, View
from immersive.displays.desk_input import DeskInput
from immersive.displays.display import Display, DropCounter
from immersive.displays.window import Window, comfortable_size
from immersive.render.present import Presenter
from immersive.render.targets import EyeImage, Target

ORBIT_STAGE = Stage("orbit", flat_labels=True)
_HALF_ANGLE = math.tan(math.radians(15))


@lru_cache(2)
def camera_view(size: tuple[int, int], eye: float = 0.0, focus: float = 1.0) -> View:
    """A 30° view across its shorter side, from `eye` metres to the right,
    converging `focus` metres ahead.
    """
    aspect = size[0] / size[1]
    across = _HALF_ANGLE * max(aspect, 1)
    up = _HALF_ANGLE * max(1 / aspect, 1)
    pose = np.eye(4)
    pose[0, 3] = eye
    return View(pose, (-across - eye / focus, across - eye / focus, -up, up), size)


@lru_cache(1)
def view_between(size: tuple[int, int], left: float, right: float) -> View:
    """`camera_view` of what lies between those margins in pixels, carried on to the edges."""
    free = max(size[0] - left - right, size[0] / 4)
    per_pixel = 2 * _HALF_ANGLE / min(free, size[1])
    before = per_pixel * (left + free / 2)
    up = per_pixel * size[1] / 2
    return View(np.eye(4), (-before, per_pixel * size[0] - before, -up, up), size)


class DesktopDisplay(Display):
    stage = ORBIT_STAGE

    def open(self) -> None:
        self._window = Window(comfortable_size())
        self.cleanup.callback(self._window.close)
        self._window.wait_for_refresh(True)
        self._input = DeskInput(self._window)
        self._presenter = Presenter()
        self._drops = DropCounter()
        self._margins = 0.0, 0.0
        self._is_drawn = False

    def take_over(self) -> None:
        """Be the display in use, whatever others were tried or used since this one opened."""
        self._window.set_visible(True)
        self._window.make_current()

    def hide(self) -> None:
        self._window.set_visible(False)

    def set_title(self, title: str) -> None:
        self._window.set_title(title)

    def keep_clear(self, left: float, right: float) -> None:
        self._margins = left, right

    def begin(self) -> Frame:
        now = time.perf_counter()
        glfw.poll_events()
        desk = self._input.read()
        if self._window.closed or not min(desk.size):
            self._drops.pause()
            return Frame(now, closing="" if self._window.closed else None)
        view = view_between(desk.size, *self._margins)
        if desk.cursor:
            desk = replace(
                desk, ray=view.ray(desk.cursor[0] / desk.size[0], 1 - desk.cursor[1] / desk.size[1])
            )
        return Frame(
            now, view.pose, (view,), desk=desk, dropped_frames=self._drops.count(now, 1 / 60)
        )

    def show(self, images: Sequence[EyeImage], overlay: Target | None) -> None:
        self._presenter.draw(images, 0, self._window.size, overlay=overlay)
        self._is_drawn = True

    def finish(self) -> None:
        if self._is_drawn:
            self._window.swap()
        self._is_drawn = False
