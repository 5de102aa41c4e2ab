"""The ready views, the lens tool and the legend."""

from dataclasses import replace

import numpy as np
import pytest

from immersive.core.devices import Stage
from immersive.layers.table import LAYERS
from immersive.scene import slicing
from immersive.scene.actions import Change, Command
from immersive.scene.state import Pin, Scene
from immersive.tools.lens import LensTool
from immersive.tools.session import Session
from immersive.tools.views import VIEWS, show_view, views_for
from tests.support.desktop import eventually
from tests.support.models import ball, marker_model, with_names
from tests.support.users import User, scene_of


def with_a_lesion(model, centre=(-34.0, 0.0, 0.0)):
    grid = model.volumes["mask"]
    points = grid.with_data(np.ones(grid.shape, bool)).nonzero_points().reshape(*grid.shape, 3)
    lesions = grid.with_data(np.linalg.norm(points - centre, axis=3) < 8)
    return replace(
        model,
        volumes=model.volumes | {"lesions": lesions},
        meshes=model.meshes | {"lesions": ball(centre, 8)},
    )


def shown(session):
    return {each.name for each in LAYERS if session.draw_list()[each.name]}


def test_each_view_is_one_step_and_the_overview_brings_back_the_first_picture():
    session = Session(with_a_lesion(with_names(marker_model())), Stage("orbit"), Scene())
    session.do(Change("pins", (Pin((0, 0, 0), "Mine"),)))
    first = shown(session)
    expected = {
        "named": {"named", "lesions", "brain"},
        "cut-away": {"tubes", "ventricles", "lesions", "slice", "brain"},
        "lesion": {"named", "lesions", "brain"},
        "overview": first,
    }
    for name, layers in expected.items():
        session.history.settle(before := session.scene)
        show_view(session, VIEWS[name])
        assert shown(session) == layers
        session.do(Command("undo"))
        assert session.scene.document == before.document
        session.do(Command("redo"))
    plane = session.scene.slice
    assert session.scene.pins and plane.cut == "off" and not plane.slab and not plane.overlay


def test_the_lesions_view_has_its_neighbours_and_the_cursor_in_it():
    user = User("mouse", with_a_lesion(with_names(marker_model())), scene_of([]))
    session = user.session
    session.derived.jobs.blocking = False
    show_view(session, VIEWS["lesion"])
    assert session.retry

    def has_come():
        session.derived.jobs.start()
        user.point((0, 0, 0))
        session.draw_list()
        return not session.retry

    eventually(has_come)
    assert session.scene.named.shown == ("CST_L",)
    assert slicing.meeting_point(session.model, session.scene.slice) == pytest.approx(
        (-34, 0, 0), abs=1
    )


def test_a_model_is_offered_only_the_views_that_it_has_anything_for():
    assert list(views_for(marker_model())) == ["overview", "cut-away"]


def test_the_legend_follows_what_is_shown():
    session = Session(marker_model(), Stage("orbit"), Scene())

    def after(key, value):
        session.do(Change(key, value))
        return [each.text for each in session.legend()]

    assert after("room", False) == ["Linearity", "Ventricles"]
    assert after("tubes.colour", "direction")[:3] == ["Left–right", "Front–back", "Up–down"]
    assert len(after("slice.overlay", "v1")) == 4
    assert after("layers.ventricles.visible", False)[-1] == "Up–down"
    assert after("look.legend", False) == []


@pytest.mark.parametrize("device", ["hand", "mouse"])
def test_the_lens_follows_the_pointer_until_a_click_leaves_it(device):
    user = User(device, marker_model(), scene_of(["tubes"]))
    session = user.session
    LensTool.choose(session)
    for target in ((10, 0, 0), (-20, 0, 5)):
        user.point(target)
        along = np.subtract(session.lens.centre, user.origin)
        assert np.allclose(np.cross(along, target - user.origin), 0, atol=1e-3)
    assert session.setting.lens[3] > 0 and not session.scene.lens
    user.click((-20, 0, 5))
    left = session.lens
    user.point((30, 0, 0))
    assert session.lens == left == session.scene.lens
    user.click((30, 0, 0))
    assert session.lens != left and not session.scene.lens
