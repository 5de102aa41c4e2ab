"""The experimenter's side: progress and buttons in the mirror window, function keys, and notes."""

import queue
import sys
import threading
from contextlib import suppress
from functools import cache

from slimgui import imgui

from immersive.core.devices import Desk
from immersive.render.targets import Target
from immersive.ui import theme, widgets
from immersive.ui.context import Context
from immersive.ui.panel import FIXED

KEYS = {"f2": "Pause", "f3": "Skip", "f4": "Stop"}
KEYS_HELP = "F2 pauses, F3 skips a step and F4 stops. A line typed here is logged as a timed note."


@cache
def typed_notes() -> queue.SimpleQueue[str]:
    """Lines from the terminal, which is the one place that a participant at a screen cannot see."""
    notes: queue.SimpleQueue[str] = queue.SimpleQueue()

    def read() -> None:
        # Unbuffered, because a thread that waits on the buffered stream would hold its lock at
        # exit.
        with (
            suppress(OSError, ValueError, AttributeError),
            open(sys.stdin.fileno(), "rb", 0, closefd=False) as stream,
        ):
            for line in stream:
                notes.put(line.decode(sys.stdin.encoding or "utf-8", "replace").strip())

    threading.Thread(target=read, daemon=True).start()
    return notes


class Console:
    def __init__(self) -> None:
        self._context = Context()
        self._note = ""

    def draw(
        self, desk: Desk, lines: list[str], share: float, paused: bool, seconds: float
    ) -> tuple[Target, str | None]:
        """The overlay, and the button that was clicked."""
        scale = 0.82 * desk.scale
        self._context.point(
            desk.cursor and (desk.cursor[0] / scale, desk.cursor[1] / scale),
            "left" in desk.buttons,
            0,
        )
        self._context.type(desk)
        self._context.begin(desk.size, scale, seconds)
        imgui.set_next_window_pos((14, 14))
        imgui.set_next_window_size((400, 0))
        imgui.begin("Experimenter", flags=FIXED)
        widgets.note(lines[0], theme.TEXT)
        widgets.progress_bar(share)
        for line in filter(None, lines[1:]):
            widgets.note(line)
        clicked = widgets.buttons(["Resume" if paused else "Pause", "Skip", "Stop"], "Resume")
        imgui.set_next_item_width(-1)
        self._note = imgui.input_text_with_hint(
            "##note", "A timed note; Enter logs it", self._note
        )[1]
        if self._note and imgui.is_key_pressed(imgui.Key.KEY_ENTER):
            typed_notes().put(self._note)
            self._note = ""
        imgui.end()
        return self._context.end(), "Pause" if clicked == "Resume" else clicked

    def close(self) -> None:
        self._context.close()
