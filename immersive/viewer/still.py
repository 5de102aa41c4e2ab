"""Still pictures, always in full detail."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from immersive.core.devices import View
from immersive.core.errors import InputError
from immersive.core.transforms import Vector, look_at, quaternion_from_rotation
from immersive.core.work import Workers
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.displays.off_axis import Glass, eye_size, eyes_of, head_at, stage_of
from immersive.displays.profile import Profile
from immersive.displays.window import hidden_context
from immersive.layers.annotations import annotate
from immersive.model.model import Model
from immersive.render.present import Presenter
from immersive.render.renderer import Detail, Extras, Renderer
from immersive.render.targets import EyeImage, Size, Target
from immersive.scene.actions import Change
from immersive.scene.placement import home_placement, orbit_distance, orbit_turn
from immersive.scene.state import Scene
from immersive.tools.session import Session

_EYE_DISTANCE = 1 / 24  # Of the distance to the model: a depth that is easy to fuse.
_FRAMED_RADII = 1.5  # Room for the letters.


def draw_still(renderer: Renderer, session: Session, head: np.ndarray, views: Sequence[View]) -> list[EyeImage]:
    extras = Extras()
    annotate(extras.marks, session, (session.room_from_tracking @ head)[:3, 3])
    renderer.prepare(session, wait=True)
    return renderer.draw(session, head, views, extras, Detail())


def framed(session: Session, eye: View) -> View:
    """From the same place, but aimed at the model, since whoever presses a button is looking at the panel.

    From among the fibres it is the eye's own view.
    """
    centre = np.linalg.solve(session.room_from_tracking, (*session.placed.centre, 1))[:3]
    reach = _FRAMED_RADII * session.placed.radius / max(math.dist(centre, eye.pose[:3, 3]), 1e-9)
    if reach > 1:
        return eye
    across, up = (reach * side / min(eye.size) for side in eye.size)
    return View(look_at(eye.pose[:3, 3], centre), (-across, across, -up, up), eye.size)


@contextmanager
def _studio(stereo: str) -> Iterator[Callable[[Session, np.ndarray, Sequence[View], Size], np.ndarray]]:
    """Gives a function that draws one screen's eyes in the stereo format."""
    with closing(hidden_context()):
        renderer, presenter = Renderer(), Presenter()

        def photograph(session: Session, head: np.ndarray, views: Sequence[View], size: Size) -> np.ndarray:
            target = Target(size)
            presenter.draw(draw_still(renderer, session, head, views), target.framebuffer, size, mode=stereo)
            pixels = target.read()
            target.release()
            return pixels

        yield photograph


def render_turntable(
    model: Model, scene: Scene, size: Size, stereo: str, count: int, workers: Workers
) -> list[np.ndarray]:
    """`count` pictures, once around from the scene's orbit."""
    session, frames = Session(model, ORBIT_STAGE, scene), []
    focus, pixels = orbit_distance(session.placed, scene.orbit), eye_size(stereo, size)
    eyes = (0.0,) if stereo == "off" else (-focus * _EYE_DISTANCE / 2, focus * _EYE_DISTANCE / 2)
    shape = size if stereo == "side-by-side-half" else pixels
    views = [replace(camera_view(shape, eye, focus), size=pixels) for eye in eyes]
    with _studio(stereo) as photograph:
        for index in range(count):
            session.do(Change("orbit.azimuth", scene.orbit.azimuth + 360 * index / count))
            frames.append(photograph(session, np.eye(4), views, size))
            workers.report("Drawing the movie", len(frames) / count)
    return frames


def render_pictures(model: Model, scenes: Sequence[Scene], size: Size) -> list[np.ndarray]:
    with _studio("off") as photograph:
        return [photograph(Session(model, ORBIT_STAGE, each), np.eye(4), [camera_view(size)], size) for each in scenes]


def render_picture(model: Model, scene: Scene, size: Size, stereo: str = "off") -> np.ndarray:
    """(height, width, 3) uint8 sRGB, from the scene's orbit."""
    return render_turntable(model, scene, size, stereo, 1, Workers())[0]


def render_screens(
    model: Model,
    scene: Scene,
    size: Size,
    profile: Profile,
    stereo: str | None,
    eyes_at: Vector | None,
    side: str | None,
) -> np.ndarray:
    """What a profile's screens would show, left to right. `side` turns that side of the patient forward."""
    stereo = stereo or ("side-by-side" if profile.stereo == "quad-buffer" else profile.stereo)
    head, stage = head_at(profile, profile.resting_place if eyes_at is None else np.array(eyes_at)), stage_of(profile)
    if side:
        turn = quaternion_from_rotation(orbit_turn(scene.orbit).T)
        scene = replace(scene, placement=replace(home_placement(model, stage), rotation=turn))
    first = profile.screen[0]
    if (head[:3, 3] - first.centre) @ first.axes[:, 2] <= 0:
        raise InputError("--head", "this point is behind the screen", "Give one in front of it, in metres")
    if size[0] < 2 * len(profile.screen):
        raise InputError("--size", "the picture is too narrow for the profile's screens", "Make it wider")
    eyes = eyes_of(profile.model_copy(update={"stereo": stereo}), head)[:: -1 if profile.swap_eyes else 1]
    widths = np.diff(np.linspace(0, size[0], len(profile.screen) + 1).round()).astype(int).tolist()
    screens = [
        ((width, size[1]), [Glass(screen).view(eye, eye_size(stereo, (width, size[1]))) for eye in eyes])
        for screen, width in zip(profile.screen, widths, strict=True)
    ]
    with _studio(stereo) as photograph:
        return np.hstack([photograph(Session(model, stage, scene), head, views, each) for each, views in screens])
