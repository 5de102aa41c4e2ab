"""The frame loop."""

import gc
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from immersive.core.devices import Frame
from immersive.core.errors import DisplayError
from immersive.displays.choose import DisplayChoice, open_display
from immersive.displays.display import Display
from immersive.model.model import Model
from immersive.render.renderer import Detail, Renderer
from immersive.render.targets import EyeImage
from immersive.render.timer import GpuTimer
from immersive.scene import locomotion
from immersive.scene.actions import Command
from immersive.scene.session import Session
from immersive.scene.state import Scene
from immersive.scene.thinning import STEPS, is_dissected, ranks_shown, ranks_that_fit, sampling_step
from immersive.ui.interface import Interface
from immersive.ui.status import Status
from immersive.viewer.controls import Controls
from immersive.viewer.files import Files
from immersive.viewer.frame_log import FrameLog, FrameRecord
from immersive.viewer.governor import Governor
from immersive.viewer.recovery import Recovery, Watchdog
from immersive.viewer.still import draw_still
from immersive.viewer.warm_up import warm_up

_STILL_SECONDS = 0.3
_IDLE_SECONDS = 0.008


@dataclass(frozen=True)
class Options:
    """`source` is the file being viewed: scenes and snapshots are saved beside it."""

    source: Path
    frames: int | None = None
    frame_log: Path | None = None
    full_detail: bool = False


