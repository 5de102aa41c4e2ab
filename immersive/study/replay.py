"""Show a recorded trial again, through the participant's eyes or from outside."""

import bisect
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from immersive.core.colours import LASER, MARKER
from immersive.core.devices import Stage, View
from immersive.core.errors import InputError
from immersive.core.transforms import compose, look_at, rotation_about, rotation_from_quaternion, transform_points
from immersive.displays.desktop import DesktopDisplay, camera_view
from immersive.displays.window import hidden_context
from immersive.formats.documents import validated
from immersive.formats.files import checksum, reading
from immersive.layers.annotations import annotate
from immersive.model.archive import load_model
from immersive.model.model import Model
from immersive.render.marks import Rod, Space
from immersive.render.renderer import Detail, Extras, Renderer
from immersive.render.targets import EyeImage, Size
from immersive.scene.state import Scene
from immersive.study.journal import Record, motion_path, read_records
from immersive.study.participants import Participant
from immersive.study.staging import trial_curves, with_curves
from immersive.study.trial import Trial
from immersive.tools.session import Session
from immersive.ui import overlays
from immersive.ui.context import Context

_RESTORE = "Restore it from a backup"
_HELP = "Space pauses. Left and Right skip. V changes the view, and dragging turns the outside one."


class Moment(NamedTuple):
    seconds: float
    scene: Scene
    stance: np.ndarray
    frame: Record  # Empty for a simulated participant.


class Recorded(NamedTuple):
    title: str
    model: Model
    stage: Stage
    moments: list[Moment]


def model_of(folder: Path, participant: Participant) -> Model:
    path = folder / participant.header["protocol"]["model"]
    if checksum(path) != participant.header["checksums"]["model"]:
        raise InputError(path, "is not the model that this participant saw", "Put that one back")
    return load_model(path)


def _records_of(result: Record) -> Iterator[Record]:
    inside = False
    for record in read_records(motion_path(result["run"])):
        if record["kind"] == "onset" and inside:
            return
        if inside := inside or (record["kind"] == "onset" and record["step"] == result["step"]):
            yield record


def recorded(model: Model, result: Record) -> Recorded:
    """`result` is that of a trial or of exploring."""
    path, moments, stance = motion_path(result["run"]), [], np.eye(4)
    with reading(path, StopIteration, remedy=_RESTORE):
        records = _records_of(result)
        onset = next(records)
        stage, scene = (
            validated(Stage, onset["stage"], path, _RESTORE),
            validated(Scene, onset["scene"], path, _RESTORE),
        )
        for record in records:
            if record["kind"] == "change":
                document = parent = asdict(scene)
                *parents, last = record["key"].split(".")
                for name in parents:
                    parent = parent[name]
                parent[last] = record["value"]
                scene = validated(Scene, document, path, _RESTORE)
            elif record["kind"] == "command":
                scene = validated(Scene, record["scene"], path, _RESTORE)
            elif record["kind"] == "stance":
                stance = np.array(record["stance"], float)
            elif "eye" in record:
                moments.append(Moment(record["t"], scene, stance, record))
        title = f"{result['condition']}: exploring"
        if "trial" in result:
            trial = validated(Trial, result["trial"], path, _RESTORE)
            model = with_curves(model, trial_curves(model.curves["pathways"], trial)[0])
            given = f"Answer: {result['answer'] or result['status']}. Right: {trial.options[trial.answer]}."
            title = f"Trial {result['number']}, {result['condition']}. {trial.question} {given}"
    return Recorded(title, model, stage, moments or [Moment(0.0, scene, stance, {})])


def _pose(seven: list[float]) -> np.ndarray:
    return compose(rotation_from_quaternion(seven[3:7]), seven[:3])


def _widened(eye: View, size: Size) -> View:
    """All that the eye saw, in a picture of another shape."""
    left, right, bottom, top = eye.tangents
    half = max((right - left) / size[0], (top - bottom) / size[1]) / 2
    x, y = (left + right) / 2, (bottom + top) / 2
    return View(eye.pose, (x - half * size[0], x + half * size[0], y - half * size[1], y + half * size[1]), size)


