"""The viewer: the frame loop with every tool, and with files."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from immersive.core.devices import Frame
from immersive.core.work import in_background
from immersive.displays.choose import DisplayChoice, open_display
from immersive.displays.display import Display
from immersive.model.model import Model
from immersive.render.model_layers import start_early
from immersive.scene import locomotion
from immersive.scene.actions import Command
from immersive.scene.session import Session
from immersive.scene.state import Scene
from immersive.viewer.controls import Controls
from immersive.viewer.files import Files
from immersive.viewer.frame_log import FrameLog
from immersive.viewer.frame_loop import FrameLoop
from immersive.viewer.recovery import Recovery
from immersive.viewer.still import draw_still, framed
from immersive.viewer.warm_up import warm_up, warm_up_tools


@dataclass(frozen=True)
class Options:
    """`source` is the file being viewed: scenes and snapshots are saved beside it."""

    source: Path
    frames: int | None = None
    frame_log: Path | None = None
    full_detail: bool = False
    report: Callable[[Path, str, Model, Scene, np.ndarray], None] | None = None  # Given a title, and a picture.


class Viewer(FrameLoop):
    def __init__(self, display: Display, model: Model, scene: Scene, options: Options, stack: ExitStack) -> None:
        log = stack.enter_context(closing(FrameLog(options.frame_log))) if options.frame_log else None
        super().__init__(display, stack, options.full_detail, bool(log), log)
        self._frames, self._files = options.frames, Files(options.source)
        self._report = options.report
        self._start(Session(model, display.stage, scene))

    def _start(self, session: Session) -> None:
        self.session = session
        self._controls = Controls(session, self._interface, self.status)
        self._recovery = Recovery(session.model, session.scene)
        self.status.recovered_scene = self._recovery.offered is not None
        self.status.scene_files = self._files.scenes()
        # Where the head is tracked, a late frame is worse than a late start. A window opens at once.
        self._cold = session.stage.travel == "orbit"
        if self._cold:
            self._renderer.prepare(session, wait=True)
            session.selection.patient = False
        else:
            warm_up(self._renderer, session)
        self._keep_out_of_collection()

    def run(self) -> None:
        super().run()
        if not self._farewell and (not self.status.recovered_scene or self.session.history.can_undo):
            self._recovery.forget()

    def _last_words(self) -> str:
        untouched = self.status.recovered_scene and not self.session.history.can_undo
        return self._recovery.save_now(self.session.scene, untouched)

    def _respond(self, frame: Frame, seconds: float) -> None:
        self._serve_requests(frame)
        self.status.opening = self._files.progress
        if self.session.history.can_undo or not self.status.recovered_scene:
            self._recovery.autosave(self.session.scene, frame.time)

    def _finished(self, frame: Frame) -> None:
        if self.frames_drawn == self._frames:
            self._farewell = self._farewell or ""
        elif self._cold and self.frames_drawn:
            self._cold = False
            in_background(partial(warm_up_tools, self.session))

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
                self._files.save_picture(self._snapshot(frame))
            case "report" if frame.head is not None and frame.views and (report := self._report):
                model, scene, picture = session.model, session.scene, self._snapshot(frame)
                self._files.save_report(lambda path, title: report(path, title, model, scene, picture))
                session.notify("Writing the report…")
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

    def _snapshot(self, frame: Frame) -> np.ndarray:
        """One eye's view in full detail, without the hands and the panel."""
        assert frame.head is not None
        view = replace(frame.views[0], hidden_area=None)
        view = framed(self.session, view) if self.session.stage.travel == "walk" else view
        self._content = None
        return draw_still(self._renderer, self.session, frame.head, [view])[0].target.read()


def view(choice: DisplayChoice, model: Model, scene: Scene, options: Options) -> None:
    """Open the chosen display, and run until the user or the display ends it."""
    start_early(model)
    with ExitStack() as displays:
        display = open_display(choice, displays)
        with ExitStack() as stack:
            Viewer(display, model, scene, options, stack).run_and_close(stack, displays)
