"""Which GPU and which OpenGL are asked for."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from immersive.displays import graphics_cards

NVIDIA = {"__NV_PRIME_RENDER_OFFLOAD": "1", "__GLX_VENDOR_LIBRARY_NAME": "nvidia"}

# Mesa gives its newest OpenGL whatever is asked for, so the request is what counts.
ASKING = """
import glfw
from immersive.displays.window import Window
from immersive.render import gl
hints, hint = {}, glfw.window_hint
glfw.window_hint = lambda name, value: (hints.update({name: value}), hint(name, value))
Window((64, 64))
print(hints[glfw.CONTEXT_VERSION_MAJOR], hints[glfw.CONTEXT_VERSION_MINOR], *gl.version())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="PRIME is Linux's")
@pytest.mark.parametrize(
    ("drivers", "preset", "expected"),
    [
        (("i915", "nvidia"), {}, NVIDIA),
        (("amdgpu", "nvidia"), {}, NVIDIA),
        (("i915", "amdgpu"), {}, {"DRI_PRIME": "1"}),
        (("nvidia", "i915"), {}, {}),
        (("amdgpu", "amdgpu"), {}, {}),
        (("i915",), {}, {}),
        (("i915", "nvidia"), {"DRI_PRIME": "0"}, {"DRI_PRIME": "0"}),
    ],
)
def test_the_stronger_gpu_is_asked_for_only_where_that_is_certain(
    monkeypatch, drivers, preset, expected
):
    """The first driver is that of the desktop's GPU."""
    for number, driver in enumerate(drivers):
        (device := Path(f"devices/{number}")).mkdir(parents=True)
        Path(driver).mkdir(exist_ok=True)
        (device / "class").write_text("0x030000\n")
        (device / "boot_vga").write_text(f"{int(not number)}\n")
        (device / "driver").symlink_to(Path(driver).absolute())
    monkeypatch.setattr(graphics_cards, "_PCI_DEVICES", Path("devices"))
    monkeypatch.setattr(os, "environ", dict(preset))
    graphics_cards.ask_for_discrete_gpu()
    assert os.environ == expected


@pytest.mark.parametrize("newest", ["4.1", "4.3", "4.5"])
def test_the_newest_opengl_is_asked_for(desktop, monkeypatch, newest):
    monkeypatch.setenv("MESA_GL_VERSION_OVERRIDE", newest)
    assert (
        subprocess.check_output([sys.executable, "-c", ASKING], text=True).split()
        == newest.split(".") * 2
    )
