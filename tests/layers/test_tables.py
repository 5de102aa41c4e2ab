"""A layer and a tool are each one module and one line. Everything else follows from the tables."""

import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from immersive.cli.main import app
from immersive.core.devices import Stage
from immersive.core.errors import InputError
from immersive.layers.table import LAYERS
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Scene
from immersive.tools.scenes import load_scene
from immersive.tools.session import Session
from immersive.tools.table import TOOLS
from immersive.ui.interface import Interface
from immersive.ui.status import Status
from tests.layers.beacon import Beacon
from tests.layers.tag import TagTool
from tests.support import pictures
from tests.support.models import marker_model
from tests.support.monkey import Monkey
from tests.support.shared import PROJECT
from tests.support.users import User


@pytest.fixture
def toys():
    LAYERS.append(Beacon())
    TOOLS.append(TagTool)
    yield
    del LAYERS[-1], TOOLS[-1]


def test_they_are_in_show(toys, marker_file):
    def green(parts):
        words = (
            "render",
            marker_file,
            "-o",
            "a.png",
            "--size",
            "200x200",
            "--no-room",
            "--show",
            parts,
        )
        assert CliRunner().invoke(app, list(map(str, words))).exit_code == 0
        return pictures.green(np.asarray(Image.open("a.png"))).sum()

    assert green("beacon") > 200 and green("ventricles") == 0


def test_they_are_in_the_panel(toys, renderer, monkeypatch):
    session, monkey = Session(marker_model(), Stage("walk"), Scene()), Monkey(monkeypatch.setattr)
    with closing(Interface(True)) as interface:

        def lay_out(chosen=-1):
            monkey.labels, monkey.chosen = [], chosen
            interface.refresh.hurry()
            interface.in_hand(session, Status(), None, 0.01)
            return monkey.labels

        for label in ("##layers.beacon.opacity", "Beacon", "More", "Tag"):
            lay_out(lay_out().index(label))
    state = session.scene.layers["beacon"]
    assert (session.scene.tool, state.visible, round(state.opacity, 2)) == ("tag", False, 0.33)


@pytest.mark.parametrize("device", ["hand", "mouse"])
def test_they_work_with_either_device_and_are_in_scene_files(toys, device):
    user = User(device, marker_model(), Scene(tool="tag"))
    user.click((0, 80, 0))
    (pin,) = user.session.scene.pins
    assert pin.label == "The beacon" and np.linalg.norm(
        np.subtract(pin.position, (0, 80, 0))
    ) == pytest.approx(10, abs=0.3)

    user.session.do(LAYERS[-1].switched(False))
    user.click((0, 78, 0))
    assert user.session.scene.pins[1].label == "Slice"  # What is hidden cannot be picked.

    save_scene(user.session.scene, path := Path("a.scene.json"))
    written = json.loads(path.read_bytes())
    assert (written["tool"], written["layers"]["beacon"]) == (
        "tag",
        {"visible": False, "opacity": 1.0},
    )
    assert load_scene(path) == user.session.scene


@pytest.mark.parametrize("values", [{"tool": "tag"}, {"layers": {"beacon": {}}}])
def test_without_their_lines_a_file_that_names_them_is_refused(values):
    Path("a.json").write_text(
        json.dumps({"format": "immersive-scene", "format_version": 2, **values})
    )
    with pytest.raises(InputError, match=r"a\.json.*(tag|beacon)"):
        load_scene(Path("a.json"))


def test_the_manual_shows_these_modules():
    manual = (PROJECT / "docs" / "contributing.md").read_text(encoding="utf-8")
    for name in ("beacon", "tag"):
        source = (PROJECT / "tests" / "layers" / f"{name}.py").read_text(encoding="utf-8")
        assert source[re.search("^(def|class) ", source, re.M).start() :] in manual


def test_no_other_file_spells_out_a_layers_switch_or_compares_a_tools_name():
    spelled = re.compile(
        r"""layers\.\w+\.(visible|opacity)|layers\[['"]|tool (==|!=|in|not in) \(?['"]"""
    )
    sources = [path for path in (PROJECT / "immersive").rglob("*.py") if path.name != "actions.py"]
    assert [path.name for path in sources if spelled.search(path.read_text(encoding="utf-8"))] == []
