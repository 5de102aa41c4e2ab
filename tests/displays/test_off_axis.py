"""Where things land on the glass, measured in rendered pixels against plain
line-and-plane geometry.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

from immersive.core.transforms import compose, transform_points
from immersive.displays.off_axis import Glass, eye_size, eyes_of, stage_of
from immersive.displays.profile import Profile, Screen, load_profile
from immersive.layers.table import layers_named, showing_only
from immersive.render.marks import Marks, Rod, Space
from immersive.render.present import Presenter
from immersive.render.targets import Target
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Ruler, Scene
from immersive.tools.session import Session
from immersive.viewer.still import draw_still
from tests.support import pictures
from tests.support.commands import immersive
from tests.support.models import marker_model

MODEL, SIZE = marker_model(), (640, 400)
BARE = showing_only(Scene(room=False, letters=False), layers_named([]))


def on_glass(screen, eye, point, size):
    """Column and row, from pixel centres, where the line from the eye through the point
    meets the screen.
    """
    across, up = np.subtract((screen.lower_right, screen.upper_left), screen.lower_left)
    u, v, _ = np.linalg.solve(np.column_stack([across, up, eye - point]), eye - screen.lower_left)
    return np.array([u * size[0], (1 - v) * size[1]]) - 0.5


def shown(renderer, profile, head, rods, screen=0, size=SIZE, scene=BARE, **options):
    views = [
        Glass(profile.screen[screen]).view(eye, eye_size(profile.stereo, size))
        for eye in eyes_of(profile, head)
    ]
    images = draw_still(
        renderer, Session(MODEL, stage_of(profile), scene), head, views, marks=Marks(rods)
    )
    target = Target(size)
    Presenter().draw(images, target.framebuffer, size, mode=profile.stereo, **options)
    return pictures.linear(target.read())


def light_for_each_eye(image, stereo):
    """What reaches each eye, and the size of the picture that it is part of."""
    grey, (rows, columns) = image[..., 1], np.indices(image.shape[:2])
    return {
        "off": lambda: [grey],
        "side-by-side": lambda: np.split(grey, 2, axis=1),
        "side-by-side-half": lambda: np.split(grey, 2, axis=1),
        "top-bottom": lambda: np.split(grey, 2, axis=0),
        "rows": lambda: [grey * (rows % 2 == parity) for parity in (0, 1)],
        "columns": lambda: [grey * (columns % 2 == parity) for parity in (0, 1)],
        "anaglyph": lambda: [image[..., 0], grey],
    }[stereo]()


@pytest.mark.parametrize(
    "stereo",
    ["off", "side-by-side", "side-by-side-half", "top-bottom", "rows", "columns", "anaglyph"],
)
def test_a_point_lands_within_half_a_pixel_of_each_eyes_line(renderer, stereo):
    random = np.random.default_rng(len(stereo))
    for _ in range(8):
        place = compose(
            Rotation.from_rotvec(random.uniform(-0.9, 0.9, 3)).as_matrix(), random.uniform(-1, 1, 3)
        )
        corners = transform_points(
            place, np.array([(-0.26, -0.15, 0), (0.26, -0.15, 0), (-0.26, 0.15, 0)])
        ).tolist()
        screen = Screen(lower_left=corners[0], lower_right=corners[1], upper_left=corners[2])
        turn = Rotation.from_rotvec(random.uniform(-0.5, 0.5, 3)).as_matrix()
        head = place @ compose(turn, random.uniform((-0.25, -0.15, 0.4), (0.25, 0.15, 0.9)))
        point = transform_points(place, random.uniform((-0.08, -0.04, -0.2), (0.08, 0.04, 0.08)))
        ball = Rod(Space.ROOM, point, point, 0.004, (0.8, 0.8, 0.8), 1.0)
        lights = light_for_each_eye(
            shown(renderer, Profile(screen=(screen,), stereo=stereo), head, [ball]), stereo
        )
        for light, side in zip(lights, (0,) if stereo == "off" else (-1, 1), strict=True):
            eye = head[:3, 3] + side * 0.063 / 2 * head[:3, 0]
            assert (
                np.linalg.norm(
                    pictures.centroid(light) - on_glass(screen, eye, point, light.shape[::-1])
                )
                < 0.5
            )


@pytest.mark.parametrize(
    ("stereo", "corner", "swapped"),
    [("rows", (1, 0), False), ("rows", (0, 7), True), ("columns", (3, 0), True)],
)
def test_interleaving_follows_the_monitor_wherever_the_window_sits(
    renderer, stereo, corner, swapped
):
    profile = load_profile(Path("laptop")).model_copy(update={"stereo": stereo})
    rods, head = (
        [Rod(Space.ROOM, (0, 0, -0.3), (0, 0, -0.3), 0.006, (1, 1, 1), 1.0)],
        compose(position=(0, 0, 0.5)),
    )
    even, odd = light_for_each_eye(
        shown(renderer, profile, head, rods, size=(641, 401), corner=corner), stereo
    )
    assert (
        pictures.centroid(even)[0] > pictures.centroid(odd)[0]
    ) == swapped  # Behind the glass, the left eye's is left.


def test_both_eyes_see_tubes_and_ventricles_in_an_anaglyph(renderer):
    profile, head = load_profile(Path("laptop")), compose(position=(0, 0, 0.5))
    for part in ("tubes", "ventricles"):
        scene = showing_only(
            replace(BARE, tubes=replace(BARE.tubes, radius=3.0)), layers_named([part])
        )
        image = shown(renderer, profile, head, [], scene=scene)
        left, right = image[..., 0].sum(), (image[..., 1:] @ (0.9, 0.1)).sum()
        assert 0.55 < left / right < 1.8


def test_a_100_mm_ruler_measures_100_mm_on_the_glass(marker_file):
    # 100 mm forward is the glass.
    save_scene(replace(BARE, rulers=(Ruler((-50, 100, -20), (50, 100, -20)),)), Path("a.json"))
    for head in ("0,0,0.5", "-0.2,0.1,0.35"):
        options = ("--profile", "laptop", "--stereo", "off", f"--head={head}", "--size", "1380x776")
        immersive("render", marker_file, "-o", "a.png", "--scene", "a.json", *options)
        columns = np.flatnonzero(np.asarray(Image.open("a.png"))[468].max(axis=1) > 30)
        # Less the balls at its ends.
        assert (np.ptp(columns) + 1) / 4 - 2 * 2.0 == pytest.approx(100, abs=0.8)


def test_a_line_runs_unbroken_across_the_caves_corners(renderer):
    cave, size = load_profile(Path("cave")).model_copy(update={"stereo": "off"}), (480, 480)
    head = compose(position=(0.4, 1.5, 0.3))
    for start, end, other, edges in (
        ((0.2, 1.1, -2.0), (2.0, 1.6, -0.4), 1, lambda front, right: (front[:, -1], right[:, 0])),
        ((-0.3, 0.8, -1.9), (0.1, -0.2, -0.2), 2, lambda front, floor: (front[-1], floor[0])),
        ((-0.2, 1.9, -1.5), (-1.5, 0.9, 0.0), 3, lambda front, left: (front[:, 0], left[:, -1])),
    ):
        rod = Rod(Space.ROOM, start, end, 0.02, (1, 1, 1), 1.0)
        one, two = edges(
            *(shown(renderer, cave, head, [rod], screen, size)[..., 0] for screen in (0, other))
        )
        assert abs(pictures.centroid(one[None])[0] - pictures.centroid(two[None])[0]) < 1
