"""Still pictures, always in full detail."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from immersive.core.devices import View
from immersive.core.errors import InputError
from immersive.core.transforms import Vector, quaternion_from_rotation
from immersive.core.work import Workers
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.displays.off_axis import Glass, eye_size, eyes_of, head_at, stage_of
from immersive.displays.profile import Profile
from immersive.displays.window import hidden_context
from immersive.model.model import Model
from immersive.render.drawables import Detail
from immersive.render.frame_block import Viewpoint
from immersive.render.kernels import load_frame_kernels
from immersive.render.marks import Marks, Space
from immersive.render.present import Presenter
from immersive.render.renderer import FULL_DETAIL, Renderer
from immersive.render.targets import EyeImage, Size, Target
from immersive.scene.actions import Change, Replace
from immersive.scene.placement import home_placement, orbit_distance, orbit_turn
from immersive.scene.state import Scene
from immersive.tools.session import Session
from immersive.tools.table import tool_named

_EYE_DISTANCE = 1 / 24  # Of the distance to the model: a depth that is easy to fuse.


def viewpoint_of(session: Session, head: np.ndarray, views: Sequence[View]) -> Viewpoint:
    """With no hands. `head` and `views` are in the tracking space."""
    spaces = {Space.MODEL: session.placed.room_from_model}
    return Viewpoint(head, views, session.room_from_tracking, spaces)


def draw_still(
    renderer: Renderer,
    session: Session,
    head: np.ndarray,
    views: Sequence[View],
    detail: Detail = FULL_DETAIL,
    marks: Marks | None = None,
) -> list[EyeImage]:
    """It waits for all that the scene shows. The images last until such views are drawn again."""
    load_frame_kernels()
    session.preview = tool_named(session.scene.tool, session.model)(session).hover(None)
    session.seen_by(head)
    renderer.follow({**session.draw_list(), "marks": (marks,) if marks else ()})
    return renderer.draw(session.setting, viewpoint_of(session, head, views), detail)


@contextmanager
def _studio(
    stereo: str,
) -> Iterator[Callable[[Session, np.ndarray, Sequence[View], Size], np.ndarray]]:
    """Gives a function that draws one screen's eyes in the stereo format."""
    with closing(hidden_context()):
        renderer = Renderer()
        presenter = Presenter()

        def photograph(
            session: Session, head: np.ndarray, views: Sequence[View], size: Size
        ) -> np.ndarray:
            target = Target(size)
            presenter.draw(
                draw_still(renderer, session, head, views), target.framebuffer, size, mode=stereo
            )
            pixels = target.read()
            target.release()
            return pixels

        yield photograph


def render_turntable(
    model: Model, scene: Scene, size: Size, stereo: str, count: int, workers: Workers
) -> list[np.ndarray]:
    """`count` pictures, once around from the scene's orbit."""
    session = Session(model, ORBIT_STAGE, scene)
    frames = []
    focus = orbit_distance(session.placed, scene.orbit)
    pixels = eye_size(stereo, size)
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
    session = Session(model, ORBIT_STAGE, Scene())
    pictures = []
    with _studio("off") as photograph:
        for scene in scenes:
            session.do(Replace(scene))
            pictures.append(photograph(session, np.eye(4), [camera_view(size)], size))
    return pictures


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
    """What a profile's screens would show, left to right.

    `side` turns that side of the patient forward.
    """
    stereo = stereo or ("side-by-side" if profile.stereo == "quad-buffer" else profile.stereo)
    head = head_at(profile, profile.resting_place if eyes_at is None else np.array(eyes_at))
    stage = stage_of(profile)
    if side:
        turn = quaternion_from_rotation(orbit_turn(scene.orbit).T)
        scene = replace(scene, placement=replace(home_placement(model, stage), rotation=turn))
    first = profile.screen[0]
    if (head[:3, 3] - first.centre) @ first.axes[:, 2] <= 0:
        raise InputError(
            "--head", "this point is behind the screen", "Give one in front of it, in metres"
        )
    if size[0] < 2 * len(profile.screen):
        raise InputError(
            "--size", "the picture is too narrow for the profile's screens", "Make it wider"
        )
    eyes = eyes_of(profile.model_copy(update={"stereo": stereo}), head)[
        :: -1 if profile.swap_eyes else 1
    ]
    widths = np.diff(np.linspace(0, size[0], len(profile.screen) + 1).round()).astype(int).tolist()
    screens = [
        (
            (width, size[1]),
            [Glass(screen).view(eye, eye_size(stereo, (width, size[1]))) for eye in eyes],
        )
        for screen, width in zip(profile.screen, widths, strict=True)
    ]
    session = Session(model, stage, scene)
    with _studio(stereo) as photograph:
        return np.hstack([photograph(session, head, views, each) for each, views in screens])
