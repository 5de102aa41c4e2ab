"""Collect a window's mouse and keyboard events into one value a frame."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

import glfw

from immersive.core.devices import Desk, Key
from immersive.displays.window import Window

_NAMED_KEYS = {
    getattr(glfw, f"KEY_{name.upper()}"): name
    for name in (
        *("up", "down", "left", "right", "page_up", "page_down", "home", "end"),
        *("tab", "enter", "escape", "space", "backspace", "delete", "f11"),
        *("f1", "f2", "f3", "f4", "f5"),
        *"0123456789",  # By place: some layouts print digits there only with Shift.
    )
}
_REPEATING = {"up", "down", "left", "right", "page_up", "page_down"}
_BUTTONS = {
    glfw.MOUSE_BUTTON_LEFT: "left",
    glfw.MOUSE_BUTTON_MIDDLE: "middle",
    glfw.MOUSE_BUTTON_RIGHT: "right",
}


def _modifiers(bits: int) -> frozenset[str]:
    held = (("shift", glfw.MOD_SHIFT), ("control", glfw.MOD_CONTROL | glfw.MOD_SUPER))
    return frozenset(name for name, mask in held if bits & mask)


class DeskInput:
    """Events may come on one thread while another reads."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._lock = threading.RLock()
        self._keys: list[Key] = []
        self._dropped: list[str] = []
        self._text = ""
        self._wheel = 0.0
        self._cursor: tuple[float, float] = glfw.get_cursor_pos(window.handle)
        self._buttons: frozenset[str] = frozenset()
        self._held: frozenset[str] = frozenset()
        # One change of the buttons a frame, where it happened, so that a quick click is never lost.
        self._clicks: deque[tuple[str, bool, tuple[float, float], frozenset[str]]] = deque()
        self._hovered = bool(glfw.get_window_attrib(window.handle, glfw.HOVERED))
        glfw.set_cursor_enter_callback(window.handle, self._locked(self._on_enter))
        glfw.set_key_callback(window.handle, self._on_key)
        glfw.set_char_callback(window.handle, self._locked(self._on_character))
        glfw.set_cursor_pos_callback(window.handle, self._locked(self._on_move))
        glfw.set_mouse_button_callback(window.handle, self._locked(self._on_button))
        glfw.set_scroll_callback(window.handle, self._locked(self._on_scroll))
        glfw.set_drop_callback(
            window.handle, self._locked(lambda _, paths: self._dropped.extend(paths))
        )

    def _locked(self, callback: Callable[..., None]) -> Callable[..., None]:
        def call(*event: object) -> None:
            with self._lock:
                callback(*event)

        return call

    def _on_key(self, _: Any, code: int, scancode: int, action: int, bits: int) -> None:
        name = _NAMED_KEYS.get(code) or (glfw.get_key_name(code, scancode) or "").lower()
        # Cyrillic or Greek: go by place.
        if not name.isascii() and glfw.KEY_A <= code <= glfw.KEY_Z:
            name = chr(code).lower()
        if name == "f11" and action == glfw.PRESS:
            self._window.toggle_full_screen()
        elif name and (action != glfw.REPEAT or name in _REPEATING):
            with self._lock:  # Not for longer: going full screen takes many frames.
                self._keys.append(Key(name, action != glfw.RELEASE, _modifiers(bits)))

    def _on_character(self, _: Any, code: int) -> None:
        self._text += chr(code)

    def _on_move(self, _: Any, x: float, y: float) -> None:
        self._cursor = (x, y)
        self._hovered = True

    def _on_enter(self, _: Any, entered: int) -> None:
        self._hovered = bool(entered)

    def _on_button(self, _: Any, button: int, action: int, bits: int) -> None:
        if button in _BUTTONS:
            self._clicks.append(
                (_BUTTONS[button], action == glfw.PRESS, self._cursor, _modifiers(bits))
            )

    def _on_scroll(self, handle: Any, across: float, up: float) -> None:
        shift = any(
            glfw.get_key(handle, key) for key in (glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SHIFT)
        )
        self._wheel += up or (across if shift else 0.0)  # macOS turns Shift + wheel sideways.
        self._held = frozenset(["shift"] if shift else [])

    def read(self) -> Desk:
        """What has happened since the last call, as far as glfw has taken its events."""
        with self._lock:
            return self._take()

    def _take(self) -> Desk:
        size = self._window.size
        density = self._window.density
        cursor = self._cursor
        modifiers = self._held
        clicked = bool(self._clicks)
        if clicked:
            button, down, cursor, modifiers = self._clicks.popleft()
            self._buttons = self._buttons | {button} if down else self._buttons - {button}
        present = clicked or self._buttons or self._hovered
        desk = Desk(
            size=size,
            scale=self._window.scale,
            cursor=(cursor[0] * density, cursor[1] * density) if present else None,
            buttons=self._buttons,
            modifiers=modifiers,
            wheel=self._wheel,
            keys=tuple(self._keys),
            text=self._text,
            dropped=tuple(self._dropped),
        )
        self._keys = []
        self._dropped = []
        self._text = ""
        self._wheel = 0.0
        return desk
