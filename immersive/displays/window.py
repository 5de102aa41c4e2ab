"""A glfw window with an OpenGL context, and a context for when no window is wanted."""

import os
import sys
import warnings
from functools import cache
from typing import Any, Protocol

import glfw

from immersive.core.errors import DisplayError, NoScreenError
from immersive.displays.graphics_cards import ask_for_discrete_gpu
from immersive.render import gl

TITLE = "immersive"


@cache
def has_screen() -> bool:
    if sys.platform.startswith("linux"):
        if not os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY"):
            return False
        if os.environ.get("DISPLAY"):  # OpenXR needs GLX, and only X11 tells a window where it is.
            glfw.init_hint(glfw.PLATFORM, glfw.PLATFORM_X11)
    else:
        # On Linux only if a headset may be used, as a wrong guess leaves no window.
        ask_for_discrete_gpu()
    warnings.simplefilter("ignore", glfw.GLFWError)  # Return values are checked instead.
    return bool(glfw.init())


def require_screen() -> None:
    if not has_screen():
        raise NoScreenError(
            "There is no screen to open a window on",
            "Run it on a desktop, or use 'immersive render'",
        )


class Window:
    """`monitor` makes it full screen there. Its context is current once it is made."""

    def __init__(
        self,
        size: tuple[int, int],
        *,
        visible: bool = True,
        monitor: Any = None,
        position: tuple[int, int] | None = None,
        share: "Window | None" = None,
        quad_buffer: bool = False,
    ) -> None:
        require_screen()
        glfw.default_window_hints()
        hints = {
            glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
            glfw.OPENGL_FORWARD_COMPAT: True,
            glfw.DEPTH_BITS: 0,
            glfw.STEREO: quad_buffer,
            glfw.VISIBLE: False,
            glfw.AUTO_ICONIFY: False,  # A CAVE's walls must stay up when another has the focus.
            glfw.DECORATED: position is None,
            glfw.SCALE_TO_MONITOR: position is None,
        }
        for hint, value in hints.items():
            glfw.window_hint(hint, value)
        for major, minor in gl.VERSIONS:
            glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, major)
            glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, minor)
            self.handle: Any = glfw.create_window(
                *size, TITLE, monitor, share.handle if share else None
            )
            if self.handle:
                break
        if not self.handle:
            cause = (
                "No OpenGL 4.1 window could be opened "
                f"({(glfw.get_error()[1] or b'').decode(errors='replace')})"
            )
            raise DisplayError(
                cause, "Update the graphics driver; 'immersive doctor' shows what is there"
            )
        if position:
            glfw.set_window_pos(self.handle, *position)
        if visible:
            glfw.show_window(self.handle)
        self.make_current()
        self._measure()
        # Asking costs a round trip to the window system, so the answers are kept until it reports a
        # change.
        for watch in (
            glfw.set_framebuffer_size_callback,
            glfw.set_window_pos_callback,
            glfw.set_window_content_scale_callback,
        ):
            watch(self.handle, self._measure)
        self._title = TITLE
        self._windowed: tuple[int, ...] = (60, 60, *size)

    def make_current(self) -> None:
        glfw.make_context_current(self.handle)

    def wait_for_refresh(self, waits: bool) -> None:
        """For this window's swaps; its context must be current."""
        glfw.swap_interval(int(waits))

    def _measure(self, *event: object) -> None:
        # Zero while it is minimised.
        self.size: tuple[int, int] = tuple(glfw.get_framebuffer_size(self.handle))
        # Pixels per cursor unit.
        self.density: float = self.size[0] / max(glfw.get_window_size(self.handle)[0], 1)
        self.scale: float = glfw.get_window_content_scale(self.handle)[0]
        self.corner, self.monitor_size = self._place_on_monitor()

    @property
    def closed(self) -> bool:
        return bool(glfw.window_should_close(self.handle))

    def _monitor(self) -> Any:
        """The one that holds the window's centre."""
        (x, y) = glfw.get_window_pos(self.handle)
        (width, height) = glfw.get_window_size(self.handle)
        for monitor in glfw.get_monitors():
            (left, top) = glfw.get_monitor_pos(monitor)
            mode = glfw.get_video_mode(monitor)
            if (
                left <= x + width // 2 < left + mode.size.width
                and top <= y + height // 2 < top + mode.size.height
            ):
                return monitor
        return glfw.get_primary_monitor()

    def _place_on_monitor(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The top left corner's pixel on its monitor, and the monitor's size in pixels."""
        monitor = self._monitor()
        if not monitor:
            return (0, 0), self.size
        (x, y) = glfw.get_window_pos(self.handle)
        (left, top) = glfw.get_monitor_pos(monitor)
        mode = glfw.get_video_mode(monitor).size
        density = self.density
        corner = round((x - left) * density), round((y - top) * density)
        return corner, (round(mode.width * density), round(mode.height * density))

    def toggle_full_screen(self) -> None:
        if self.is_full_screen:
            glfw.set_window_monitor(self.handle, None, *self._windowed, glfw.DONT_CARE)
        elif monitor := self._monitor():
            self._windowed = (*glfw.get_window_pos(self.handle), *glfw.get_window_size(self.handle))
            mode = glfw.get_video_mode(monitor)
            glfw.set_window_monitor(self.handle, monitor, 0, 0, *mode.size, mode.refresh_rate)

    def set_title(self, title: str) -> None:
        if title != self._title:
            self._title = title
            glfw.set_window_title(self.handle, title)

    @property
    def is_full_screen(self) -> bool:
        return bool(glfw.get_window_monitor(self.handle))

    def set_visible(self, visible: bool) -> None:
        (glfw.show_window if visible else glfw.hide_window)(self.handle)

    def swap(self) -> None:
        glfw.swap_buffers(self.handle)

    def close(self) -> None:
        glfw.destroy_window(self.handle)


def comfortable_size() -> tuple[int, int]:
    require_screen()
    monitor = glfw.get_primary_monitor()
    if not monitor:
        return 1280, 800
    _, _, width, height = glfw.get_monitor_workarea(monitor)
    scale = 1 if sys.platform == "darwin" else glfw.get_monitor_content_scale(monitor)[0]
    return min(1360, int(0.9 * width / scale)), min(860, int(0.9 * height / scale))


class Closable(Protocol):
    def close(self) -> None: ...


def hidden_context() -> Closable:
    """A current context with nothing on screen: from EGL on Linux, or else from a hidden window."""
    if sys.platform.startswith("linux"):
        from immersive.render.egl import HeadlessContext

        try:
            return HeadlessContext()
        except DisplayError:
            if not has_screen():
                raise
    return Window((64, 64), visible=False)
