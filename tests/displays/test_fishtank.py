"""The real `view --display fishtank` and `calibrate`, on a virtual screen,
with real packets on loopback.
"""

import shutil
import socket
import struct
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from immersive.core.transforms import compose, look_at, rotation_from_degrees
from immersive.displays.profile import load_profile
from immersive.displays.sighting import prompts
from immersive.tools.scenes import load_scene
from tests.displays.test_off_axis import on_glass
from tests.displays.test_profiles import SMALLEST
from tests.support import pictures, shared
from tests.support.commands import immersive, without_compiling
from tests.support.desktop import eventually
from tests.support.tracking import Sender, SimulatedUser, dtrack_packet, free_port, opentrack_packet

# The left ventricle, in the room.
MARKER, REST = np.array([0.05, 0.022, -0.1]), np.array([0, 0, 0.6])


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def sender(port):
    with closing(Sender(port)) as sending:
        yield sending


def write_profile(port, kind="opentrack", stereo="side-by-side-half"):
    Path("desk.toml").write_text(
        f"stereo = '{stereo}'\n{SMALLEST}[tracker]\nkind = '{kind}'\nport = {port}\n"
    )
    return load_profile(Path("desk.toml"))


def start_viewer(desktop, model, *options):
    shutil.copy(model, "a.brain")
    process = desktop.start("view", "a.brain", "--display", "fishtank", "--full-detail", *options)
    desktop.send("mousemove", 1030, 680)
    return process


def quit_viewer(desktop, process):
    desktop.send("key", "q")
    assert process.wait(30) == 0
    return without_compiling(process.stderr.read())


def outline_centre(mask):
    rows, columns = np.nonzero(mask)
    assert len(rows)
    return np.array([columns.min() + columns.max(), rows.min() + rows.max()]) / 2


def test_parallax_follows_real_packets_through_silence_and_garbage(
    desktop, marker_file, port, sender
):
    screen = write_profile(port).screen[0]
    process = start_viewer(desktop, marker_file, "--profile", "desk.toml")
    desktop.send("key", "Tab", "5", "6")

    def sees_from(head, sign, sides=(-1, 1)):
        for image, side in zip(np.split(desktop.grab(), 2, axis=1), sides, strict=True):
            expected = on_glass(
                screen, head[:3, 3] + side * 0.0315 * head[:3, 0], MARKER, image.shape[1::-1]
            )
            marker = (image[..., 2] > image[..., 0] + 25.0) & (image[..., 2] > 1.3 * image[..., 1])
            marker[-50:] = False  # The legend.
            assert np.abs(outline_centre(marker) - expected).max() <= 1
            assert pictures.yellow(image[:60]).any() == sign
        return True

    rest = compose(position=REST)
    eventually(lambda: sees_from(rest, sign=True))
    junk = [
        b"",
        b"hello",
        bytes(4800),
        b"\xff" * 48,
        struct.pack("<6d", np.nan, 0, 0, 0, 0, 0),
        struct.pack("<6d", *[1e300] * 6),
    ]
    for moved in (
        compose(position=(0.2, 0.05, -0.1)),
        compose(rotation_from_degrees((0, 25, 30)), (-0.15, -0.08, 0.1)),
    ):
        sender.packets = [opentrack_packet(moved), *junk]
        eventually(lambda moved=moved: sees_from(rest @ moved, sign=False))
    sender.frozen = True  # opentrack has lost the face.
    for nothing_usable in (sender.packets, junk, []):
        sender.packets = nothing_usable
        eventually(lambda: sees_from(rest, sign=True))
    desktop.send("key", "e")
    eventually(lambda: sees_from(rest, sign=True, sides=(1, -1)))
    assert not quit_viewer(desktop, process)


def test_a_port_in_use_gets_a_clear_message(desktop, marker_file, port):
    write_profile(port)
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", port))
        said = immersive("view", marker_file, "--profile", "desk.toml", status=1).stderr
    assert f"UDP port {port}, for opentrack, is already in use" in said


def test_without_quad_buffer_it_says_so_and_the_left_is_under_the_l(desktop, marker_file, port):
    screen = write_profile(port, "none", "quad-buffer").screen[0]
    process = start_viewer(desktop, marker_file, "--profile", "desk.toml")
    image = desktop.grab().astype(int)
    assert (image[..., 0] - image[..., 1]).max() > 150 and (
        image[..., 1] - image[..., 0]
    ).max() > 150
    assert "no quad-buffer stereo" in quit_viewer(desktop, process)

    process = start_viewer(desktop, marker_file, "--profile", "desk.toml", "--stereo", "off")
    desktop.send("key", "Tab")
    letters = [
        on_glass(screen, REST, np.array([x, 0, -0.1]), desktop.SIZE) for x in (0.0936, -0.0936)
    ]
    eventually(lambda: pictures.assert_marker_is_under_the_l(desktop.grab(), *letters) or True)


