"""The real window, with real events."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from immersive.tools.scenes import load_scene
from tests.support import pictures
from tests.support.commands import immersive, without_compiling
from tests.support.desktop import eventually

CENTRE = (468, 310)


@pytest.fixture
def viewer(desktop, marker_file):
    shutil.copy(marker_file, "a.brain")
    process = desktop.start("view", "a.brain", "--display", "desktop", "--full-detail")
    desktop.send("mousemove", 900, 30)
    numbers = itertools.count(1)

    def scene():
        """As Ctrl + S saves it."""
        path = Path(f"a-{next(numbers)}.scene.json")
        desktop.send("sleep", 0.5, "key", "ctrl+s")
        eventually(path.exists)
        return load_scene(path)

    yield scene
    desktop.send("key", "q")
    assert process.wait(30) == 0 and not without_compiling(process.stderr.read())


def test_the_mouse_orbits_pans_and_zooms(desktop, viewer):
    desktop.drag((700, 200), (783, 133))
    orbit = viewer().orbit
    assert (orbit.azimuth, orbit.elevation) == pytest.approx((0, 0), abs=0.2)
    reach = np.array([1.17 / 4.7 / np.tan(np.radians(15)) * 310, 0])
    desktop.send("key", "Tab")
    eventually(
        lambda: (
            pictures.assert_marker_is_under_the_l(desktop.grab(), CENTRE + reach, CENTRE - reach)
            or True
        )
    )

    before = pictures.centroid(pictures.blue(desktop.grab()[:560]))  # Above the legend.
    desktop.drag((700, 200), (640, 240), button=3)
    eventually(
        lambda: np.allclose(
            pictures.centroid(pictures.blue(desktop.grab()[:560])) - before, (-60, 40), atol=2
        )
    )
    desktop.send("click", "--repeat", 3, 4)
    assert viewer().orbit.zoom == pytest.approx(1.12**3)
    desktop.send("key", "r")
    assert viewer().orbit.zoom == 1


def test_keys_work_the_slice_the_layers_and_undo(desktop, viewer):
    desktop.send("key", "s", "Up", "Up", "Up", "c", "i", "d", "3")
    scene = viewer()
    assert (scene.slice.normal, scene.slice.offset, scene.slice.cut, scene.slice.image) == (
        (0, 1, 0),
        3,
        "near",
        "fa",
    )
    assert scene.tubes.colour == "direction" and not scene.layers["surfaces"].visible
    desktop.send("key", *["ctrl+z"] * 5)
    assert (viewer().slice.normal, viewer().slice.offset) == ((0, 1, 0), 0)
    desktop.send("key", "ctrl+y", "keydown", "ctrl")
    desktop.drag((700, 200), (700, 320))
    desktop.send("keyup", "ctrl")
    tilted = viewer().slice
    assert tilted.offset == 3 and 0.3 < abs(tilted.normal[2]) < 0.8


def test_the_panel_the_pin_and_typing(desktop, viewer):
    def click(x, y):
        desktop.send("mousemove", x, y, "sleep", 0.3, "click", 1, "sleep", 0.3)

    click(35, 283)  # The ventricles' box.
    click(295, 93)  # More.
    click(40, 123)  # Pin, which brings up the Marks page.
    click(626, CENTRE[1])  # The middle of what the panel leaves free.
    scene = viewer()
    assert not scene.layers["ventricles"].visible and scene.orbit.azimuth == 25
    assert np.allclose(scene.pins[0].position, 0, atol=0.6)
    click(144, 219)
    assert viewer().pins[0].label == scene.pins[0].label  # Ctrl + S works from within a field.
    # As keys, these would quit.
    desktop.send("key", "ctrl+a", "sleep", 0.3, "type", "--delay", 60, "quiet side")
    desktop.send("sleep", 0.3, "key", "Return")
    eventually(lambda: viewer().pins[0].label == "quiet side")


def test_help_and_snapshot(desktop, viewer):
    plain = desktop.grab()
    desktop.send("key", "h")
    eventually(lambda: (desktop.grab() != plain).mean() > 0.1)
    desktop.send("key", "p", "Escape", "Tab")
    eventually(Path("a-1.png").exists)
    snapshot = np.asarray(Image.open("a-1.png"))
    eventually(
        lambda: np.allclose(snapshot[:500], desktop.grab()[:500, : snapshot.shape[1]], atol=1)
    )


def test_a_fixed_number_of_frames_is_logged(desktop, marker_file):
    result = immersive(
        "view", marker_file, "--display", "desktop", "--frames", 5, "--frame-log", "a.csv"
    )
    assert len(Path("a.csv").read_text().splitlines()) == 6 and not result.stderr


def test_dropped_files_open_and_a_bad_one_is_only_a_notice(desktop, marker_file):
    immersive(marker_file, module="tests.displays.dropping")