class Viewer:
    """`stack` closes what the viewer opens, and must be unwound before the display is closed."""

    def __init__(self, display: Display, model: Model, scene: Scene, options: Options, stack: ExitStack) -> None:
        self._display, self._options = display, options
        self._log = stack.enter_context(closing(FrameLog(options.frame_log))) if options.frame_log else None
        self._interface = stack.enter_context(closing(Interface(display.stage.travel == "walk", display.extra_help)))
        self._renderer, self._governor, self._timer = Renderer(), Governor(), GpuTimer[FrameRecord]()
        self._files = Files(options.source)
        self.status = Status()
        self._start(Session(model, display.stage, scene))
        self.watchdog = Watchdog(self._save_for_next_time) if display.stage.travel == "walk" else ExitStack()
        self.frames_drawn = 0
        self._started = self._last_time = self._moved_at = time.perf_counter()
        self._images: list[EyeImage] = []
        self._sight: object = None
        self._content: object = None
        self._farewell: str | None = None

    def _start(self, session: Session) -> None:
        self.session = session
        self._controls = Controls(session, self._interface, self.status)
        self._recovery = Recovery(session.model, session.scene)
        self.status.recovered_scene = self._recovery.offered is not None
        self.status.scene_files = self._files.scenes()
        warm_up(self._renderer, session)
        gc.collect()
        gc.freeze()  # Or a full collection would walk every module's objects in the middle of a frame.

    def run(self) -> None:
        sys.setswitchinterval(0.0005)  # Background work must hand the interpreter back well within a frame.
        try:
            while self._farewell is None and self.frames_drawn != self._options.frames:
                self.step()
        except DisplayError as error:
            raise DisplayError(error.args[0], f"{error.args[1]}. {self._save_for_next_time()}") from None
        except BaseException:
            self._save_for_next_time()
            raise
        finally:
            self._read_timers(wait=True)
        if self._farewell:
            print(f"{self._farewell}. {self._save_for_next_time()}", file=sys.stderr)
        elif not self.status.recovered_scene or self.session.history.can_undo:
            self._recovery.forget()

    def _save_for_next_time(self) -> str:
        untouched = self.status.recovered_scene and not self.session.history.can_undo
        return self._recovery.save_now(self.session.scene, untouched)

    def step(self) -> None:
        with self.watchdog:
            frame = self._display.begin()
        self._farewell = frame.closing
        seconds, self._last_time = min(frame.time - self._last_time, 0.1), frame.time
        self.session.time, self.status.sign = frame.time, frame.sign or self._files.progress
        if frame.head is not None and not self.frames_drawn and self.session.stage.travel == "walk":
            locomotion.face_the_table(self.session, frame.head)
        self._read_timers()
        self._controls.update(frame, seconds)
        self._serve_requests(frame)
        for side, strength in self._controls.hands.pulses:
            self._display.pulse(side, strength)
        if self.session.history.can_undo or not self.status.recovered_scene:
            self._recovery.autosave(self.session.scene, frame.time)
        worked = bool(frame.views) and self._draw(frame)
        with self.watchdog:
            self._display.finish()
        if not worked:
            time.sleep(_IDLE_SECONDS)

    def _draw(self, frame: Frame) -> bool:
        """Says whether the picture had to be drawn again."""
        assert frame.head is not None
        session, extras = self.session, self._controls.extras(frame)
        sight = (session.scene, session.stance.tobytes(), [(v.pose.tobytes(), v.tangents, v.size) for v in frame.views])
        if sight != self._sight or frame.hands:
            self._sight, self._moved_at = sight, frame.time
        governed = not self._options.full_detail and frame.time - self._moved_at < _STILL_SECONDS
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
        must = self._log or self._renderer.loading or session.live.pending or session.stage.travel == "walk"
        redraws = bool(must) or content != self._content
        self._timer.start()
        if redraws:
            self._content = content
            self._images = self._renderer.draw(session, frame.head, frame.views, extras, detail)
        self._display.show(self._images, self._controls.overlay)
        self._timer.stop()
        head, cpu_ms = session.room_from_tracking @ frame.head, 1000 * (time.perf_counter() - frame.time)
        timing = self.frames_drawn, frame.time - self._started, cpu_ms, frame.dropped_frames
        self._timer.file(FrameRecord(*timing, detail, governed and redraws, head))
        self.frames_drawn += 1
        return redraws

    def _sampling_note(self) -> str:
        scene, selection = self.session.scene, self.session.selection
        if self._renderer.loading or selection.pending:
            return "Preparing the pathways…"
        if not scene.layers.pathways.visible and not scene.tracts:
            return ""
        step = float(sampling_step(selection.curves))
        if is_dissected(scene):
            step *= STEPS / ranks_that_fit(selection.curves, int(np.count_nonzero(selection.paint(scene))))
        return f"One pathway in {step:.3g} is drawn." * (step > 1)

    def _read_timers(self, wait: bool = False) -> None:
        for record, gpu_ms in self._timer.finished(wait):
            if record.governed and record.number:  # The first frame includes the driver's own start.
                self._governor.observe(gpu_ms / 1000, self._display.frame_seconds)
            if self._log:
                self._log.add(record, gpu_ms)

    def _serve_requests(self, frame: Frame) -> None:
        for path in frame.desk.dropped if frame.desk else ():
            self._files.open(Path(path))
        while self.session.requests:
            self._serve(self.session.requests.pop(0), frame)
        for outcome in self._files.outcomes():
            if isinstance(outcome, str):
                self.session.notify(outcome)
                self.status.scene_files = self._files.scenes()
            elif isinstance(outcome, Scene):
                self.session.show(outcome)
            else:
                self._recovery.forget()
                self._files.follow(outcome[1])
                before = self.session
                self._start(Session(outcome[0], before.stage, Scene(left_handed=before.scene.left_handed)))
                self.session.stance, self.session.time = before.stance, before.time

    def _serve(self, command: Command, frame: Frame) -> None:
        session, status = self.session, self.status
        match command.name:
            case "save":
                self._files.save_scene(session.scene)
            case "export":
                self._files.save_tracts(session.model, session.scene, command.argument)
            case "open":
                self._files.open(Path(command.argument))
            case "recover":
                status.recovered_scene = False
                if command.argument == "restore" and self._recovery.offered:
                    session.show(self._recovery.offered)
            case "snapshot" if frame.head is not None and frame.views:
                self._snapshot(frame)
            case "fit height" if frame.head is not None:
                locomotion.fit_height(session, frame.head[1, 3])
            case "swap eyes":
                self._display.swap_eyes()
            case "panel":
                status.panel_open = not status.panel_open
            case "help":
                status.help_open = not status.help_open
                self._controls.hands.look.show_hints_again()
            case "quit" if command.argument == "escape" and status.help_open:
                status.help_open = False
            case "quit":
                self._farewell = ""

    def _snapshot(self, frame: Frame) -> None:
        """One eye's view in full detail, without the hands and the panel."""
        assert frame.head is not None
        view = replace(frame.views[0], hidden_area=None)
        self._files.save_picture(draw_still(self._renderer, self.session, frame.head, [view])[0].target.read())
        self._content = None


def view(choice: DisplayChoice, model: Model, scene: Scene, options: Options) -> None:
    """Open the chosen display, and run until the user or the display ends it."""
    with ExitStack() as displays:
        display = open_display(choice, displays)
        with ExitStack() as stack:
            viewer = Viewer(display, model, scene, options, stack)
            try:
                viewer.run()
            finally:
                stack.close()
                with viewer.watchdog:  # A dead runtime can hang on the way out too.
                    displays.close()
