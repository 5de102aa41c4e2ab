"""An ImGui context: input goes in, and a picture comes out."""

import numpy as np
from slimgui import imgui

from immersive.core.devices import Desk
from immersive.render.interface import InterfacePainter
from immersive.render.targets import Target
from immersive.ui.theme import apply_theme

_KEYS = {
    "backspace": imgui.Key.KEY_BACKSPACE,
    "delete": imgui.Key.KEY_DELETE,
    "enter": imgui.Key.KEY_ENTER,
    "escape": imgui.Key.KEY_ESCAPE,
    "left": imgui.Key.KEY_LEFT_ARROW,
    "right": imgui.Key.KEY_RIGHT_ARROW,
    "home": imgui.Key.KEY_HOME,
    "end": imgui.Key.KEY_END,
    **{letter: imgui.Key[f"KEY_{letter.upper()}"] for letter in "acvx"},
}
_NOWHERE = (-1e9, -1e9)


class Context:
    """Lay out between `begin` and `end`.

    `mipmaps` is for a picture that is seen from a distance.
    """

    def __init__(self, mipmaps: bool = False) -> None:
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        self.io = imgui.get_io()
        self.io.ini_filename = None
        self.io.config_mac_osx_behaviors = False  # The window already reports Command as control.
        self.io.backend_flags |= (
            imgui.BackendFlags.RENDERER_HAS_TEXTURES | imgui.BackendFlags.RENDERER_HAS_VTX_OFFSET
        )
        apply_theme()
        self._painter = InterfacePainter(mipmaps)
        self._points = (1.0, 1.0)
        self._size = (1, 1)

    def point(self, position: tuple[float, float] | None, pressed: bool, scroll: float) -> None:
        self.io.add_mouse_pos_event(*(position or _NOWHERE))
        self.io.add_mouse_button_event(0, pressed)
        if scroll:
            self.io.add_mouse_wheel_event(0, scroll)

    def type(self, desk: Desk) -> None:
        for key in desk.keys:
            self.io.add_key_event(imgui.Key.MOD_CTRL, "control" in key.modifiers)
            self.io.add_key_event(imgui.Key.MOD_SHIFT, "shift" in key.modifiers)
            if key.name in _KEYS:
                self.io.add_key_event(_KEYS[key.name], key.down)
        if desk.text:
            self.io.add_input_characters_utf8(desk.text)

    def begin(self, size: tuple[int, int], scale: float, seconds: float) -> tuple[float, float]:
        """`scale` is pixels per point. Returns the size in points."""
        imgui.set_current_context(self._context)  # A study has two.
        self._points = (size[0] / scale, size[1] / scale)
        self._size = size
        self.io.display_size = self._points
        self.io.display_framebuffer_scale = (scale, scale)
        self.io.delta_time = max(seconds, 1e-4)
        imgui.new_frame()
        return self._points

    @property
    def scale(self) -> float:
        return self._size[0] / self._points[0]

    def draw_picture(
        self, name: str, pixels: np.ndarray, drawing: imgui.DrawList, *corners: tuple[float, float]
    ) -> None:
        """`pixels` is (height, width, 3 or 4) uint8 sRGB, top row first."""
        texture = self._painter.texture_of(name, pixels)
        drawing.add_image(texture, corners[0], corners[1], (0, 1), (1, 0))

    def draw_cursor(self, position: tuple[float, float]) -> None:
        """For stereo screens, where the system's own is hidden."""
        imgui.get_foreground_draw_list().add_circle_filled(position, 6, 0xFF30D8FF)

    def end(self) -> Target:
        imgui.render()
        return self._painter.paint(imgui.get_draw_data(), self._points, self._size)

    def close(self) -> None:
        imgui.destroy_context(self._context)
