from pathlib import Path

import numpy as np
import pytest

from immersive.core.devices import Ray, Stage
from immersive.core.transforms import transform_points
from immersive.scene.actions import Change
from immersive.scene.bundling.labels import bundle_labels
from immersive.scene.dissection import tools
from immersive.scene.pointing import Pointing, describe
from immersive.scene.scene_file import load_scene, save_scene
from immersive.scene.state import Scene
from immersive.tools import bundling as editing
from immersive.tools.editing import choose_tool
from immersive.tools.session import Session
from tests.support.models import marker_model, straight, tubes_along

STAGE = Stage("walk", home=(0, 1, 0), home_radius=None)


@pytest.fixture
def session():
    """Sheets of 14, 12 and 10 fibres. The first two are 4 mm apart, and the third 30 mm from them."""
    places = [*range(-40, -26), *range(-23, -11), *range(18, 28)]
    made = Session(marker_model(tubes_along(*(straight((x, 0, -40), (x, 0, 40)) for x in places))), STAGE, Scene())
    choose_tool(made, "bundle")
    editing.set_for_all(made, 10.0)
    return made


def sizes(session):
    cut = session.grouping.cut(session.scene.bundles)
    return np.diff(cut.bounds)[cut.shown].tolist()


def click_at(session, x):
    origin, target = transform_points(session.placed.room_from_model, np.array([(x, 200.0, 0), (x, 0, 0)]))
    pointing, ray = Pointing(session), Ray(origin, (target - origin) / np.linalg.norm(target - origin))
    pointing.aim(pointing.pick(ray, origin))
    tools.click(session, pointing.aim_of(ray))
    return pointing.hit


def test_a_bundle_is_pointed_at_opened_closed_named_and_kept(session):
    assert sizes(session) == [26, 10] and describe(session.model, click_at(session, -20)).startswith(
        "Bundle  ·  26 fibres"
    )
    editing.open_bundle(session, editing.selected_span(session))
    assert sizes(session) == [14, 12, 10]
    editing.close_bundle(session, editing.selected_span(session))
    assert sizes(session) == [26, 10]
    editing.mark(session, editing.selected_span(session), name="Zoë")
    editing.set_for_all(session, 50.0)
    assert sizes(session) == [26, 10]  # A name holds its bundle together, and apart.
    assert [each.text for each in bundle_labels(session.model, session.grouping, session.scene.bundles).labels] == [
        "Zoë"
    ]
    click_at(session, -20)
    assert sizes(session) == [26] and click_at(session, 20) is None
    save_scene(session.scene, Path("a.scene.json"))
    assert load_scene(Path("a.scene.json")) == session.scene
    editing.keep(session, editing.selected_span(session))
    (tract,) = session.scene.tracts
    assert tract.name == "Zoë" and np.flatnonzero(session.selection.members(tract.members)).tolist() == list(range(26))


def test_closing_an_unopened_bundle_joins_it_with_its_neighbour(session):
    editing.set_for_all(session, 2.0)
    click_at(session, -20)
    editing.close_bundle(session, editing.selected_span(session))
    assert sizes(session) == [26, 10]


def test_the_sliders_filter_and_the_larger_part_keeps_its_colour(session):
    editing.set_for_all(session, form="fibres")
    joined = session.grouping.look(session.scene).stains
    editing.set_for_all(session, 2.0)
    parted = session.grouping.look(session.scene).stains
    assert (parted == joined).tolist() == [True] * 14 + [False] * 12 + [True] * 10
    session.do(Change("bundles.min_size", 11))
    assert sizes(session) == [14, 12]
    session.do(Change("bundles.min_fa", 0.6))
    assert sizes(session) == []


def test_each_bundle_has_its_own_form(session):
    click_at(session, 20)
    editing.mark(session, editing.selected_span(session), form="fibres")
    session.grouping.advance(session.scene, wait=True)
    look = session.grouping.look(session.scene)
    assert len(look.hulls) == 1 and np.count_nonzero(look.stains[:26]) == 2 and look.stains[26:].all()


def test_marks_from_another_model_are_ignored(session):
    click_at(session, 20)
    editing.mark(session, editing.selected_span(session), name="Far")
    other = Session(marker_model(), STAGE, session.scene)
    assert not other.grouping.cut(other.scene.bundles).names and editing.selected_span(other) is None
