"""What only Windows does. Each function runs there: python -m tests.windows.scripts NAME"""

import ctypes
import os
import runpy
import sys
import threading
from pathlib import Path

import immersive


def imports():
    import xr

    from immersive.displays.graphics_cards import how_to_choose_a_gpu
    from immersive.displays.window import has_screen

    assert xr.XR_CURRENT_API_VERSION and "site-packages" in immersive.__file__
    name = ctypes.create_unicode_buffer(1000)
    ctypes.windll.kernel32.GetModuleFileNameW(
        ctypes.c_void_p(ctypes.WinDLL("msvcp140.dll")._handle), name, 1000
    )
    assert "dcm2niix" in name.value
    assert has_screen() and os.environ["SHIM_MCCOMPAT"] == "0x800000001"
    assert "python.exe and set it to High performance" in how_to_choose_a_gpu()


def saving_over_an_open_file():
    from immersive.formats.files import require_writable

    brain, path = immersive.load("a.brain"), Path("held.brain")
    brain.save("a.brain")  # We hold none open ourselves.
    path.write_bytes(b"earlier")
    require_writable(path)
    with path.open("rb"):
        for attempt in (require_writable, brain.save):
            try:
                attempt(path)
                raise AssertionError("it was not refused")
            except immersive.ImmersiveError as error:
                assert "held.brain: is open in another program" in str(error), error
    assert path.read_bytes() == b"earlier" and not list(Path().glob("*.part"))
    threading.Timer(0.3, path.open("rb").close).start()  # As a virus scanner does.
    brain.save(path)
    assert immersive.load(path).info() == brain.info()


def wear(*arguments):
    # After the product, which loads the C++ runtime that this needs.
    from tests.headset.wearer import run

    run(*arguments)


def mark_as_installed():
    bootstrap = runpy.run_path("project/launch/bootstrap.py")
    for extra in ("", "openxr"):
        state = bootstrap["digest"]([bootstrap["PROJECT"] / "pyproject.toml"])
        (bootstrap["ENVIRONMENT"] / f"installed-{extra}").write_text(state)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
