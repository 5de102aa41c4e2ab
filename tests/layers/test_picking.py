from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from immersive.core.curves import Curves
from immersive.core.devices import Stage
from immersive.core.transforms import unit
from immersive.derived.curve_index import index_curves
from immersive.derived.ray_casting import Eligible, first_curve
from immersive.layers.picking import describe
from immersive.scene.actions import Change
from immersive.scene.state import Scene
from immersive.tools.session import Session
from tests.support.models import marker_model, straight, tubes_along
from tests.support.users import pointed, scene_of

RANDOM = np.random.default_rng(0)
CURVES = Curves.from_lines(
    [
        RANDOM.uniform(-20, 20, 3) + np.cumsum(RANDOM.normal(size=(30, 3)), axis=0)
        for _ in range(150)
    ]
)
INDEX, ALL = index_curves(CURVES), Eligible(np.zeros(150, np.uint8), 20, np.ones(150, bool))


@given(st.integers(0, 10**6))
def test_the_index_finds_what_trying_every_segment_finds(seed):
    origin, target = np.random.default_rng(seed).uniform(-30, 30, (2, 3))
    direction = unit(target - origin)
    offsets = (CURVES.points + np.linspace(0, 1, 201)[:, None, None] * CURVES.segments()) - origin
    along = offsets @ direction
    misses = (offsets**2).sum(-1) - along**2
    along, misses = (
        np.take_along_axis(each, misses.argmin(axis=0)[None], 0)[0] for each in (along, misses)
    )
    entries = along[misses < 0.25] - np.sqrt(0.25 - misses[misses < 0.25])
    found, _ = first_curve(INDEX, ALL, tuple(origin), tuple(direction), 0.0, np.inf, 0.5)
    assert found == pytest.approx(entries[entries > 0].min(initial=np.inf), abs=0.05)


def pick(origin, target, **changes):
    session = Session(marker_model(), Stage("walk"), Scene())
    for key, value in changes.items():
        session.do(Change(key.replace("__", "."), value))
    return pointed(session, origin, target).hit


def test_pointing_at_a_tube_gives_its_length_fa_and_place():
    hit = pick((20, 200, 10), (20, 0, 10))
    assert (
        describe(marker_model(), hit)
        == "Tube  ·  100 mm long  ·  mean FA 0.50\nR 20.0  A 0.3  S 10.0 mm"
    )
    assert hit.distance == pytest.approx(199.7)


def test_the_laser_stops_at_the_first_thing_that_can_be_seen():
    above = ((-50, 0.1, 200), (-50, 0.1, 0))
    assert pick(*above).part.name == "ventricles" and pick(*above).position[2] == pytest.approx(
        36, abs=0.1
    )
    assert pick(*above, layers__ventricles__visible=False).part.name == "slice"
    assert pick(*above, slice__cut="near").part.name == "slice"
    assert pick(*above, slice__offset=50.0).part.name == "slice"
    assert pick((-100, 0, 200), (-100, 0, 0)) is None  # The air beside the head.


def test_fibres_that_were_seeded_can_be_picked_and_lit():
    hit = pick((-20, 200, 60), (-20, 0, 60), seeding__fibres=((-20, 0, 0),))
    assert describe(marker_model(), hit).startswith("Seeded fibre  ·  15") and hit.highlight


def test_fibres_at_risk_can_be_picked_while_they_are_shown():
    fibres = tubes_along(straight((-20, 0, 5), (-20, 0, 65)), straight((-30, 0, 5), (-30, 0, 65)))
    fibres = replace(fibres, curve_data={"lesion": np.array([1, 2]), "crossing": np.zeros((2, 3))})
    model = replace(marker_model(), curves=marker_model().curves | {"at_risk": fibres})

    def picked(lesion):
        session = Session(model, Stage("walk"), scene_of(["at_risk"], risk__lesion=lesion))
        return pointed(session, (-30, 200, 50), (-30, 0, 50)).hit

    assert describe(model, picked(0)).startswith(
        "At risk from lesion 2  ·  60 mm long"
    ) and not picked(1)
