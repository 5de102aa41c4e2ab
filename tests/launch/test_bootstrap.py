"""The start scripts' choices, with nothing really installed."""

import runpy
import shutil
import sys

import pytest

from tests.support.shared import PROJECT


@pytest.fixture
def run(monkeypatch):
    """Runs a command for a user who has no OpenGL and cannot install it. Gives the extras that were asked for."""
    names = runpy.run_path(PROJECT / "launch" / "bootstrap.py")["main"].__globals__
    extras = []
    names.update(loads=lambda _: False, install_python_packages=extras.append, drop_stale_kernels=lambda: None)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr("os.geteuid", lambda: 1000, raising=False)
    monkeypatch.setattr("subprocess.call", lambda *_, **__: 0)
    return lambda *words: (names["main"]("run", *words), extras.pop())[1]


def test_only_drawing_needs_opengl(run, capsys):
    assert run("preprocess", "view", "-o", "a.brain") == ""
    with pytest.raises(SystemExit):
        run("view", "a.brain")
    assert "sudo sh -c 'apt-get update" in capsys.readouterr().err


def test_extras_are_named_once_and_in_order(run):
    assert run("cohort", "--register", "cohort") == "cluster,register"
    assert run("study", "run", "--display=headset") == "openxr"
