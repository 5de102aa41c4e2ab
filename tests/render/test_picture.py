from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from immersive.core import colours
from immersive.core.devices import Stage, View
from immersive.core.mesh import Mesh
from immersive.core.transforms import look_at
from immersive.derived.selection import Selection
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.layers.table import layers_named, showing_only
from immersive.render.drawables import Detail
from immersive.render.uploads import Uploads
from immersive.scene.actions import Change
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Orbit, Pin, Region, Scene, Tract
from immersive.tools.session import Session
from immersive.viewer.still import draw_still
from tests.support import pictures
from tests.support.commands import immersive
from tests.support.models import ball, marker_model, straight, tubes_along
from tests.support.users import scene_of

LIFE_SIZE = Stage("walk", home=(0, 1, 0), home_radius=None)
SIZE = 400


@pytest.fixture
def draw(renderer):
    def picture(
        model, parts, eye=(0, 300, 0), target=(0, 0, 0), tangent=0.35, detail=None, **changes
    ):
        """`eye` and `target` are in RAS+ mm."""
        session = Session(model, LIFE_SIZE, scene_of(parts, **changes))
        pose = look_at(
            *((session.placed.room_from_model @ (*point, 1))[:3] for point in (eye, target))
        )
        view = View(pose, (-tangent, tangent, -tangent, tangent), (SIZE, SIZE))
        return draw_still(renderer, session, pose, [view], detail or Detail())[0].target.read()

    return picture


@pytest.mark.parametrize(
    ("side", "left_is_on_the_right"),
    [("front", True), ("back", False), ("top", False), ("bottom", True)],
)
def test_the_left_marker_is_under_the_l(marker_file, side, left_is_on_the_right):
    immersive(
        "render",
        marker_file,
        "-o",
        "a.png",
        "--from",
        side,
        "--show",
        "ventricles",
        "--size",
        "700x600",
    )
    image = np.asarray(Image.open("a.png"))
    assert image.shape == (600, 700, 3)
    reach = 1.24 / 4.7 / np.tan(np.radians(15)) * 300 * (1 if left_is_on_the_right else -1)
    pictures.assert_marker_is_under_the_l(
        image, np.array([350 + reach, 300]), np.array([350 - reach, 300])
    )


def test_from_the_left_the_marker_is_nearer_than_from_the_right(marker_file):
    areas = []
    for side in ("left", "right"):
        immersive(
            "render",
            marker_file,
            "-o",
            "a.png",
            "--from",
            side,
            "--show",
            "ventricles",
            "--no-room",
            "--size",
            "300x300",
        )
        areas.append(np.asarray(Image.open("a.png")).any(axis=2).sum())
    assert areas[0] / areas[1] == pytest.approx(((376 + 50) / (376 - 50)) ** 2, rel=0.06)


def test_render_draws_a_saved_scene(marker_file):
    save_scene(
        replace(
            showing_only(Scene(), layers_named(["tubes"])),
            pins=(Pin((0, 0, 0), "Zoë <b>"),),
            orbit=Orbit(zoom=1.1),
        ),
        Path("a.scene.json"),
    )
    immersive("render", marker_file, "-o", "a.png", "--scene", "a.scene.json", "--size", "500x400")
    image = np.asarray(Image.open("a.png"))
    assert (
        pictures.cyan(pictures.around(image, (250, 200), 2)).any()
        and not pictures.blue(image).any()
    )


