"""Occlusion and shadows, against rays that are traced among the true cylinders and triangles."""

from dataclasses import replace

import numpy as np
import pytest

from immersive.core.devices import Stage, View
from immersive.core.transforms import look_at, transform_points
from immersive.render.light import LAMP_SLANT, REACH
from immersive.scene.actions import Change
from immersive.scene.state import Look
from immersive.tools.session import Session
from immersive.viewer.still import draw_still
from tests.support import pictures
from tests.support.models import ball, marker_model, straight, tubes_along
from tests.support.rays import distances_to_tubes, grid_at, spread_directions
from tests.support.users import scene_of

LIFE_SIZE = Stage("walk", home=(0, 1, 0), home_radius=None)
RADIUS = 0.3
UNLIT = Look(occlusion=False, shadows=False)


def bundle(count, centre, axis, width, seed):
    """(count, 2, 3): the ends of nearly parallel lines, 50 mm long."""
    random = np.random.default_rng(seed)
    offsets = random.normal(0, width, (count, 1, 3)) * (1 - np.eye(3)[axis])
    return (
        centre + offsets + np.outer((-25, 25), np.eye(3)[axis]) + random.normal(0, 1, (count, 2, 3))
    )


SCENES = {
    "a bundle": bundle(250, (0, 0, 0), 1, 4.0, 0),
    "a crossing": np.vstack([bundle(90, (0, 0, 8), 0, 3.0, 1), bundle(90, (0, 0, -4), 1, 3.0, 2)]),
    "a tangle": np.random.default_rng(3).uniform(-22, 22, (350, 2, 3)),
}


def model_of(ends):
    return marker_model(tubes_along(*(straight(*pair) for pair in ends)))


def light_of(session):
    (light,) = session.draw_list()["light"]
    return light


@pytest.fixture(params=SCENES)
def lit(request):
    """The lines, 120 points on them with the line of each, and the product's light."""
    ends = SCENES[request.param]
    random = np.random.default_rng(0)
    own = random.integers(len(ends), size=120)
    points = ends[own, 0] + random.uniform(0, 1, (120, 1)) * (ends[own, 1] - ends[own, 0])
    scene = scene_of(["tubes"], tubes__radius=RADIUS)
    return ends, points, own, light_of(Session(model_of(ends), LIFE_SIZE, scene))


def test_occlusion_is_that_of_traced_rays(lit):
    ends, points, own, light = lit
    rays = spread_directions(200)
    reach = REACH * light.size[0] / light.ambient.shape[2]
    hits = [
        distances_to_tubes(point, rays, np.delete(ends, line, axis=0), RADIUS)
        for point, line in zip(points, own, strict=True)
    ]
    openness = 1 - np.exp(-np.array(hits) / reach)
    ours = grid_at(light, light.ambient, points)
    errors = ours[:, 3] - openness.mean(axis=1)
    assert np.ptp(openness.mean(axis=1)) > 0.25
    assert (
        np.abs(errors).mean() < 0.07 and np.corrcoef(ours[:, 3], openness.mean(axis=1))[0, 1] > 0.9
    )
    bent = openness @ rays / len(rays)
    assert np.corrcoef(ours[:, :3].ravel(), bent.ravel())[0, 1] > 0.7


def test_shadows_are_those_of_traced_rays_to_a_wide_lamp(lit):
    ends, points, own, light = lit
    ours = grid_at(light, light.shadows, points)
    lamps = [(x * LAMP_SLANT, y * LAMP_SLANT, 1) for y in (-1, 1) for x in (-1, 1)]
    everywhere = spread_directions(2000)
    cones = [everywhere[everywhere @ lamp > 0.95 * np.linalg.norm(lamp)] for lamp in lamps]
    traced = np.array(
        [
            [np.isinf(distances_to_tubes(point, cone, others, RADIUS)).mean() for cone in cones]
            for point, line in zip(points, own, strict=True)
            for others in [np.delete(ends, line, axis=0)]
        ]
    )
    assert np.abs(ours - traced).mean() < 0.14
    assert np.corrcoef(ours.ravel(), traced.ravel())[0, 1] > 0.8


