"""A frame does only what changed, and never waits for slow work."""

import threading

import pytest

from immersive.core.devices import Stage
from immersive.derived.selection import Selection
from immersive.scene.actions import Change
from immersive.scene.state import Placement, Region, Scene
from immersive.tools import editing
from immersive.tools.session import Session
from tests.support.desktop import eventually
from tests.support.models import marker_model


@pytest.fixture
def session():
    return Session(marker_model(), Stage("walk"), Scene())


@pytest.mark.parametrize(
    ("change", "rebuilt"),
    [
        (Change("placement", Placement(scale=5)), set()),
        (Change("orbit.zoom", 2), set()),
        (Change("slice.offset", 3), {"slice"}),
        (Change("tubes.radius", 1), {"tubes", "light"}),
        (Change("letters", False), {"letters"}),
    ],
)
def test_only_the_parts_that_read_a_value_are_rebuilt(session, change, rebuilt):
    before = dict(session.draw_list())
    session.do(change)
    assert {
        name for name, drawables in session.draw_list().items() if drawables is not before[name]
    } == rebuilt


def test_while_a_query_is_worked_out_the_last_result_stays(session, monkeypatch):
    editing.add_region(session, Region("", centre=(20, 0, 0)))
    (first,) = session.draw_list()["pathways"]
    jobs, gate, meeting = session.derived.jobs, threading.Event(), Selection.meeting
    monkeypatch.setattr(Selection, "meeting", lambda *given: gate.wait(30) and meeting(*given))
    jobs.blocking = False
    session.do(Change("query.regions.0.centre", (-40, 0, 0)))
    for _ in range(3):
        draw_list = session.draw_list()
        jobs.start()
    assert draw_list["pathways"][0].chosen is first.chosen and len(first.chosen.runs)
    assert draw_list["regions"][1].solids[0, 0, 0] == -40  # The region itself does not lag.
    gate.set()
    eventually(lambda: not len(session.draw_list()["pathways"][0].chosen.runs))
