"""A window for each screen of a profile, all sharing one set of textures."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import glfw

from immersive.core.errors import DisplayError
from immersive.displays.desk_input import DeskInput
from immersive.displays.off_axis import Glass
from immersive.displays.profile import Profile, Screen
from immersive.displays.window import Window, require_screen
from immersive.render import present
from immersive.render.targets import EyeImage, Target

_ASSUMED_DPI = 96

log = logging.getLogger(__name__)


def monitor_size(number: int = 1) -> tuple[float, float]:
    """Metres, as the monitor reports its width; pixels are taken to be square.

    Projectors report nonsense.
    """
    require_screen()
    monitor = _monitor(number)
    pixels = glfw.get_video_mode(monitor).size
    width = glfw.get_monitor_physical_size(monitor)[0] / 1000
    width = width if 0.1 < width < 3 else pixels.width / _ASSUMED_DPI * 0.0254
    return width, width * pixels.height / pixels.width


def _monitor(number: int) -> Any:
    monitors = glfw.get_monitors()
    if number > len(monitors):
        cause = f"The profile asks for monitor {number}, and this computer has {len(monitors)}"
        raise DisplayError(cause, "Connect it, or correct the key 'monitor'")
    return monitors[number - 1]


class ScreenWindow:
    def __init__(self, screen: Screen, window: Window, fills_screen: bool) -> None:
        self.screen = screen
        self.window = window
        self.input = DeskInput(window)
        self._fills_screen = fills_screen
        self._presenter = present.Presenter()
        self._glass: tuple[object, Glass] | None = None

    def glass(self) -> Glass:
        """A window that has left full screen shows just its own part of the glass,
        so that sizes stay true.
        """
        (x, y) = self.window.corner
        (across, down) = self.window.monitor_size
        width, height = self.window.size
        region = (
            (0.0, 0.0, 1.0, 1.0)
            if self._fills_screen
            else (x / across, 1 - (y + height) / down, width / across, height / down)
        )
        if not self._glass or self._glass[0] != (self.screen, region):
            self._glass = (self.screen, region), Glass(self.screen, region)
        return self._glass[1]

    def show(self, eyes: Sequence[EyeImage], stereo: str, overlay: Target | None) -> None:
        if stereo != "quad-buffer":
            self._presenter.draw(
                eyes, 0, self.window.size, mode=stereo, overlay=overlay, corner=self.window.corner
            )
            return
        for side, eye in zip(("left", "right"), eyes, strict=True):
            present.choose_buffer(side)
            self._presenter.draw([eye], 0, self.window.size, overlay=overlay)
        present.choose_buffer("both")


def open_windows(profile: Profile, quad_buffer: bool, cleanup: ExitStack) -> list[ScreenWindow]:
    """The first window's context is left current, and only its swaps wait for the refresh."""
    require_screen()
    count = len(profile.screen)
    unplaced = not any(screen.monitor or screen.window for screen in profile.screen)
    previews = unplaced and count > len(glfw.get_monitors())
    if previews:
        log.warning(
            "The profile has %d screens and this computer has fewer monitors, "
            "so this is a preview.",
            count,
        )
    opened: list[ScreenWindow] = []
    for index, screen in enumerate(profile.screen):
        box = _preview_box(screen, index, count) if previews else screen.window
        monitor = None if box else _monitor(screen.monitor or index + 1)
        size, position = (
            (box[2:], box[:2]) if box else (tuple(glfw.get_video_mode(monitor).size), None)
        )
        share = opened[0].window if opened else None
        window = Window(
            size, monitor=monitor, position=position, share=share, quad_buffer=quad_buffer
        )
        cleanup.callback(window.close)
        window.wait_for_refresh(not opened)
        opened.append(ScreenWindow(screen, window, fills_screen=bool(box)))
    opened[0].window.make_current()
    return opened


def _preview_box(screen: Screen, index: int, count: int) -> tuple[int, int, int, int]:
    left, top, width, height = glfw.get_monitor_workarea(glfw.get_primary_monitor())
    columns = -(-count // 2)
    cell = width // columns, height // 2
    scale = min(cell[0] / screen.size[0], cell[1] / screen.size[1])
    row, column = divmod(index, columns)
    return (
        left + column * cell[0],
        top + row * cell[1],
        int(scale * screen.size[0]),
        int(scale * screen.size[1]),
    )
