"""The slab, a hidden hemisphere, the lens and silhouettes: in the picture, and for the pointer."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from immersive.core.devices import Stage, View
from immersive.core.mesh import Mesh
from immersive.core.transforms import look_at, transform_points
from immersive.layers.meshes import VENTRICLES
from immersive.layers.tubes import TUBES
from immersive.scene.clipping import Cone
from immersive.scene.state import PLAIN_LOOK, Lens
from immersive.tools.session import Session
from immersive.viewer.still import draw_still
from tests.support import pictures
from tests.support.models import ball, marker_model, straight, tubes_along
from tests.support.users import pointed, scene_of

LIFE_SIZE = Stage("walk", home=(0, 1, 0), home_radius=None)
EYE, SIZE, TANGENT = (0.0, 300.0, 0.0), 200, 0.3
# A fence of upright tubes in front of the ventricle, which is on the left.
FENCE = tubes_along(*(straight((x, 30, -60), (x, 30, 60)) for x in np.arange(-70, 71, 2.5)))


def session_of(model, parts, **changes):
    vars(model)["midplane"] = np.array([-1.0, 0, 0, 0])  # Its sign must not matter.
    return Session(model, LIFE_SIZE, scene_of(parts, **{"tubes__radius": 1.4} | changes))


def drawn(renderer, session):
    pose = look_at(*transform_points(session.placed.room_from_model, np.array([EYE, (0, 0, 0)])))
    view = View(pose, (-TANGENT, TANGENT, -TANGENT, TANGENT), (SIZE, SIZE))
    return draw_still(renderer, session, pose, [view])[0].target.read()


def place_of(row, column, y):
    """RAS+ mm at that pixel and that y. The patient's right is on the picture's left."""
    up, left = (1 - (np.array([row, column]) + 0.5) * 2 / SIZE) * TANGENT * (EYE[1] - y)
    return left, y, up


def test_a_slab_keeps_the_fibres_near_the_slice_and_the_whole_ventricle(renderer):
    session = session_of(
        marker_model(FENCE), ["tubes", "ventricles"], slice__offset=-20.0, slice__slab=16.0
    )
    image = drawn(renderer, session)
    rows = np.flatnonzero(pictures.red(image).any(axis=1))
    assert [place_of(row, 0, 30)[2] for row in rows[[0, -1]]] == pytest.approx([-12, -28], abs=1)
    assert pictures.blue(image).sum() > 400


@pytest.mark.parametrize(("hidden", "sign"), [("left", 1), ("right", -1)])
def test_the_hemisphere_that_is_hidden_is_the_patients(renderer, hidden, sign):
    session = session_of(marker_model(FENCE), ["tubes", "ventricles", "brain"], hidden_side=hidden)
    image = drawn(renderer, session)
    columns = np.flatnonzero(image.any(axis=(0, 2)))
    assert all(sign * place_of(0, column, 0)[0] > -1 for column in columns) and len(columns) > 80
    session = session_of(marker_model(), ["ventricles"], hidden_side=hidden)
    assert pictures.blue(drawn(renderer, session)).any() == (hidden == "right")


def test_the_lens_clears_what_is_in_front_of_it_and_nothing_behind(renderer):
    def hole(y):
        lens = Lens((0, y, 0), 20.0)
        image = drawn(renderer, session_of(marker_model(FENCE), ["tubes"], lens=lens))
        return (~image[50:150, 50:150].any(axis=2)).sum()

    assert hole(0.0) == pytest.approx(np.pi * (20 / 300 / TANGENT * SIZE / 2) ** 2, rel=0.12)
    assert hole(60.0) == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"lens": Lens((-40, 0, 15), 25.0)},
        {"hidden_side": "right", "slice__slab": 30.0},
        {"slice__normal": (1, 1, 0), "slice__cut": "near", "slice__slab": 30.0},
    ],
)
def test_the_pointer_meets_what_the_picture_shows(renderer, changes):
    session = session_of(marker_model(FENCE), ["tubes", "ventricles"], look=PLAIN_LOOK, **changes)
    image = drawn(renderer, session)
    areas = {TUBES: image[..., 0] > image[..., 2], VENTRICLES: pictures.blue(image)}
    areas[None] = ~image.any(axis=2)
    for part, area in areas.items():
        inner = np.argwhere(ndimage.binary_erosion(area, iterations=3))
        assert len(inner) or part is VENTRICLES
        for row, column in inner[:: len(inner) // 40 + 1]:
            hit = pointed(session, EYE, place_of(row, column, 0)).hit
            assert (hit and hit.part) is part


@given(st.integers(0, 10**6))
def test_a_ray_is_within_the_lenss_cone_where_its_points_are(seed):
    apex, centre, origin, target = np.random.default_rng(seed).normal(0, 40, (4, 3))
    origin = apex if seed % 4 == 0 else origin
    direction = (target - origin) / np.linalg.norm(target - origin)
    crossed = Cone(tuple(apex), Lens(tuple(centre), 30.0)).crossed(tuple(origin), tuple(direction))
    steps = np.linspace(0.01, 400, 800)
    apart = origin + np.outer(steps, direction) - apex
    shares = apart @ (centre - apex) / np.sum((centre - apex) ** 2)
    inside = (shares < 1) & (
        np.linalg.norm(apart - np.outer(shares, centre - apex), axis=1) < 30 * shares
    )
    enters, leaves = crossed or (0, 0)
    assert np.array_equal(inside, (steps > enters) & (steps < leaves))


def test_a_hidden_ventricle_shows_faintly_but_not_through_the_slice(renderer):
    model = marker_model(FENCE)

    def tint(parts, **changes):
        on, off = (
            drawn(renderer, session_of(model, parts, look__silhouettes=each, **changes)).astype(int)
            for each in (True, False)
        )
        return (on - off)[..., 2]

    bare = pictures.blue(drawn(renderer, session_of(model, ["ventricles"])))
    veil = tint(["tubes", "ventricles"])
    assert (
        10 < np.median(veil[bare]) < 90
        and not veil[~ndimage.binary_dilation(bare, iterations=3)].any()
    )
    assert not tint(["slice", "ventricles"], slice__normal=(0, 1, 0), slice__offset=20.0).any()


def test_of_gyri_as_glass_only_the_nearest_surface_shows(renderer):
    def gyri(*radii):
        mesh = Mesh.join([ball((0, 0, 0), radius) for radius in radii])
        mesh = replace(mesh, vertex_data={"curvature": np.ones(len(mesh.vertices))})
        return drawn(
            renderer, session_of(marker_model(gyri=mesh), ["gyri"], layers__gyri__opacity=0.3)
        )

    assert gyri(60).any() and np.array_equal(gyri(60), gyri(30, 60))
