"""Curves coloured by a value, the slice's overlays and edge, and the rims of streamsurfaces."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.derived.curve_values import curve_values
from immersive.derived.overlays import label_colours
from immersive.derived.sheets import as_sheets
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.scene.state import Orbit
from immersive.tools.picture_scene import coloured_by
from immersive.tools.session import Session
from immersive.viewer.still import draw_still
from tests.support import pictures
from tests.support.models import marker_model, straight, with_names
from tests.support.users import scene_of

MM = 100 / (4.7 * 80 * np.tan(np.radians(15)))  # Pixels, at the centre.


def front(renderer, model, scene):
    session = Session(model, ORBIT_STAGE, replace(scene, orbit=Orbit(0, 0)))
    return draw_still(renderer, session, np.eye(4), [camera_view((200, 200))])[0].target.read()


def at(image, x, z):
    return image[round(100 - z * MM), round(100 - x * MM)].astype(int)


@pytest.fixture(scope="module")
def model():
    """Two upright curves with data of their own, and an atlas with a label for each side."""
    curves = Curves.from_lines(
        [straight((-30, 0, -60), (-30, 0, 60)), straight((30, 0, -45), (30, 0, 45))]
    )
    heights = curves.points[:, 2]
    curves = replace(
        curves,
        point_data={"height": heights, "pair": np.column_stack([heights, -heights])},
        curve_data={"weight": np.array([np.nan, 2.0])},
    )
    made = marker_model(curves)
    atlas = made.volumes["t2"].with_data((made.volumes["t2"].data // 100).astype(np.int16))
    return replace(made, volumes=made.volumes | {"volume-1": atlas})


def test_every_value_is_offered(model):
    assert list(curve_values(model)) == [
        *("length", "point:height", "point:pair:1", "point:pair:2", "curve:weight"),
        *("volume:t2", "volume:volume-1"),
    ]


@pytest.mark.parametrize(
    ("name", "high", "low"),
    [
        ("height", (-30, 56), (-30, -56)),
        ("pair:2", (-30, -56), (-30, 56)),
        ("length", (-30, 0), (30, 0)),
        ("t2", (-30, 0), (30, 0)),
    ],
)
def test_curves_run_from_violet_to_yellow_with_a_value(renderer, model, name, high, low):
    image = front(renderer, model, coloured_by(scene_of(["tubes"], tubes__radius=3.0), model, name))
    assert pictures.yellow(at(image, *high)) and at(image, *low).argsort().tolist() == [1, 0, 2]


def test_a_curve_with_no_value_is_grey_and_one_in_a_label_has_its_colour(renderer, model):
    scene = scene_of(["tubes"], tubes__radius=3.0)
    assert np.ptp(at(front(renderer, model, coloured_by(scene, model, "weight")), -30, 0)) < 6
    image = front(renderer, model, coloured_by(scene, model, "volume-1"))
    for x, colour in zip((-30, 30), label_colours(np.array([7, 3])), strict=True):
        assert at(image, x, 0).argsort().tolist() == colour[:3].argsort().tolist()


def test_named_tracts_take_a_colouring_that_is_asked_for(renderer):
    model = with_names(marker_model())
    scene = scene_of(["named"], named__labels=False, tubes__radius=2.0)
    own, by_direction = (
        at(front(renderer, model, each), 0, 50)
        for each in (scene, coloured_by(scene, model, "direction"))
    )
    assert not pictures.red(own) and pictures.red(by_direction)


def test_an_overlay_is_mixed_with_the_greys_by_its_share(renderer, model):
    def coronal(**changes):
        return front(renderer, model, scene_of(["slice"], slice__normal=(0, 1, 0), **changes))

    plain = coronal()
    labels = coronal(slice__overlay="volume-1", slice__blend=0.4)
    for x, colour in zip((-40, 40), label_colours(np.array([7, 3])), strict=True):
        assert np.allclose(at(labels, x, 0), 0.6 * at(plain, x, 0) + 0.4 * colour[:3], atol=2)
    assert np.allclose(
        at(coronal(slice__overlay="v1", slice__blend=1.0), 40, 0), (0, 0, 255), atol=2
    )


def test_the_slice_ends_softly_at_the_brain_unless_the_whole_head_is_wanted(renderer):
    model = marker_model()
    grid = model.volumes["head"]
    everywhere = grid.with_data(np.full(grid.shape, 1, np.float32))
    model = replace(model, volumes=model.volumes | {"head": everywhere, "t2": everywhere})
    scene = scene_of(["slice"], slice__normal=(0, 1, 0), slice__level=-5.0)
    cover = pictures.linear(front(renderer, model, scene)[..., 0])
    radii = np.hypot(*(np.indices(cover.shape) - 99.5)) / MM
    assert (cover[radii < 77] > 0.99).all() and not cover[radii > 85].any()
    assert ((cover > 0.1) & (cover < 0.9)).sum() > 500
    whole = replace(scene, slice=replace(scene.slice, whole_head=True))
    assert front(renderer, model, whole)[ndimage.binary_erosion(radii < 85)].all()


def test_a_sheets_rim_is_smoothed_without_shrinking_or_folding_it():
    q, r = np.mgrid[-12:13, -12:13].reshape(2, -1)
    vertices = 1.5 * np.column_stack([q + r / 2, r * 3**0.5 / 2, 0 * q])
    corners = np.arange(625).reshape(25, 25)[:-1, :-1].reshape(-1, 1)
    faces = np.vstack([corners + np.array([0, 25, 1]), corners + np.array([25, 26, 1])])
    whole = Mesh(vertices.astype(np.float32), faces, {"colour": np.zeros((625, 3))})
    disc = whole.with_faces((np.linalg.norm(vertices, axis=1) < 12.5)[faces].all(axis=1))
    sheet = as_sheets(disc)
    rim = sheet.vertex_data["colour"][:, 1] > 0.3
    before, after = (np.linalg.norm(each.vertices[rim], axis=1) for each in (disc, sheet))
    assert after.std() < 0.5 * before.std() and before.min() > 10
    assert sheet.vertex_areas().sum() == pytest.approx(disc.vertex_areas().sum(), rel=0.1)
    assert (sheet.face_vectors()[:, 2] > 0).all()