def test_a_ball_hides_the_share_of_the_sky_that_geometry_gives():
    far_corner = tubes_along(
        straight((40, 40, 40), (41, 40, 40)), straight((-40, -40, -40), (-41, -40, -40))
    )
    model = marker_model(far_corner, ventricles=ball((0, 0, 0), 15))
    light = light_of(Session(model, LIFE_SIZE, scene_of(["tubes", "ventricles"])))
    reach = REACH * light.size[0] / light.ambient.shape[2]
    rays = spread_directions(4000)
    for distance in (19, 24, 32):
        nearest = distance * rays[:, 0]
        chords = 15**2 - distance**2 + nearest**2
        hits = np.where((chords > 0) & (nearest > 0), nearest - np.sqrt(np.abs(chords)), np.inf)
        ours = grid_at(light, light.ambient, distance * spread_directions(30))[:, 3]
        assert np.allclose(ours, 1 - np.exp(-hits / reach).mean(), atol=0.06)


def test_only_what_is_shown_takes_light():
    left, right = bundle(150, (-20, 0, 0), 1, 3.0, 0), bundle(150, (20, 0, 0), 1, 3.0, 1)
    model = model_of(np.vstack([left, right]))
    vars(model)["midplane"] = np.eye(4)[0]
    places = np.array([(-20, 0, 0), (20, 0, 0), (20, 18, 0)])

    def are_dark(**changes):
        light = light_of(Session(model, LIFE_SIZE, scene_of(["tubes", "slice"], **changes)))
        return (grid_at(light, light.ambient, places)[:, 3] < 0.6).tolist()

    assert are_dark() == [True, True, True]
    assert are_dark(hidden_side="left") == [False, True, True]
    assert are_dark(slice__normal=(0, 1, 0), slice__slab=16.0) == [True, True, False]
    assert are_dark(slice__normal=(1, 0, 0), slice__cut="positive") == [True, False, False]
    assert are_dark(tubes__density=0.05) == [False, False, False]


def test_it_is_made_again_only_when_what_is_shown_has_changed_and_the_drag_is_over():
    session = Session(model_of(SCENES["a bundle"]), LIFE_SIZE, scene_of(["tubes", "slice"]))
    first = light_of(session)
    for key, value in (("tubes.colour", "direction"), ("slice.offset", 9.0), ("orbit.zoom", 2.0)):
        session.do(Change(key, value))
        assert light_of(session) is first
    session.is_dragging = True
    session.do(Change("tubes.radius", 0.6))
    assert light_of(session) is first
    session.is_dragging = False
    assert light_of(session).ambient[..., 3].mean() < first.ambient[..., 3].mean()


@pytest.fixture(scope="module")
def light_on_a_tube(renderer):
    """A function of the head's place: the light that each eye sees at points of one wide tube."""
    roof = bundle(120, (0, -4, 12), 1, 2.5, 0)
    model = model_of(np.vstack([roof, [[(-30, 0, 0), (30, 0, 0)]]]))
    scene = scene_of(["tubes"], tubes__radius=0.5, tubes__colour="direction")
    sessions = [Session(model, LIFE_SIZE, each) for each in (scene, replace(scene, look=UNLIT))]
    room_from_model = sessions[0].placed.room_from_model
    points = transform_points(room_from_model, np.outer(np.linspace(-26, 26, 14), (1, 0, 0)))

    def seen(place):
        head = look_at(*transform_points(room_from_model, np.array([place, (0.0, 0, 0)])))
        poses = [look_at(head[:3, 3] + x * head[:3, 0], points.mean(axis=0)) for x in (-0.03, 0.03)]
        views = [View(pose, (-0.12, 0.12, -0.04, 0.04), (480, 160)) for pose in poses]
        reds = []
        for session in sessions:
            images = draw_still(renderer, session, head, views)
            for pose, image in zip(poses, images, strict=True):
                x, y, z = transform_points(np.linalg.inv(pose), points).T
                pixels = (80 + 2000 * y / z).astype(int), (240 - 2000 * x / z).astype(int)
                reds.append(pictures.linear(image.target.read()[pixels][:, 0]))
        return np.divide(reds[:2], reds[2:])

    return seen


def test_both_eyes_see_the_same_light_and_the_tube_lies_in_the_bundles_shadow(light_on_a_tube):
    left, right = light_on_a_tube((0, 300, -120))
    assert np.allclose(left, right, atol=0.04)
    assert left.min() < 0.8 * left.max()


def test_the_light_does_not_flicker_as_the_head_moves(light_on_a_tube):
    angles = np.radians(np.linspace(-20, 20, 17))
    frames = np.array(
        [light_on_a_tube((300 * np.sin(a), 300 * np.cos(a), -120))[0] for a in angles]
    )
    assert np.abs(np.diff(frames, 2, axis=0)).max() < 0.06
