"""A gamepad as a mouse and a few keys, so that every tool and the panel work from the sofa."""

import math
from dataclasses import replace

import glfw

from immersive.core.devices import Desk, Key

HELP = (
    ("Gamepad: left stick, A, B", "Cursor, left button, right button"),
    ("Gamepad: right stick", "Resize"),
    ("Gamepad: pad", "Slide the slice; cut; next tool"),
    ("Gamepad: X, Y, Back, Start", "Next plane, to table, undo, panel"),
)
_KEYS = {
    glfw.GAMEPAD_BUTTON_X: Key("s"),
    glfw.GAMEPAD_BUTTON_Y: Key("r"),
    glfw.GAMEPAD_BUTTON_BACK: Key("z", modifiers=frozenset(["control"])),
    glfw.GAMEPAD_BUTTON_START: Key("tab"),
    glfw.GAMEPAD_BUTTON_DPAD_LEFT: Key("c"),
    glfw.GAMEPAD_BUTTON_DPAD_RIGHT: Key("t"),
}
_SLIDES = {glfw.GAMEPAD_BUTTON_DPAD_UP: Key("up"), glfw.GAMEPAD_BUTTON_DPAD_DOWN: Key("down")}
_BUTTONS = {glfw.GAMEPAD_BUTTON_A: "left", glfw.GAMEPAD_BUTTON_B: "right"}
_DEAD_ZONE = 0.18
# A second: screen heights, wheel notches, key presses.
_CURSOR_SPEED = 0.9
_NOTCHES = 8.0
_REPEATS = 20


def _shaped(value: float) -> float:
    """Nothing near the middle, and fine control just beyond it."""
    return math.copysign((max(abs(value) - _DEAD_ZONE, 0) / (1 - _DEAD_ZONE)) ** 2, value)


class Gamepad:
    def __init__(self) -> None:
        self._down: set[int] = set()
        self._pad: int | None = None
        self._time = -1.0
        self._mouse: tuple[float, float] | None = None
        self._cursor: tuple[float, float] | None = None  # While the gamepad has it.

    def merged(self, desk: Desk, now: float) -> Desk:
        before = self._time
        self._time = now
        if desk.cursor != self._mouse:  # The mouse takes the cursor back by moving.
            self._mouse = desk.cursor
            self._cursor = None
        if int(now) != int(before):  # Looked for once a second.
            self._pad = next(
                (pad for pad in range(glfw.JOYSTICK_LAST + 1) if glfw.joystick_is_gamepad(pad)),
                None,
            )
        state = None if self._pad is None else glfw.get_gamepad_state(self._pad)
        if not state:
            return desk
        seconds = min(now - before, 0.1)
        down = {button for button, pressed in enumerate(state.buttons) if pressed}
        keys = [key for button, key in _KEYS.items() if button in down - self._down]
        repeats = int(now * _REPEATS) != int(before * _REPEATS)
        keys += [
            key
            for button, key in _SLIDES.items()
            if button in down and (repeats or button not in self._down)
        ]
        self._down = down

        moves = [
            _shaped(state.axes[axis]) * _CURSOR_SPEED * desk.size[1] * seconds for axis in (0, 1)
        ]
        buttons = {name for button, name in _BUTTONS.items() if button in down}
        if any(moves) or buttons:
            start = self._cursor or desk.cursor or (desk.size[0] / 2, desk.size[1] / 2)
            x, y = (min(max(start[axis] + moves[axis], 0), desk.size[axis] - 1) for axis in (0, 1))
            self._cursor = x, y
        wheel = desk.wheel - _shaped(state.axes[glfw.GAMEPAD_AXIS_RIGHT_Y]) * _NOTCHES * seconds
        cursor = self._cursor or desk.cursor
        return replace(
            desk,
            cursor=cursor,
            buttons=desk.buttons | buttons,
            wheel=wheel,
            keys=(*desk.keys, *keys),
        )
