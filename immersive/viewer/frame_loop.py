"""The one frame loop: wait for the display, draw, hand the images over, and only then think."""

import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack

from immersive.core.devices import Frame
from immersive.core.errors import DisplayError
from immersive.displays.display import Display
from immersive.render.targets import EyeImage, Target
from immersive.viewer.watchdog import Watchdog

_LONGEST_STEP = 0.1  # Seconds. After a stall, nothing that moves at a rate jumps.


class FrameLoop(ABC):
    """The viewer, a study, a replay, the calibration and the start screen all run in this.

    A subclass ends it by setting `exit_reason`, which is empty if the user chose to.
    """

    def __init__(self, display: Display) -> None:
        self._display = display
        is_headset = display.stage.travel == "walk"
        self._watchdog = Watchdog(self._is_resting, self._rescue) if is_headset else ExitStack()
        self._last_time = self._resumed_at = time.perf_counter()
        self._closing = False
        self.exit_reason: str | None = None

    @abstractmethod
    def _draw(self, frame: Frame) -> Sequence[EyeImage]:
        """Do only what needs the newest poses, and return an image for each view, or none."""

    @abstractmethod
    def _respond(self, frame: Frame, seconds: float) -> None:
        """Everything else. What it changes is drawn in the next frame."""

    @property
    def _overlay(self) -> Target | None:
        return None

    def _adapted(self, frame: Frame) -> Frame:
        return frame

    def _shown(self, frame: Frame) -> None:  # noqa: B027 (few need it)
        """The last draw call has been made."""

    def _pause(self) -> float:
        """Seconds to sleep after a frame, for a display that has not been kept busy."""
        return 0.0

    def _rescue(self) -> str:
        """Save what can be saved, because the end is not of the user's choosing, and say so."""
        return ""

    def step(self) -> None:
        display = self._display
        with self._watchdog:
            tracked = display.begin()
        frame = self._adapted(tracked)
        self.exit_reason = frame.closing
        images = self._draw(frame)
        overlay = self._overlay
        if images:
            display.show(images, overlay)
        elif overlay and not frame.views:
            display.show_alone(overlay)
        self._shown(frame)
        with self._watchdog:
            display.finish()
        self._resumed_at = time.perf_counter()
        if tracked.hands:
            frame = self._adapted(display.with_buttons(tracked))
        seconds = min(frame.time - self._last_time, _LONGEST_STEP)
        self._last_time = frame.time
        self._respond(frame, seconds)
        if pause := self._pause():
            time.sleep(pause)

    def run(self) -> None:
        try:
            self._display.drive(self._goes_on)
        except DisplayError as error:
            remedy = ". ".join(filter(None, (error.args[1], self._rescue())))
            raise DisplayError(error.args[0], remedy) from None
        except BaseException:
            self._rescue()
            raise
        if self.exit_reason:
            print(f"{self.exit_reason}. {self._rescue()}".strip(), file=sys.stderr)

    def run_and_close(self, stack: ExitStack, displays: ExitStack) -> None:
        """`stack` holds what the loop has opened, which must be closed before the displays."""
        try:
            self.run()
        finally:
            self._closing = True
            stack.close()
            with self._watchdog:  # A dead runtime can hang on the way out too.
                displays.close()

    def _goes_on(self) -> bool:
        self.step()
        return self.exit_reason is None

    def _is_resting(self) -> bool:
        return not self._closing and self._display.is_resting()
