import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from immersive.core.devices import Stage
from immersive.core.errors import InputError
from immersive.scene.actions import Change, Command
from immersive.scene.placement import place
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Pin, Placement, Scene
from immersive.tools.scenes import load_scene
from immersive.tools.session import Session
from tests.support.models import marker_model
from tests.support.shared import PROJECT

MODEL, FIRST = marker_model(), PROJECT / "tests" / "data" / "scene-1.scene.json"


@given(
    st.tuples(*[st.floats(-1, 1)] * 4).filter(lambda q: np.linalg.norm(q) > 0.01),
    st.floats(0.01, 100),
)
def test_no_placement_mirrors_the_model(rotation, scale):
    placed = place(MODEL, Stage("walk"), Placement((1, 2, 3), rotation, scale))
    assert np.linalg.det(placed.room_from_model) > 0
    assert np.allclose(placed.model_from_room @ placed.room_from_model, np.eye(4), atol=1e-6)


def test_at_home_the_brain_is_upright_and_faces_the_viewer():
    assert np.allclose(place(MODEL, Stage("walk"), None).turn.T, [(-1, 0, 0), (0, 0, 1), (0, 1, 0)])


@given(st.lists(st.integers(1, 50), min_size=1, max_size=8, unique=True))
def test_undo_and_redo_retrace_whole_gestures_and_leave_the_viewer_be(offsets):
    session = Session(MODEL, Stage("orbit"), Scene())
    for offset in offsets:
        for change in (
            Change("slice.offset", -1),
            Change("slice.offset", offset),
            Change("orbit.azimuth", offset),
        ):
            session.do(change)
        session.history.settle(session.scene)
    for name, expected in (("undo", [*offsets[-2::-1], 0, 0]), ("redo", [*offsets, offsets[-1]])):
        for offset in expected:
            session.do(Command(name))
            assert (session.scene.slice.offset, session.scene.orbit.azimuth) == (
                offset,
                offsets[-1],
            )


def test_the_first_format_opens_whole_and_survives_saving():
    scene = load_scene(FIRST)
    assert scene.pins == (Pin((-20, 5, 30), "Zoë's =1+1 <b>"),) and scene.rulers[0].length == 100
    assert (
        scene.placement.scale,
        scene.slice.cut,
        scene.layers["surfaces"].opacity,
        scene.left_handed,
    ) == (4, "near", 0.5, True)
    save_scene(scene, Path("a.json"))
    assert load_scene(Path("a.json")) == scene


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"placement": {"scale": -1}}, "placement.scale"),
        ({"slice": {"normal": [0, 0, 0]}}, "slice.normal"),
        ({"slice": {"offset": float("nan")}}, "slice.offset"),
        ({"tubes": {"radious": 1}}, "tubes.radious"),
        ({"format_version": 99}, "Upgrade"),
        ({"format": "other"}, "not a scene"),
    ],
)
def test_a_wrong_scene_names_the_key(change, said):
    Path("a.json").write_text(json.dumps(json.loads(FIRST.read_bytes()) | change))
    with pytest.raises(InputError, match=said):
        load_scene(Path("a.json"))


def test_a_scene_from_another_model_falls_back_to_an_image_that_exists():
    scene = Scene(slice=replace(Scene().slice, image="flair"))
    assert Session(MODEL, Stage("orbit"), scene).scene.slice.image == "t2"
