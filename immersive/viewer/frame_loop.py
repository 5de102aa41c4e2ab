"""The one frame loop: wait for the display, take its input, draw, and hand the images over."""

import gc
import sys
import time
from abc import ABC, abstractmethod
from contextlib import ExitStack, closing

import numpy as np

from immersive.core.devices import Frame
from immersive.core.errors import DisplayError
from immersive.derived.thinning import STEPS, is_dissected, ranks_shown, ranks_that_fit, sampling_step
from immersive.displays.display import Display
from immersive.input import locomotion
from immersive.render.renderer import Detail, Extras, Renderer
from immersive.render.targets import EyeImage, Target
from immersive.render.timer import GpuTimer
from immersive.tools.session import Session
from immersive.ui.interface import Interface
from immersive.ui.status import Status
from immersive.viewer.controls import Controls
from immersive.viewer.frame_log import FrameLog, FrameRecord
from immersive.viewer.governor import Governor
from immersive.viewer.watchdog import Watchdog

_STILL_SECONDS = 0.3
_IDLE_SECONDS = 0.008
_WAITING_SECONDS = 0.1  # A window with only a sign in it leaves the processor to the preprocessing.


class FrameLoop(ABC):
    """A subclass sets `session` and `_controls`, and ends the loop by setting `_farewell`.

    `stack` closes what the loop opens, and must be unwound before the display is closed.
    Without `every_frame`, a picture that would be the same is not drawn again.
    """

    session: Session
    _controls: Controls

    def __init__(
        self, display: Display, stack: ExitStack, full_detail: bool, every_frame: bool, log: FrameLog | None = None
    ) -> None:
        self._display, self._full_detail, self._log = display, full_detail, log
        walks = display.stage.travel == "walk"
        self._every_frame = every_frame or walks
        self._interface = stack.enter_context(closing(Interface(walks, display.extra_help)))
        self._renderer, self._governor, self._timer = Renderer(), Governor(), GpuTimer[FrameRecord | None]()
        self.status = Status()
        self.watchdog = Watchdog(self._is_resting, self._last_words) if walks else ExitStack()
        self.frames_drawn = 0
        self._started = self._last_time = self._moved_at = time.perf_counter()
        self._images: list[EyeImage] = []
        self._sight: object = None
        self._content: object = None
        self._farewell: str | None = None
        self._closing = False
        self._faced_from: np.ndarray | None = None  # The head for which the table was placed.

    @abstractmethod
    def _respond(self, frame: Frame, seconds: float) -> None:
        """Serve what the controls asked for in this frame."""

    @abstractmethod
    def _last_words(self) -> str:
        """Save what can be saved, because the end is not of the user's choosing, and say so."""

    def _adapted(self, frame: Frame) -> Frame:
        return frame

    def _finished(self, frame: Frame) -> None:  # noqa: B027 (few need it)
        """The frame has been handed to the display."""

    def _extras(self, frame: Frame) -> Extras:
        return self._controls.extras(frame)

    @property
    def waiting(self) -> bool:
        """While there is no model yet, frames are neither counted nor logged."""
        return False

    @property
    def _overlay(self) -> Target | None:
        return self._controls.overlay

    def _keep_out_of_collection(self) -> None:
        gc.freeze()  # Or a full collection would walk every module's objects in the middle of a frame.
        gc.set_threshold(700)  # Small collections, each well within a frame.

    def run(self) -> None:
        sys.setswitchinterval(0.0005)  # Background work must hand the interpreter back well within a frame.
        try:
            self._display.drive(self._goes_on)
        except DisplayError as error:
            remedy = ". ".join(filter(None, (error.args[1], self._last_words())))
            raise DisplayError(error.args[0], remedy) from None
        except BaseException:
            self._last_words()
            raise
        finally:
            self._read_timers(wait=True)
        if self._farewell:
            print(f"{self._farewell}. {self._last_words()}".strip(), file=sys.stderr)

    def _goes_on(self) -> bool:
        self.step()
        return self._farewell is None

    def _is_resting(self) -> bool:
        return not self._closing and self._display.is_resting()

    def run_and_close(self, stack: ExitStack, displays: ExitStack) -> None:
        try:
            self.run()
        finally:
            self._closing = True
            stack.close()
            with self.watchdog:  # A dead runtime can hang on the way out too.
                displays.close()

    def step(self) -> None:
        with self.watchdog:
            frame = self._adapted(self._display.begin())
        self._farewell = frame.closing
        seconds, self._last_time = min(frame.time - self._last_time, 0.1), frame.time
        self.session.time = frame.time
        self.status.sign = frame.sign
        if frame.head is not None and self._faced_from is None and self.session.stage.travel == "walk":
            self._faced_from = frame.head
            locomotion.face_the_table(self.session, frame.head)
        self._read_timers()
        self._controls.update(frame, seconds)
        for side, strength in self._controls.hands.pulses:
            self._display.pulse(side, strength)
        self._respond(frame, seconds)
        worked = bool(frame.views) and self._draw(frame)
        if not frame.views and (overlay := self._overlay):
            self._display.show_alone(overlay)
        with self.watchdog:
            self._display.finish()
        self._finished(frame)
        if not worked:
            time.sleep(_WAITING_SECONDS if self.waiting and self.session.stage.travel == "orbit" else _IDLE_SECONDS)

    def _draw(self, frame: Frame) -> bool:
        """Says whether the picture had to be drawn again."""
        assert frame.head is not None
        session, extras = self.session, self._extras(frame)
        sight = (session.scene, session.stance.tobytes(), [(v.pose.tobytes(), v.tangents, v.size) for v in frame.views])
        if sight != self._sight or frame.hands:
            self._sight, self._moved_at = sight, frame.time
        governed = not self._full_detail and frame.time - self._moved_at < _STILL_SECONDS
        detail = self._governor.detail if governed else Detail()
        self.status.lowered_detail = (self._governor.note if governed else "") or self._sampling_note()
        self._controls.pointing.ranks_drawn = ranks_shown(session.scene.tubes.density * detail.density)

        content: tuple[object, ...] = (
            session,
            self._moved_at,
            detail,
            extras.marks.rods,
            extras.marks.labels,
            extras.highlighted,
        )
        content += session.live.hovering, session.probe, session.selection.pending
        must = self._every_frame or self._renderer.loading or session.live.pending
        redraws = must or content != self._content
        self._timer.start()
        if redraws:
            self._content = content
            self._images = self._renderer.draw(session, frame.head, frame.views, extras, detail)
        self._display.show(self._images, self._overlay)
        self._timer.stop()
        head, cpu_ms = session.room_from_tracking @ frame.head, 1000 * (time.perf_counter() - frame.time)
        timing = self.frames_drawn, frame.time - self._started, cpu_ms, frame.dropped_frames
        self._timer.file(None if self.waiting else FrameRecord(*timing, detail, governed and redraws, head))
        self.frames_drawn += not self.waiting
        return redraws

    def _sampling_note(self) -> str:
        scene, selection = self.session.scene, self.session.selection
        if self._renderer.loading or selection.pending:
            return "Preparing…"
        if not scene.layers.pathways.visible and not scene.tracts:
            return ""
        step = float(sampling_step(selection.curves))
        if is_dissected(scene):
            step *= STEPS / ranks_that_fit(selection.curves, int(np.count_nonzero(selection.paint(scene))))
        return f"One pathway in {step:.3g} is drawn." * (step > 1)

    def _read_timers(self, wait: bool = False) -> None:
        for record, gpu_ms in self._timer.finished(wait):
            if not record:
                continue
            if record.governed and record.number:  # The first frame includes the driver's own start.
                self._governor.observe(gpu_ms / 1000, self._display.frame_seconds)
            if self._log:
                self._log.add(record, gpu_ms)
