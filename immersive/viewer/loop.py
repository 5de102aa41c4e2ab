"""The viewer: the frame loop with every tool, and with files."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from immersive.core.devices import Frame
from immersive.core.errors import ImmersiveError
from immersive.core.work import in_background, in_own_thread
from immersive.displays.display import Display
from immersive.displays.window import TITLE
from immersive.input import locomotion
from immersive.model.model import Model
from immersive.render.renderer import Extras
from immersive.render.targets import Target
from immersive.scene.actions import Command
from immersive.scene.state import Scene
from immersive.ui.mirror_sign import MirrorSign
from immersive.viewer.arrival import Arrival
from immersive.viewer.controls import Controls
from immersive.viewer.frame_log import FrameLog
from immersive.viewer.frame_loop import FrameLoop
from immersive.viewer.opener import Opener
from immersive.viewer.opening import Opening
from immersive.viewer.still import draw_still, framed
from immersive.viewer.waiting import draw_sign, empty_room
from immersive.viewer.warm_up import warm_up, warm_up_tools

_GRACE_SECONDS = 0.3  # A model that is this near is shown without a flash of the empty room.
_ASLEEP = "The headset is asleep, or has lost track of the room. Put it on."
_PUT_ON = 0.25  # m. A headset that has risen or sunk this far was not on a head at first.


@dataclass(frozen=True)
class Options:
    frames: int | None = None
    frame_log: Path | None = None
    full_detail: bool = False
    report: Callable[[Path, str, Model, Scene, np.ndarray], None] | None = None  # Given a title, and a picture.


class Viewer(FrameLoop):
    """It shows the empty room until the `opener` has its first model. That model is shown as `scene` says."""

    def __init__(self, display: Display, opener: Opener, scene: Scene, options: Options, stack: ExitStack) -> None:
        log = stack.enter_context(closing(FrameLog(options.frame_log))) if options.frame_log else None
        super().__init__(display, stack, options.full_detail, bool(log), log)
        self._options = options
        self._opener = opener
        self._first_scene = scene
        self._shown: Arrival | None = None
        self._coming: tuple[Opening, Future[Arrival]] | None = None
        self._told: tuple[str, ...] = ()
        self._cold = False
        self._mirror_sign = stack.enter_context(closing(MirrorSign())) if display.stage.travel == "walk" else None
        self._mirror_picture: Target | None = None
        self.session = empty_room(display.stage, scene)
        self._controls = Controls(self.session, self._interface, self.status, picks=False)
        self.status.panel_open = False
        self._follow_opening(None, _GRACE_SECONDS)
        self._keep_out_of_collection()

    @property
    def waiting(self) -> bool:
        return not self._shown

    def _follow_opening(self, frame: Frame | None, patience: float = 0.0) -> None:
        opening = self._opener.opening
        if not opening:
            self._coming = None
            return
        if not self._coming or self._coming[0] is not opening:
            scene = Scene(left_handed=self.session.scene.left_handed) if self._shown else self._first_scene
            arrive = partial(Arrival, opening, self.session.stage, scene, self._interface, self.status)
            self._coming = opening, in_own_thread(arrive)
        if not wait([self._coming[1]], patience).done:
            return
        try:
            self._start(self._coming[1].result(), frame)
        except ImmersiveError as error:
            if self.waiting:
                raise
            self._opener.failed(error)

    def _start(self, arrival: Arrival, frame: Frame | None) -> None:
        before, session = self.session, arrival.session
        if not self._shown:
            self.status.panel_open = True
            self._started = time.perf_counter()
        elif before.history.can_undo:
            self._shown.recovery.keep(before.scene)
        elif not self.status.recovered_scene:
            self._shown.recovery.forget()
        session.stage, session.stance, session.time = before.stage, before.stance, before.time
        head, first_head = frame.head if frame and self.waiting else None, self._faced_from
        if head is not None and first_head is not None and abs(head[1, 3] - first_head[1, 3]) > _PUT_ON:
            locomotion.face_the_table(session, head)
        self._shown, self.session, self._controls = arrival, session, arrival.controls
        self.status.recovered_scene = arrival.recovery.offered is not None
        self.status.scene_files = arrival.scene_files
        self._opener.arrived(session.model)
        self._cold = not arrival.is_warm
        if self._cold:
            self._renderer.prepare(session, wait=True)
            session.selection.patient = False
        else:
            warm_up(self._renderer, session)
        self._keep_out_of_collection()

    def run(self) -> None:
        super().run()
        if self._shown and not self._farewell and (not self.status.recovered_scene or self.session.history.can_undo):
            self._shown.recovery.forget()

    def _last_words(self) -> str:
        untouched = self.status.recovered_scene and not self.session.history.can_undo
        return self._shown.recovery.save_now(self.session.scene, untouched) if self._shown else ""

    def _adapted(self, frame: Frame) -> Frame:
        self._follow_opening(frame)  # Before the controls run, so that a new model's are in its first frame.
        return frame

    def _respond(self, frame: Frame, seconds: float) -> None:
        self._serve_requests(frame)
        self._tell(frame)
        if self._shown and (self.session.history.can_undo or not self.status.recovered_scene):
            self._shown.recovery.autosave(self.session.scene, frame.time)

    def _tell(self, frame: Frame) -> None:
        """What the panel says is also shown for a while where the panel may be out of sight."""
        offers = self.status.offers = self._opener.offers
        self._display.make_way(offers.browsing)
        self.status.panel_open |= bool(offers.series)
        progress = f"{offers.progress.title}\n{offers.progress.detail}" if offers.progress else ""
        if self._mirror_sign:
            text = progress if frame.views else f"{_ASLEEP}\n{progress}".strip()
            self._mirror_picture = self._mirror_sign.picture(frame.desk, text, "\n".join(offers.messages[:1]))
        elif self._shown or self.session.stage.travel == "fixed":  # On the glass, it can be read without glasses.
            self.status.sign = f"{self.status.sign}\n{progress}".strip()
        if (self._mirror_sign or not self.status.panel_open) and (news := set(offers.messages) - set(self._told)):
            self.session.notify("\n".join(each for each in offers.messages if each in news))
        self._told = offers.messages
        if self._shown and self._display.notice:
            self.session.notify(self._display.notice)
            self._display.notice = ""

    @property
    def _overlay(self) -> Target | None:
        return self._mirror_picture if self._mirror_sign else self._controls.overlay

    def _extras(self, frame: Frame) -> Extras:
        extras, session, progress = super()._extras(frame), self.session, self.status.offers.progress
        if progress and frame.head is not None and (self.waiting or session.stage.travel == "walk"):
            head = (session.room_from_tracking @ frame.head)[:3, 3]
            if self.waiting:
                draw_sign(extras.marks, progress, session.placed.centre, session.placed.radius, head)
            else:  # Above the table, wherever the model is now.
                draw_sign(extras.marks, progress, np.add(session.stage.home, (0, 0.38, 0)), 0.24, head)
        return extras

    def _finished(self, frame: Frame) -> None:
        if self._shown and self.frames_drawn:
            self._display.set_title(f"{self._shown.name} – {TITLE}")
        if self.frames_drawn == self._options.frames:
            self._farewell = self._farewell or ""
        elif self._cold and self.frames_drawn:
            self._cold = False
            in_background(partial(warm_up_tools, self.session))

    def _serve_requests(self, frame: Frame) -> None:
        dropped = [Command("open", path) for path in frame.desk.dropped] if frame.desk else []
        for command in (*dropped, *self._opener.chosen()):
            self.session.do(command)
        while self.session.requests:
            self._serve(self.session.requests.pop(0), frame)
        if not self._shown:
            return
        for outcome in self._shown.files.outcomes():
            if isinstance(outcome, Scene):
                self.session.show(outcome)
            else:
                self.session.notify(outcome)
                self.status.scene_files = self._shown.files.scenes()

    def _serve_model(self, command: Command, frame: Frame, shown: Arrival) -> None:
        session, files = self.session, shown.files
        match command.name:
            case "save":
                files.save_scene(session.scene)
            case "export":
                files.save_tracts(session.model, session.scene, command.argument)
            case "open" if command.argument.lower().endswith(".json"):
                files.open_scene(Path(command.argument))
            case "recover":
                self.status.recovered_scene = False
                if command.argument == "restore" and shown.recovery.offered:
                    session.show(shown.recovery.offered)
            case "snapshot" if frame.head is not None and frame.views:
                files.save_picture(self._snapshot(frame))
            case "report" if frame.head is not None and frame.views and (report := self._options.report):
                model, scene, picture = session.model, session.scene, self._snapshot(frame)
                files.save_report(lambda path, title: report(path, title, model, scene, picture))
                session.notify("Writing the report…")
            case _:
                self._opener.serve(command)

    def _serve(self, command: Command, frame: Frame) -> None:
        session, status = self.session, self.status
        match command.name:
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
            case _ if self._shown:
                self._serve_model(command, frame, self._shown)

    def _snapshot(self, frame: Frame) -> np.ndarray:
        """One eye's view in full detail, without the hands and the panel."""
        assert frame.head is not None
        view = replace(frame.views[0], hidden_area=None)
        view = framed(self.session, view) if self.session.stage.travel == "walk" else view
        self._content = None
        return draw_still(self._renderer, self.session, frame.head, [view])[0].target.read()
