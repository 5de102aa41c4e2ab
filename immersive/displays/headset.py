"""What OpenVR and OpenXR share: the controls' names, the mirror window, and quiet probing."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import glfw
import numpy as np

from immersive.core.devices import Desk, Hand, Stage
from immersive.displays.desk_input import DeskInput
from immersive.displays.window import Window, comfortable_size, has_screen, hidden_context
from immersive.render.present import Presenter
from immersive.render.targets import EyeImage, Target

HEADSET_STAGE = Stage("walk")
BUTTONS = ("select", "grab", "primary", "secondary", "pad_click")
PULSE_SECONDS, PULSE_HERTZ = 0.012, 170.0
_PAD_CENTRE = 0.5


class HandBuilder:
    """A Vive wand has no stick and one button too few: the rim of its pad is the stick, and the centre a button.

    Which it is is settled at the click, so that a thumb that rolls does not do both.
    """

    def __init__(self) -> None:
        self._pad_is_stick: bool | None = None

    def __call__(self, pose: np.ndarray, down: set[str], stick: tuple[float, float], pad: tuple[float, float]) -> Hand:
        if "pad_click" not in down:
            self._pad_is_stick = None
        elif self._pad_is_stick is None:
            self._pad_is_stick = math.hypot(*pad) > _PAD_CENTRE
        if self._pad_is_stick:
            length = math.hypot(*pad) or 1.0
            stick = pad[0] / length, pad[1] / length
        elif self._pad_is_stick is False:
            down = down | {"primary"}
        return Hand(pose, frozenset(down - {"pad_click"}), stick if math.isfinite(sum(stick)) else (0.0, 0.0))


class Mirror:
    """Owns the headset's OpenGL context, and shows the left eye to bystanders if there is a screen."""

    def __init__(self) -> None:
        self.window = Window(comfortable_size()) if has_screen() else None
        self._context = self.window or hidden_context()
        self._input = DeskInput(self.window) if self.window else None
        self.presenter = Presenter()
        self._drawn = False
        if self.window:
            self.window.wait_for_refresh(False)  # The monitor must never pace the headset.

    def read(self) -> Desk | None:
        if not self._input:
            return None
        glfw.poll_events()
        return self._input.read()

    @property
    def closing(self) -> str | None:
        return "" if self.window and self.window.closed else None

    def show(self, image: EyeImage, overlay: Target | None) -> None:
        self._drawn = bool(self.window and min(self.window.size))
        if self.window and self._drawn:
            self.presenter.draw([image], 0, self.window.size, overlay=overlay, crop=True)

    def finish(self) -> None:
        if self.window and self._drawn:
            self.window.swap()
        self._drawn = False

    def close(self) -> None:
        self._context.close()


@contextmanager
def loader_silenced() -> Iterator[None]:
    """Both loaders print their own complaints where no runtime is installed. Ours are clearer."""
    if sys.stderr is None:
        yield
        return
    sys.stderr.flush()
    saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(nowhere)
