from pathlib import Path

import numpy as np
import pytest

from immersive.core.devices import Stage
from immersive.layers.picking import describe
from immersive.scene.actions import Change
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Scene
from immersive.tools import bundling as editing
from immersive.tools.bundle import BundleTool
from immersive.tools.scenes import load_scene
from immersive.tools.session import Session
from tests.support.models import marker_model, straight, tubes_along
from tests.support.users import pointed

STAGE = Stage("walk", home=(0, 1, 0), home_radius=None)


@pytest.fixture
def session():
    """Sheets of 14, 12 and 10 fibres.

    The first two are 4 mm apart, and the third 30 mm from them.
    """
    places = [*range(-40, -26), *range(-23, -11), *range(18, 28)]
    made = Session(
        marker_model(tubes_along(*(straight((x, 0, -40), (x, 0, 40)) for x in places))),
        STAGE,
        Scene(),
    )
    BundleTool.choose(made)
    editing.set_for_all(made, 10.0)
    return made


def sizes(session):
    cut = session.derived.grouping.cut(session.scene.bundles)
    return np.diff(cut.bounds)[cut.shown].tolist()


def click_at(session, x):
    pointer = pointed(session, (x, 200, 0), (x, 0, 0))
    BundleTool(session).click(pointer)
    return pointer.hit


def test_a_bundle_is_pointed_at_opened_closed_named_and_kept(session):
    assert sizes(session) == [26, 10] and describe(
        session.model, click_at(session, -20)
    ).startswith("Bundle  ·  26 fibres")
    editing.open_bundle(session, editing.selected_span(session))
    assert sizes(session) == [14, 12, 10]
    editing.close_bundle(session, editing.selected_span(session))
    assert sizes(session) == [26, 10]
    editing.mark(session, editing.selected_span(session), name="Zoë")
    editing.set_for_all(session, 50.0)
    assert sizes(session) == [26, 10]  # A name holds its bundle together, and apart.
    assert [each.text for each in session.draw_list()["bundle names"][0].labels] == ["Zoë"]
    click_at(session, -20)
    assert sizes(session) == [26] and click_at(session, 20) is None
    save_scene(session.scene, Path("a.scene.json"))
    assert load_scene(Path("a.scene.json")) == session.scene
    editing.keep(session, editing.selected_span(session))
    (tract,) = session.scene.tracts
    assert tract.name == "Zoë" and np.flatnonzero(
        session.derived.selection.members(tract.members)
    ).tolist() == list(range(26))


def test_closing_an_unopened_bundle_joins_it_with_its_neighbour(session):
    editing.set_for_all(session, 2.0)
    click_at(session, -20)
    editing.close_bundle(session, editing.selected_span(session))
    assert sizes(session) == [26, 10]


def test_the_sliders_filter_and_the_larger_part_keeps_its_colour(session):
    editing.set_for_all(session, form="fibres")
    joined = session.derived.grouping.look(session.scene.bundles, True).colours
    editing.set_for_all(session, 2.0)
    parted = session.derived.grouping.look(session.scene.bundles, True).colours
    assert (parted == joined).tolist() == [True] * 14 + [False] * 12 + [True] * 10
    session.do(Change("bundles.min_size", 11))
    assert sizes(session) == [14, 12]
    session.do(Change("bundles.min_fa", 0.6))
    assert sizes(session) == []


def test_each_bundle_has_its_own_form(session):
    click_at(session, 20)
    editing.mark(session, editing.selected_span(session), form="fibres")
    session.derived.grouping.make_shapes(session.scene.bundles, True)
    look = session.derived.grouping.look(session.scene.bundles, True)
    assert (
        len(look.hulls) == 1
        and np.count_nonzero(look.colours[:26]) == 2
        and look.colours[26:].all()
    )


def test_marks_from_another_model_are_ignored(session):
    click_at(session, 20)
    editing.mark(session, editing.selected_span(session), name="Far")
    other = Session(marker_model(), STAGE, session.scene)
    assert (
        not other.derived.grouping.cut(other.scene.bundles).names
        and editing.selected_span(other) is None
    )
