"""Whatever the panel offers works: each control of each page is used, on each kind of model."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from immersive.core.devices import Stage
from immersive.core.work import Workers
from immersive.derived.measuring import measure_scene
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.formats import tck
from immersive.input.held_panel import PanelPointer
from immersive.layers.picking import describe
from immersive.layers.stack import LayerStack
from immersive.model.model import FA_AND_V1
from immersive.model.settings import Settings, resolve_settings
from immersive.pipeline.fibres import with_fibres
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.methods import Tracing
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from immersive.render import density
from immersive.scene.actions import Change
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Scene
from immersive.tools.scenes import load_scene
from immersive.tools.session import Session
from immersive.tools.table import tools_for
from immersive.ui.interface import Interface
from immersive.ui.status import Status
from immersive.viewer.still import draw_still
from tests.support.crossing import crossing_model
from tests.support.models import with_names
from tests.support.monkey import Monkey, model_with_strings_and_lesions
from tests.support.users import pointed


def made(kind, folder):
    if kind == "tractogram":
        tck.save(folder / "a.tck", crossing_model(20).curves["pathways"])
        return build_model(read_inputs(Sources([folder / "a.tck"])), Settings(), Workers())
    if kind == "no curves":
        tracing = Tracing(
            crossing_model(20), resolve_settings(assignments=["tracking.min_cl=0.99"]), Workers()
        )
        return with_fibres(tracing, tracing.run())
    return (
        with_names(model_with_strings_and_lesions())
        if kind == "everything"
        else replace(crossing_model(20), gradients={"source": FA_AND_V1})
    )


def plain(value):
    """With its arrays as bytes, so that it can be compared."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return [plain(each) for each in value] if isinstance(value, tuple | list) else value


def assert_nothing_is_stale(session):
    """The draw list that was kept up to date is the one that asking every part afresh gives."""
    fresh = LayerStack(session.derived)
    draw_list = session.draw_list()
    fresh.follow(session.scene, session.layers._preview)
    for name, drawables in draw_list.items():
        assert plain(drawables) == plain(fresh.draw_list[name]), name


@pytest.mark.parametrize(
    ("kind", "stage"),
    [
        ("everything", Stage("walk")),
        ("FA and V1", Stage("fixed")),
        ("tractogram", ORBIT_STAGE),
        ("no curves", ORBIT_STAGE),
    ],
)
def test_every_control_and_tool_works(renderer, monkeypatch, tmp_path, kind, stage):
    monkeypatch.setattr(density, "CELLS_PER_RADIUS", 6)  # The light is made again at each change.
    monkeypatch.setattr("immersive.ui.interface._HAND_SCALE", 0.25)  # No pixel of it is looked at.
    monkeypatch.setattr("immersive.ui.interface._HAND_TEXELS", (100, 180))
    session, monkey, status = (
        Session(made(kind, tmp_path), stage, Scene(room=False)),
        Monkey(monkeypatch.setattr),
        Status(),
    )
    random, used = np.random.default_rng(0), set()
    head = np.eye(4)
    head[:3, 3] = session.placed.centre + np.array([0, 0, 3 * session.placed.radius])
    with closing(Interface(True)) as interface:

        def frame(chosen=-1):
            monkey.labels, monkey.chosen, before = [], chosen, session.scene
            interface.refresh.hurry()
            interface.in_hand(session, status, PanelPointer((-9, -9), 1), 0.01)
            session.history.settle(session.scene)
            if session.scene != before:
                view = replace(
                    camera_view((24, 24)), pose=np.linalg.solve(session.room_from_tracking, head)
                )
                draw_still(renderer, session, view.pose, [view])
                assert_nothing_is_stale(session)
            assert "cannot be done" not in session.notice
            return monkey.labels

        frame(frame().index("More"))
        for kind_of_tool in tools_for(session.model):
            kind_of_tool.choose(session)
            tool, centre = kind_of_tool(session), tuple(session.model.centre.tolist())
            pointer = pointed(session, session.placed.to_model(head[:3, 3]), centre)
            pointer = pointer._replace(target=pointer.target or centre)
            session.preview = tool.hover(pointer)
            session.draw_list()
            assert not pointer.hit or describe(session.model, pointer.hit)
            tool.click(pointer)
        for page in [label for label in frame() if label.endswith("##page")]:
            # Slow to draw, so each page has them only if it shows them itself.
            for layer in ("glyphs", "pathways"):
                session.do(Change(f"layers.{layer}.visible", False))
            frame(frame().index(page))
            own = frame().index("Strings##page" if "Strings##page" in frame() else "Seed##page") + 1
            for _ in range(45):
                labels = frame()
                fresh = [at for at in range(own, len(labels)) if (page, labels[at]) not in used]
                if choices := fresh or range(own, min(len(labels), own + 3)):
                    used.add(
                        (page, labels[at := int(choices[-1] if fresh else random.choice(choices))])
                    )
                    frame(at)
                frame(frame().index(page))
    assert len(used) > 45
    save_scene(session.scene, tmp_path / "a.scene.json")
    assert load_scene(tmp_path / "a.scene.json").layers == session.scene.layers
    assert measure_scene(session.model, session.scene).rows()
