"""Actions are checked as files are, and touch only what they name."""

from dataclasses import asdict, replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from immersive.core.devices import Stage
from immersive.layers.table import with_every_layer
from immersive.scene.actions import Add, Change, Remove, Replace, is_personal
from immersive.scene.applying import ActionError, applied
from immersive.scene.scene_file import save_scene
from immersive.scene.state import MAX_MARKS, Orbit, Pin, Query, Region, Scene, Slice
from immersive.tools.scenes import load_scene
from immersive.tools.session import Session
from tests.support.models import marker_model

PINS = tuple(Pin((number, 0, 0), f"Pin {number}") for number in range(3))
SCENE = with_every_layer(Scene(pins=PINS, query=Query((Region("a"), Region("b")), "a and not b")))


def test_an_edit_of_one_item_leaves_the_others_as_they_are():
    renamed = applied(SCENE, Change("pins.1.label", "Zoë"))
    assert renamed.pins == (PINS[0], Pin((1, 0, 0), "Zoë"), PINS[2])
    assert renamed.pins[0] is PINS[0] and renamed.query is SCENE.query
    assert applied(SCENE, Remove("pins", 0)).pins == PINS[1:]
    assert applied(SCENE, Add("pins", ({"position": [0, 0, 0], "label": "Pin 0"},))).pins == (
        *PINS,
        PINS[0],
    )


@pytest.mark.parametrize(
    "action",
    [
        Change("slice.offset", float("nan")),
        Change("slice.normal", (0, 0, 0)),
        Change("slice.normal.0", 1.0),
        Change("slice", Slice(window=-1)),
        Change("placement.scale", 2.0),  # It has none yet.
        Change("query.regions.0.rotation", (float("inf"), 0, 0, 1)),
        Change("query.regions.0.name", "b"),
        Change("query.expression", "a or c"),
        Change("tubes.colour", "plaid"),
        Change("layers.nothing.visible", True),
        Change("pins.3.label", "x"),
        Change("pins.-1.label", "x"),
        Change("document", None),
        Change("tubes.__class__", int),
        Add("pins", ("a pin",)),
        Add("pins", PINS[:1] * MAX_MARKS),
        Add("slice.normal", (1.0,)),
        Remove("pins", -1),
        Remove("query.regions", 1),  # The expression names it.
        Replace(Scene(orbit=Orbit(zoom=0))),
    ],
    ids=lambda action: getattr(action, "key", "scene"),
)
def test_an_action_that_does_not_fit_changes_nothing_and_says_so(action):
    with pytest.raises(ActionError):
        applied(SCENE, action)
    session = Session(marker_model(), Stage("walk"), SCENE)
    session.do(action)
    assert session.scene == SCENE and getattr(action, "key", "scene") in session.notice


def keys_of(value, prefix=""):
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, tuple)
        else ()
    )
    return [
        key
        for name, inner in items
        for key in (f"{prefix}{name}", *keys_of(inner, f"{prefix}{name}."))
    ]


KEYS = st.sampled_from([key for key in keys_of(asdict(SCENE)) if key not in ("tool", "layers")])
SCALARS = (
    st.floats()
    | st.floats(0, 1)
    | st.booleans()
    | st.none()
    | st.sampled_from(["a", "box", "off", ""])
)
VALUES = SCALARS | st.tuples(SCALARS, SCALARS, SCALARS)
EDITS = (
    st.builds(Change, KEYS, VALUES)
    | st.builds(Add, KEYS, st.tuples(VALUES))
    | st.builds(Remove, KEYS, st.integers(-1, 3))
)


@given(st.lists(EDITS, min_size=30, max_size=60))
def test_whatever_is_accepted_survives_a_file_and_keeps_to_its_own_half(edits):
    scene = SCENE
    for edit in edits:
        try:
            before, scene = scene, applied(scene, edit)
        except ActionError:
            continue
        assert scene.document == before.document if is_personal(edit) else scene.view == before.view
    save_scene(scene, Path("a.json"))
    assert load_scene(Path("a.json")) == scene


def test_two_people_can_see_one_document():
    theirs = replace(Scene(), tool="pin", left_handed=True, orbit=Orbit(90))
    joined = Scene.of(SCENE.document, theirs.view)
    assert (joined.pins, joined.tool, joined.orbit) == (PINS, "pin", Orbit(90))


def test_a_sessions_scene_cannot_be_assigned():
    with pytest.raises(AttributeError):
        Session(marker_model(), Stage("walk"), SCENE).scene = Scene()