def test_the_mouse_and_a_wand_work_the_tools_and_the_panel(desktop, marker_file, port, sender):
    screen, head = write_profile(port, "dtrack", "off").screen[0], compose(position=REST)
    process = start_viewer(desktop, marker_file, "--profile", "desk.toml")

    def wand(target, *presses, at=(0.1, -0.1, 0.4)):
        for buttons in (0, *presses):
            sender.packets = [dtrack_packet(head, look_at(at, target), buttons)]
            time.sleep(1.0)

    for x, y in ((306, 97), (42, 128)):  # More and Pin, on the panel.
        wand((-0.26 + 0.52 * x / 1040, 0.15 - 0.3 * y / 690, 0), 1, 0)
    wand(MARKER, 1, 0)
    sender.packets = [dtrack_packet(head)]
    time.sleep(1.0)
    desktop.send(
        "mousemove",
        *on_glass(screen, REST, MARKER + np.array([0, 0, 0.014]), desktop.SIZE).round().astype(int),
    )
    desktop.send("sleep", 0.5, "click", 1, "sleep", 0.5)
    desktop.drag((800, 500), (900, 500))
    desktop.send("key", "ctrl+s")
    eventually(Path("a-1.scene.json").exists)
    scene = load_scene(Path("a-1.scene.json"))
    by_wand, by_mouse = (np.array(pin.position) for pin in scene.pins)
    assert np.linalg.norm(by_wand - (-50, 0, 22)) == pytest.approx(14, abs=0.2) and np.allclose(
        by_mouse, (-50, 14, 22), atol=1
    )
    assert np.allclose(
        scene.placement.rotation, (0, np.sin(np.radians(15)), 0, np.cos(np.radians(15))), atol=1e-3
    )
    assert not quit_viewer(desktop, process)


def test_a_cave_opens_a_window_for_each_screen(desktop, marker_file, port):
    text = (shared.PROJECT / "calibration" / "cave.toml").read_text()
    Path("cave.toml").write_text(
        text.replace("5000", str(port)).replace("[0.0, 1.35, -0.6]", "[0.8, 1.35, -1.0]")
    )
    process = start_viewer(desktop, marker_file, "--profile", "cave.toml", "--stereo", "off")
    corners = [(0, 0), (0, 520), (345, 0), (345, 520)]
    eventually(lambda: all(desktop.grab()[top + 340, left + 340].any() for top, left in corners))
    image = desktop.grab()
    Image.fromarray(image).save("cave.png", compress_level=1)
    assert pictures.blue(image[:345, 520:]).any() and not pictures.blue(image[345:]).any()
    desktop.send("mousemove", 600, 400)
    assert "preview" in quit_viewer(desktop, process)


def test_a_simulated_user_goes_through_the_calibration(desktop, port, sender):
    screen, user = write_profile(port, stereo="anaglyph").screen[0], SimulatedUser(3, tilt=15)
    sender.packets = [opentrack_packet(np.eye(4))]
    process = desktop.start("calibrate", "--profile", "desk.toml")
    desktop.send("mousemove", 1030, 680)

    def press(key, name=None):
        time.sleep(0.6)
        before = desktop.grab()
        if name:
            Image.fromarray(before).save(f"{name}.png", compress_level=1)
        desktop.send("key", key)
        eventually(lambda: (desktop.grab() != before).any())

    card = pictures.blue(desktop.grab()[300:]).any(axis=0).sum()
    assert card == pytest.approx(0.0856 / 0.52 * desktop.SIZE[0], abs=1.5)
    for name in ("1-screen", "2-eyes", "3-stereo", "4-tracker", "5-pointer"):
        press("Return", name)
    for index, prompt in enumerate(prompts(screen.size, 0.3)):
        sender.packets = [opentrack_packet(user.sight(prompt))]
        press("space", "6-sighting" if index == 1 else None)
    press("Return", "7-result")
    press("Return", "8-test")
    assert process.wait(30) == 0 and "residual" in process.stdout.read()

    tracker = load_profile(Path("home/config/profile.toml")).tracker
    placed = compose(rotation_from_degrees(tracker.rotation), tracker.position)
    errors = user.errors(
        placed, compose(rotation_from_degrees(tracker.head_rotation), tracker.eye_offset)
    )
    assert np.sqrt((errors**2).mean()) < 0.005
    immersive(
        "view",
        shared.PROJECT / "tests" / "data" / "model-1.brain",
        "--display",
        "fishtank",
        "--frames",
        2,
    )
