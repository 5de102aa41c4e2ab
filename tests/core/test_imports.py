"""A library that cannot load is never said to be missing."""

import os
from pathlib import Path

import pytest

from immersive.core.errors import DisplayError, InputError, LibraryError
from immersive.core.imports import require_library
from tests.support import shared
from tests.support.commands import immersive

CAUSE = "DLL load failed: MSVCP140D.dll"


@pytest.fixture
def spoil(monkeypatch):
    def write(module, kind="ImportError"):
        Path("broken").mkdir(exist_ok=True)
        Path("broken", f"{module}.py").write_text(f"raise {kind}({CAUSE!r})")

    monkeypatch.setenv("PYTHONPATH", f"{Path('broken').absolute()}{os.pathsep}{shared.PROJECT}")
    return write


@pytest.mark.parametrize("kind", ["ImportError", "ModuleNotFoundError", "OSError"])
def test_doctor_gives_the_cause_for_either_runtime(spoil, kind):
    spoil("xr", kind)
    spoil("openvr", kind)
    said = immersive("doctor").stdout
    assert said.count(f"support could not be loaded ({CAUSE})") == 2 and "not installed" not in said


@pytest.mark.parametrize(
    ("module", "arguments"),
    [
        ("SimpleITK", ("preprocess", "{scan}", "-o", "a.brain", "--t2", "{t1}", "--register")),
        ("distributed", ("cohort", "bids", "out", "--scheduler", "tcp://127.0.0.1:1")),
        ("nibabel", ("preprocess", "{scan}", "-o", "a.brain")),
        ("slimgui", ("view", "{model}")),
        ("nibabel", ("demo",)),
    ],
)
def test_every_command_gives_the_cause(spoil, marker_file, module, arguments):
    spoil(module)
    Path("bids/sub-1/dwi").mkdir(parents=True)
    Path("bids/sub-1/dwi/sub-1_dwi.nii").touch()
    scan = shared.scan("siemens-clinical")
    files = {"scan": scan, "t1": scan.with_name("t1.nii.gz"), "model": marker_file}
    said = immersive(*(word.format(**files) for word in arguments), status=1).stderr
    assert f"could not be loaded ({CAUSE})" in said and "not installed" not in said


def test_a_missing_library_is_said_to_be_missing():
    with pytest.raises(LibraryError, match=r'^Absent is not installed.*pip install "\.\[extra\]"$'):
        require_library("no_such_module", "Absent", "extra")


def test_a_command_is_never_followed_by_a_full_stop():
    assert str(InputError("a", "is bad", "Make one with: immersive study new DIR")).endswith(
        "new DIR"
    )
    assert str(DisplayError("No EGL", "On Debian: sudo apt-get install libegl1")).endswith(
        "libegl1"
    )
    assert str(DisplayError("No EGL", "Run: immersive doctor. The scene is saved")).endswith(
        "saved."
    )
    assert "run: immersive calibrate\n" in immersive("doctor").stdout