@pytest.mark.parametrize("tangent", [0.02, 0.45], ids=["prisms", "strips"])
def test_a_tube_is_as_wide_as_its_ellipse(draw, tangent):
    model = marker_model(tubes_along(straight((0, 0, -50), (0, 0, 50)), e2=(1, 0, 0), aspect=0.5))
    for eye, half_width in (((0, 200, 0), 1.0), ((200, 0, 0), 0.5)):
        row = draw(model, ["tubes"], eye, tangent=tangent, tubes__radius=1.0)[SIZE // 2]
        assert row.any(axis=1).sum() == pytest.approx(half_width / 200 / tangent * SIZE, abs=2)


def test_from_10_cm_a_tube_is_round_and_closed(draw):
    model = marker_model(
        tubes_along(straight((0, -20, 0), (0, 0, 0)), straight((-9, 0, 2), (9, 0, 2)))
    )
    image = draw(model, ["tubes"], (0, 100, 0), tangent=0.03)
    radius = 0.3 / 100 / 0.03 * SIZE / 2
    # Seen end on.
    assert image[150:].any(axis=2).sum() == pytest.approx(np.pi * radius**2, rel=0.15)
    across = image[:150, 40, 0][image[:150, 40].any(axis=1)].astype(int)
    assert across.max() > 1.7 * max(across[1], across[-2])


def test_a_thin_tube_keeps_its_brightness_as_it_crosses_pixels(draw):
    model = marker_model(tubes_along(straight((-1, 0, -50), (1, 0, 50))))
    frames = [
        draw(model, ["tubes"], (x, 900, 0), (x, 0, 0), tubes__radius=0.1)
        for x in np.linspace(0, 1.6, 7)
    ]
    rows = np.array([pictures.linear(frame[175:225, :, 0]).sum(axis=1) for frame in frames])
    assert rows.min() > 0 and rows.std() / rows.mean() < 0.1


def test_tubes_are_white_to_red_by_linearity_or_coloured_by_direction(draw):
    def colour(start, cl=0.6, **changes):
        model = marker_model(tubes_along(straight(start, np.negative(start)), cl=cl))
        return draw(model, ["tubes"], (200, 200, 200), tangent=0.01, **changes)[
            SIZE // 2, SIZE // 2
        ].astype(int)

    assert np.ptp(colour((9, 0, 0), cl=0.05)) < 12 and pictures.red(colour((9, 0, 0)))
    assert [colour(9 * axis, tubes__colour="direction").argmax() for axis in np.eye(3)] == [0, 1, 2]


@pytest.mark.parametrize("finish", [False, True])
def test_a_surface_is_lit_alike_on_both_sides(draw, finish):
    model = marker_model(
        surfaces=Mesh(np.float32([(-40, 0, -30), (40, 0, -30), (0, 0, 40)]), np.int32([(0, 1, 2)]))
    )
    front, back = (
        draw(model, ["surfaces"], (0, y, 0), look__finish=finish)[200, 200] for y in (300, -300)
    )
    assert pictures.green(front) and np.allclose(front, back, atol=2)


def test_the_slice_shows_the_left_on_the_left_and_no_air(draw):
    image = draw(marker_model(), ["slice"], slice__normal=(0, 1, 0), slice__window=2.0)
    assert image[200, 260, 0] > image[200, 140, 0] + 60 > 60
    soft_edge = 1.0  # mm
    radius = (80 + soft_edge) / 300 / 0.35 * 200
    assert image.any(axis=2).sum() == pytest.approx(np.pi * radius**2, rel=0.03)


def test_grey_levels_reach_the_picture_unchanged_by_srgb(draw):
    grey = draw(
        marker_model(),
        ["slice"],
        slice__normal=(0, 1, 0),
        slice__image="fa",
        slice__level=0.77 / 0.9,
    )[200, 200]
    assert np.allclose(grey, 127.5, atol=1.5)


@pytest.mark.parametrize(
    ("cut", "eye_y", "seen"),
    [("off", 300, True), ("near", 300, False), ("positive", 300, False), ("negative", 300, True)],
)
def test_the_slice_cuts_away_one_side(draw, cut, eye_y, seen):
    image = draw(
        marker_model(),
        ["slice", "ventricles"],
        (0, eye_y, 0),
        slice__normal=(0, 1, 0),
        slice__offset=-30.0,
        slice__cut=cut,
    )
    assert pictures.blue(image).any() == seen


def test_a_see_through_layer_mixes_light_in_its_proportion(draw):
    model, at = marker_model(), (158, 295)
    options = {"slice__normal": (0, 1, 0), "slice__offset": 30.0, "slice__window": 3.0}
    ventricle, plane = (
        pictures.linear(draw(model, [part], **options)[at]) for part in ("ventricles", "slice")
    )
    mixed = pictures.linear(
        draw(model, ["ventricles", "slice"], layers__slice__opacity=0.4, **options)[at]
    )
    assert np.allclose(mixed, 0.4 * plane + 0.6 * ventricle, atol=0.01) and ventricle[2] > 0.1


def test_the_outline_veils_what_is_inside_it_and_not_what_is_in_front(draw):
    def middle(y, parts):
        return pictures.linear(
            draw(marker_model(ventricles=ball((0, y, 0), 14)), parts, layers__brain__opacity=0.8)[
                200, 200
            ]
        )

    assert np.array_equal(middle(120, ["ventricles", "brain"]), middle(120, ["ventricles"]))
    bare, veiled = middle(0, ["ventricles"]), middle(0, ["ventricles", "brain"])
    share = (veiled - bare)[:2] / (colours.OUTLINE - bare)[:2]
    assert 0.1 < share[0] < 0.5 and share[0] == pytest.approx(share[1], abs=0.02)


def wavy(count):
    random, t = np.random.default_rng(0), np.linspace(-50, 50, 33)
    return tubes_along(
        *(
            np.column_stack([x + 4 * np.sin(t / 7 + y), y + 0 * t, t])
            for x, y in random.uniform(-50, 50, (count, 2))
        )
    )


def test_simplified_curves_stay_within_a_pixel_and_density_thins_them(draw):
    model = marker_model(wavy(40))
    exact, usual, thinned = (
        draw(model, ["tubes"], detail=d).any(axis=2)
        for d in (Detail(0.0), Detail(), Detail(density=0.25))
    )
    assert (exact != usual).any() and not (
        usual & ~ndimage.binary_dilation(exact, np.ones((3, 3)))
    ).any()
    assert not (thinned & ~usual).any() and 0.2 < thinned.sum() / usual.sum() < 0.4


def test_the_count_of_gl_calls_does_not_grow_with_the_model(draw, renderer):
    def calls(count):
        draw(marker_model(wavy(count)), ["tubes"], (0, 200, 0), tangent=0.002, tubes__density=0.05)
        return len(renderer.commands)

    assert 0 < calls(1000) == calls(100_000)


def test_a_query_draws_its_result_and_uploads_no_geometry(renderer, monkeypatch):
    model = marker_model(tubes_along(*(straight((x, 0, -50), (x, 0, 50), 500) for x in (-30, 30))))
    session = Session(model, ORBIT_STAGE, scene_of(["pathways"]))

    def side_drawn(x):
        session.do(Change("query.regions", (Region("a", centre=(x, 0, 0)),)))
        image = draw_still(renderer, session, np.eye(4), [camera_view((SIZE, SIZE))])[
            0
        ].target.read()
        return np.sign(pictures.centroid(pictures.red(image))[0] - SIZE / 2)

    assert side_drawn(-30) == 1
    session.is_dragging = True  # The light follows afterwards.
    sizes, begin = [], Uploads._begin
    monkeypatch.setattr(
        Uploads, "_begin", lambda *given: (sizes.append(given[1].nbytes), begin(*given))[1]
    )
    assert side_drawn(30) == -1
    # A list of runs: under a quarter of that one curve's points.
    assert 0 < sum(sizes) < 500 * 16 / 4


@pytest.mark.parametrize("detail", [Detail(), Detail(2.0), Detail(density=0.3)])
@pytest.mark.parametrize("eye", [(0, 300, 0), (3, 20, 0)], ids=["outside", "within"])
def test_a_query_that_keeps_every_curve_changes_no_pixel(draw, eye, detail):
    """So a result has the same occlusion, level of detail and culling as the whole set."""
    model = marker_model(wavy(400))
    nowhere = Tract("a", "#ffffff", "")  # It has the pathways drawn as wide as a result is.
    whole = draw(model, ["pathways", "tracts"], eye, detail=detail, tubes__shape="elliptic")
    listed = draw(
        model,
        ["pathways", "tracts"],
        eye,
        detail=detail,
        tubes__shape="elliptic",
        tracts=(nowhere,),
    )
    assert whole.any() and np.abs(whole.astype(int) - listed).max() <= 1
    tubes = draw(model, ["tubes"], eye, detail=detail, tubes__radius=0.35)
    result = draw(
        model, ["pathways"], eye, detail=detail, tubes__radius=0.5, query__length=(0, None)
    )
    assert np.abs(tubes.astype(int) - result).max() <= 1


def test_a_tract_has_its_colour_and_other_colourings_follow_the_maps(draw):
    model = marker_model()
    tract = Tract("a", "#20e040", Selection(model).encode(np.ones(1, bool)))

    def colour(name):
        return draw(
            model, ["tracts"], (20, 200, 0), (20, 0, 0), 0.01, tracts=(tract,), tubes__colour=name
        )[200, 200]

    assert (
        pictures.green(colour("tract"))
        and pictures.yellow(colour("fa"))
        and pictures.yellow(colour("ra"))
    )
    assert colour("md").argmax() == 2  # 0.7 µm²/ms is a third of the way up its ramp.


@pytest.mark.parametrize(("shape", "share"), [("elliptic", 0.707), ("square", 1.0)])
def test_a_hyperstreamlines_section_has_its_shape_and_the_second_eigenvalues_size(
    draw, shape, share
):
    model = marker_model(tubes_along(straight((0, 0, 0), (0, 0, 9)), e2=(1, 0, 0), cl=12 / 21))
    image = draw(
        model, ["tubes"], (0, 0.001, 900), tangent=0.002, tubes__shape=shape, tubes__radius=1.0
    )
    half = 2.5 * 0.3 / 895 / 0.002 * SIZE / 2
    assert image.any(axis=2).sum() == pytest.approx((2 * half) ** 2 * share, rel=0.06)
