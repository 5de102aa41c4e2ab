"""Showing, pointing at, refining and keeping named tracts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression

from immersive.core.devices import Stage
from immersive.core.errors import InputError
from immersive.core.transforms import look_at
from immersive.derived.tracts import tracts_of
from immersive.layers.callouts import spread
from immersive.layers.named import NAMED_TRACTS
from immersive.layers.picking import describe
from immersive.layers.tubes import TUBES
from immersive.scene.actions import Change, Command
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Query, Region, Scene
from immersive.tools import editing, naming
from immersive.tools.scenes import load_scene
from immersive.tools.session import Session
from immersive.tools.tract_choice import with_tracts
from tests.support.models import marker_model, straight, tubes_along, with_names
from tests.support.users import User, pointed, scene_of

# One runs within the left tract, one crosses it, and one is far from any.
TUBES_ABOUT = tubes_along(
    straight((-34.5, 1, -20), (-34.5, 1, 25)),
    straight((-40, 0, -30), (-29, 0, -30), 12),
    straight((0, -50, -20), (0, -50, 20)),
)
MODEL = with_names(marker_model(TUBES_ABOUT))


def shown(session):
    return NAMED_TRACTS.keys(session.model, session.scene)


def said_at(session, x, y, z):
    session.draw_list()
    return describe(session.model, pointed(session, (x, 200, z), (x, y, z)).hit).splitlines()[0]


def test_one_press_shows_all_one_isolates_and_the_overview_comes_back():
    session = Session(MODEL, Stage("walk"), Scene())
    before = session.scene
    naming.show_named(session, MODEL.named_tracts)
    assert shown(session) == ("CST_L", "CST_R", "CC_Body") and not TUBES.alpha(session.scene)
    for key, expected in (
        ("CST_R", ("CST_R",)),
        ("CC_Body", ("CST_R", "CC_Body")),
        ("CST_R", ("CC_Body",)),
        ("CC_Body", ()),
    ):
        naming.toggle_named(session, key)
        assert shown(session) == expected
    assert session.scene.layers == before.layers


def test_pointing_names_the_tract_that_a_curve_is_of_or_runs_along():
    session = Session(MODEL, Stage("walk"), scene_of(["tubes"]))
    assert said_at(session, -34.5, 1, 0) == "Left corticospinal tract (automatic)"
    assert said_at(session, -32, 0, -30) == said_at(session, 0, -50, 0) == "In no named tract"
    naming.show_named(session, MODEL.named_tracts)
    assert said_at(session, 33, 0, 0) == "Right corticospinal tract (automatic)"
    assert said_at(session, 0, 9, 50) == "Body of the corpus callosum (automatic, thin)"


@pytest.mark.parametrize("behind", [False, True])
def test_each_label_is_on_its_tracts_side_for_whoever_walks_around(behind):
    session = Session(MODEL, Stage("walk"), Scene())
    naming.show_named(session, ["CST_L", "CC_Body"])
    centre = session.placed.centre
    session.seen_by(look_at(centre + np.array([0, 0, -1 if behind else 1]), centre))
    [marks] = session.draw_list()["tract labels"]
    labels = {label.text.replace("\n", " "): label for label in marks.labels}
    assert labels.keys() == {
        "Left corticospinal tract",
        "Body of the corpus callosum (thin)",
        "Automatic names",
    }
    label = labels["Left corticospinal tract"]
    line = marks.rods[[rod.end for rod in marks.rods].index(label.position) - 1]
    assert label.position[0] < -80 and -39.1 < line.start[0] < -29.9
    assert label.anchor[0] == behind  # Its text runs away from the brain.


@given(st.lists(st.floats(-1, 1), max_size=12))
def test_labels_are_spread_by_the_least_that_parts_them(wanted):
    steps = 0.2 * np.arange(len(wanted))
    best = isotonic_regression(sorted(wanted) - steps).x + steps if wanted else []
    assert np.allclose(spread(sorted(wanted), 0.2), best)


@pytest.mark.parametrize("device", ["hand", "mouse"])
def test_a_named_tract_is_refined_with_the_eraser_and_a_region_and_kept(device, tmp_path):
    user = User(device, MODEL, scene_of(["named"], tool="erase"))
    session = user.session
    user.origin = np.array([33.0, 200, 0])
    user.click((33, 0, 0))
    assert session.scene.query.within == "CST_R" and shown(session) == ("CST_L", "CC_Body")
    editing.add_region(session, Region("", "box", (38.5, 0, 0), (1, 9, 9), role="not"))
    editing.keep_result(session)
    editing.edit_query(session, [Change("query", Query())])

    save_scene(session.scene, tmp_path / "a.scene.json")
    [kept] = tracts_of(MODEL, load_scene(tmp_path / "a.scene.json"))
    assert kept.name == "Right corticospinal tract (automatic, refined)"
    assert [line[0, 0] for line in kept.curves.lines()] == [30, 31, 32, 34, 35, 36, 37]
    assert "CST_R" not in shown(session) and said_at(session, 35, 0, 0).startswith(kept.name)
    user.point((0, 0, 200))
    user.origin = np.array([35.0, 200, 0])
    user.click((35, 0, 0))
    assert len(tracts_of(MODEL, session.scene)[0].curves) == 6
    session.do(Command("undo"))
    assert len(tracts_of(MODEL, session.scene)[0].curves) == 7


def test_a_scene_that_refines_a_tract_opens_on_a_model_without_it():
    scene = replace(scene_of(["named", "pathways"]), query=Query(within="CST_L"))
    session = Session(marker_model(), Stage("walk"), scene)
    assert not session.scene.query.active and not session.draw_list()["named"]


@pytest.mark.parametrize(
    "typed, keys",
    [
        (["cst"], ("CST_L", "CST_R")),
        (["Left Corticospinal Tract", "CC_Body"], ("CST_L", "CC_Body")),
        (["all"], ("CST_L", "CST_R", "CC_Body")),
    ],
)
def test_tracts_are_chosen_by_key_stem_or_name(typed, keys):
    assert NAMED_TRACTS.keys(MODEL, with_tracts(Scene(), MODEL, typed)) == keys


@pytest.mark.parametrize(
    "model, typed, said",
    [
        (MODEL, ["AF_L"], "not found in this brain"),
        (MODEL, ["fornix"], "no such tract. Choose from CST_L"),
        (MODEL, [], "no such tract"),
        (marker_model(), ["CST"], "immersive name"),
    ],
)
def test_a_tract_that_is_not_there_is_refused(model, typed, said):
    with pytest.raises(InputError, match=said):
        with_tracts(Scene(), model, typed)