def draw_moment(renderer: Renderer, session: Session, moment: Moment, size: Size, outside: float | None) -> EyeImage:
    """`outside` is the angle in degrees from which to watch, or None for the participant's first eye."""
    session.scene, session.stance, frame, extras = moment.scene, moment.stance, moment.frame, Extras()
    head = _pose(frame["from"]) if frame else np.eye(4)
    view = _widened(View(_pose(frame["eye"]), tuple(frame["tangents"]), size), size) if frame else camera_view(size)
    room_from_tracking = session.room_from_tracking
    for hand in frame.get("hands", {}).values():
        tail, tip, far = transform_points(room_from_tracking @ _pose(hand), np.outer((0.1, 0, -0.6), (0, 0, 1)))
        extras.marks.rods += [
            Rod(Space.ROOM, tail, tip, 0.016, (0.2, 0.2, 0.24)),
            Rod(Space.ROOM, tip, far, 0.0007, LASER, 1),
        ]
    annotate(extras.marks, session, (room_from_tracking @ head)[:3, 3])
    if outside is not None:
        eyes, gaze, skull = transform_points(room_from_tracking @ head, np.outer((0, -0.25, 0.08), (0, 0, 1)))
        extras.marks.rods += [
            Rod(Space.ROOM, skull, skull, 0.09, (0.5, 0.5, 0.55)),
            Rod(Space.ROOM, eyes, gaze, 0.003, MARKER, 1),
        ]
        middle = (eyes + session.placed.centre) / 2
        reach = 2.4 * (np.linalg.norm(eyes - session.placed.centre) + session.placed.radius)
        position = middle + reach * rotation_about((0, 1, 0), np.radians(outside)) @ (0, 0.3, 0.95)
        head = np.linalg.solve(room_from_tracking, look_at(position, middle))
        view = replace(camera_view(size), pose=head)
    renderer.prepare(session, wait=True)
    return renderer.draw(session, head, [view], extras, Detail())[0]


def moment_at(trial: Recorded, seconds: float) -> Moment:
    return trial.moments[max(bisect.bisect_right(trial.moments, seconds, key=lambda each: each.seconds) - 1, 0)]


def photograph(trial: Recorded, times: list[float], size: Size, outside: float | None) -> list[np.ndarray]:
    session = Session(trial.model, trial.stage, trial.moments[0].scene)
    with closing(hidden_context()):
        renderer = Renderer()
        return [draw_moment(renderer, session, moment_at(trial, at), size, outside).target.read() for at in times]


def play(trials: Iterator[Recorded], outside: float | None) -> None:
    """In a window, one after another, each held for a second at its end."""
    with DesktopDisplay() as display, closing(Context()) as context:
        renderer, angle, cursor = Renderer(), outside or 70.0, None
        for trial in trials:
            session, seconds, paused, last = Session(trial.model, trial.stage, trial.moments[0].scene), 0.0, False, None
            while seconds < trial.moments[-1].seconds + 1 or paused:
                frame = display.begin()
                keys = [key.name for key in frame.desk.keys if key.down] if frame.desk else []
                if frame.closing is not None or {"q", "escape"} & set(keys):
                    return
                if not frame.desk:
                    time.sleep(0.05)
                    continue
                desk, paused = frame.desk, paused ^ ("space" in keys)
                elapsed, last = frame.time - last if last and not paused else 0.0, frame.time
                seconds = max(seconds + elapsed + keys.count("right") - keys.count("left"), 0.0)
                angle -= 0.3 * (desk.cursor[0] - cursor[0]) if desk.buttons and desk.cursor and cursor else 0.0
                outside, cursor = angle if (outside is not None) ^ ("v" in keys) else None, desk.cursor
                image = draw_moment(renderer, session, moment_at(trial, seconds), desk.size, outside)
                width, height = context.begin(desk.size, 0.82 * desk.scale, elapsed)
                overlays.floating_text("title", trial.title, (width / 2, 14), (0.5, 0))
                clock = f"{min(seconds, trial.moments[-1].seconds):.1f} s.  {_HELP}"
                overlays.floating_text("clock", clock, (width / 2, height - 14), (0.5, 1))
                display.show([image], context.end())
                display.finish()
