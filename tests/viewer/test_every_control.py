"""Whatever the panel offers works: each control of each page is used, on each kind of model."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from slimgui import imgui

from immersive.core.devices import Ray, Stage
from immersive.core.work import Workers
from immersive.derived.measuring import measure_scene
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.formats import tck
from immersive.input.held_panel import PanelPointer
from immersive.model.model import FA_AND_V1
from immersive.model.settings import Settings, resolve_settings
from immersive.pipeline.at_risk import with_fibres_at_risk
from immersive.pipeline.fibres import with_fibres
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.methods import Tracing
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from immersive.render.renderer import Detail, Extras
from immersive.scene.actions import Change
from immersive.scene.dissection import tools
from immersive.scene.pointing import Pointing, describe
from immersive.scene.scene_file import load_scene, save_scene
from immersive.scene.state import Scene
from immersive.tools import editing
from immersive.tools.session import Session
from immersive.ui.interface import Interface
from immersive.ui.status import Status
from tests.support.crossing import SETTINGS, crossing_model


def everything():
    model = crossing_model(20)
    lesions = model.volumes["mask"].with_data(np.zeros(model.volumes["mask"].shape, bool))
    lesions.data[5:8, 16:19, 4:7] = True
    settings = resolve_settings(assignments=[*SETTINGS, "tracking.method='split-merge'"])
    tracing = Tracing(replace(model, volumes=model.volumes | {"lesions": lesions}), settings, Workers())
    return with_fibres_at_risk(with_fibres(tracing, tracing.run()), tracing)


def made(kind, folder):
    if kind == "tractogram":
        tck.save(folder / "a.tck", crossing_model(20).curves["pathways"])
        return build_model(read_inputs(Sources([folder / "a.tck"])), Settings(), Workers())
    if kind == "no curves":
        tracing = Tracing(crossing_model(20), resolve_settings(assignments=["tracking.min_cl=0.99"]), Workers())
        return with_fibres(tracing, tracing.run())
    return everything() if kind == "everything" else replace(crossing_model(20), gradients={"source": FA_AND_V1})


class Monkey:
    """Uses one control in a frame, by the order in which they are drawn."""

    def __init__(self, monkeypatch):
        self.labels, self.chosen = [], -1
        results = {"button": lambda *_: True, "checkbox": lambda on, *_: (True, not on)}
        results["slider_float"] = lambda value, low, high, *_: (True, (2 * low + high) / 3)
        for name, result in results.items():
            monkeypatch.setattr(imgui, name, self._watched(getattr(imgui, name), result))

    def _watched(self, widget, result):
        def call(label, *arguments):
            self.labels.append(label)
            own = widget(label, *arguments)
            return result(*arguments) if len(self.labels) - 1 == self.chosen else own

        return call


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
    session, monkey, status = Session(made(kind, tmp_path), stage, Scene(room=False)), Monkey(monkeypatch), Status()
    pointing, random, used = Pointing(session), np.random.default_rng(0), set()
    head = np.eye(4)
    head[:3, 3] = session.placed.centre + np.array([0, 0, 3 * session.placed.radius])
    with closing(Interface(True)) as interface:

        def frame(chosen=-1):
            monkey.labels, monkey.chosen, before = [], chosen, session.scene
            interface.in_hand(session, status, PanelPointer((-9, -9), 1), 0.01)
            session.history.settle(session.scene)
            if session.scene != before:
                renderer.prepare(session, wait=True)
                view = replace(camera_view((24, 24)), pose=np.linalg.solve(session.room_from_tracking, head))
                renderer.draw(session, view.pose, [view], Extras(), Detail())
            return monkey.labels

        frame(frame().index("More"))
        for tool in editing.tools_for(session):
            editing.choose_tool(session, tool)
            ray = Ray(head[:3, 3], np.array([0.0, 0, -1]))
            pointing.aim(hit := pointing.pick(ray, head[:3, 3]), tuple(session.model.centre.tolist()))
            tools.hover(session, pointing.target)
            assert not hit or describe(session.model, hit)
            pointing.click() or tools.click(session, pointing.aim_of(ray))
        for page in [label for label in frame() if label.endswith("##page")]:
            for layer in ("glyphs", "pathways"):  # Slow to draw, so each page has them only if it shows them itself.
                session.do(Change(f"layers.{layer}.visible", False))
            frame(frame().index(page))
            own = frame().index("Strings##page" if "Strings##page" in frame() else "Seed##page") + 1
            for _ in range(45):
                labels = frame()
                fresh = [at for at in range(own, len(labels)) if (page, labels[at]) not in used]
                if choices := fresh or range(own, min(len(labels), own + 3)):
                    used.add((page, labels[at := int(choices[-1] if fresh else random.choice(choices))]))
                    frame(at)
                frame(frame().index(page))
    assert len(used) > 45
    save_scene(session.scene, tmp_path / "a.scene.json")
    assert load_scene(tmp_path / "a.scene.json").layers == session.scene.layers
    assert measure_scene(session.model, session.scene).rows()
