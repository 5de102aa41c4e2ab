"""Still pictures, always in full detail."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from immersive.core.devices import View
from immersive.core.errors import InputError
from immersive.core.transforms import Vector, compose, quaternion_from_rotation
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
from immersive.scene.state import Orbit, Scene
from immersive.tools.session import Session
from immersive.tools.table import tool_named
from immersive.viewer import figures
from immersive.viewer.figures import PLAIN, Figure
from immersive.viewer.framing import framed, subject_of

_EYE_DISTANCE = 1 / 24  # Of the distance to the model: a depth that is easy to fuse.
_FAR, _FAR_ZOOM = 5.0, 2.5  # Times the usual distance, unless the scene is zoomed in beyond this.
_BACKGROUNDS = {None: (0,), "black": (0,), "white": (1,), "transparent": (0, 1)}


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


class _Studio:
    """Draws one screen's eyes in a stereo format. It needs a current context."""

    def __init__(self, stereo: str, figure: Figure) -> None:
        self._stereo = stereo
        self._figure = figure
        self._renderer = Renderer()
        self._presenter = Presenter()

    def photograph(
        self,
        session: Session,
        head: np.ndarray,
        views: Sequence[View],
        size: Size,
        glass: np.ndarray | None = None,
    ) -> np.ndarray:
        """`glass` is an overlay for each eye."""
        target = Target(size)
        overlay = None
        if glass is not None:
            overlay = Target((glass.shape[1], glass.shape[0]))
            overlay.write(glass)
        pictures = []
        for level in _BACKGROUNDS[self._figure.background]:
            self._renderer.background[:3] = level
            images = draw_still(self._renderer, session, head, views)
            self._presenter.draw(
                images, target.framebuffer, size, mode=self._stereo, overlay=overlay
            )
            pictures.append(target.read())
        for each in filter(None, (target, overlay)):
            each.release()
        return figures.with_alpha(*pictures) if pictures[1:] else pictures[0]

    def orbit(
        self, session: Session, size: Size, azimuths: Sequence[float]
    ) -> Iterator[np.ndarray]:
        """A picture from each azimuth, all framed alike."""
        figure, stereo = self._figure, self._stereo
        if figure.is_on_paper:
            session.put_on_paper()
        orbit = session.scene.orbit
        distance = orbit_distance(session.placed, orbit)
        # A scale bar holds at one depth only, so the brain is seen from afar, where all are alike.
        focus = distance * (_FAR if figure.scale_bar and orbit.zoom <= _FAR_ZOOM else 1)
        head = compose(position=(0, 0, focus - distance))
        pixels = eye_size(stereo, size)
        shape = size if stereo == "side-by-side-half" else pixels
        subjects = []
        is_framed_by_user = (orbit.zoom, orbit.pan) != (Orbit().zoom, Orbit().pan)
        for azimuth in () if is_framed_by_user else azimuths[:: len(azimuths) // 24 + 1]:
            session.do(Change("orbit.azimuth", azimuth))
            subjects.append(subject_of(session, head))

        rows = 0
        text = figures.text_height(shape)
        session.legible_pixels = text * pixels[1] / shape[1]
        for _ in range(3):  # The footer takes room, which changes the scale, and so its bar.
            tangents = np.multiply(camera_view(shape).tangents, distance / focus)
            left, right, bottom, top = framed(subjects, shape, text, rows) if subjects else tangents
            mm_per_pixel = (top - bottom) / shape[1] * focus / session.placed.metres_per_mm
            strip = figures.footer(figure, session.legend(), shape, mm_per_pixel)
            rows = max(rows, 0 if strip is None else len(strip))
        glass = None if strip is None else figures.as_overlay(strip, shape)

        views = []
        for turn in (0.0,) if stereo == "off" else (-_EYE_DISTANCE / 2, _EYE_DISTANCE / 2):
            pose = head @ compose(position=(turn * focus, 0, 0))
            views.append(View(pose, (left - turn, right - turn, bottom, top), pixels))
        for azimuth in azimuths:
            session.do(Change("orbit.azimuth", azimuth))
            yield self.photograph(session, head, views, size, glass)


def render_turntable(
    model: Model,
    scene: Scene,
    size: Size,
    stereo: str,
    count: int,
    workers: Workers,
    figure: Figure = PLAIN,
) -> list[np.ndarray]:
    """`count` pictures, once around from the scene's orbit."""
    session = Session(model, ORBIT_STAGE, figure.staged(scene))
    azimuths = [scene.orbit.azimuth + 360 * index / count for index in range(count)]
    frames = []
    with closing(hidden_context()):
        for picture in _Studio(stereo, figure).orbit(session, size, azimuths):
            frames.append(picture)
            workers.report("Drawing the movie", len(frames) / count)
    return frames


def render_pictures(model: Model, scenes: Sequence[Scene], size: Size) -> list[np.ndarray]:
    session = Session(model, ORBIT_STAGE, Scene())
    pictures: list[np.ndarray] = []
    with closing(hidden_context()):
        studio = _Studio("off", PLAIN)
        for scene in scenes:
            session.do(Replace(scene))
            pictures += studio.orbit(session, size, [scene.orbit.azimuth])
    return pictures


def render_picture(
    model: Model, scene: Scene, size: Size, stereo: str = "off", figure: Figure = PLAIN
) -> np.ndarray:
    """(height, width, 3) uint8 sRGB, or with alpha too, from the scene's orbit.

    The brain fills it, unless the scene was zoomed or panned.
    """
    return render_turntable(model, scene, size, stereo, 1, Workers(), figure)[0]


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
    with closing(hidden_context()):
        studio = _Studio(stereo, PLAIN)
        return np.hstack([studio.photograph(session, head, views, each) for each, views in screens])
