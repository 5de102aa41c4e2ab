"""From an installed wheel: the first command compiles every kernel, and no later one compiles any.

Compiling is slow, so this is one test.
"""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from immersive.core.kernels import _Kernel
from tests.support import pictures, shared
from tests.support.commands import immersive

SCAN_OPTIONS = "--set", "tracking.seed_spacing=5", "--set", "surfaces.seed_spacing=10"


def called_from_python():
    """The names of the kernels that some plain function calls, found by reading the source."""
    found = set()
    for path in (shared.PROJECT / "immersive").glob("*/**/[!_]*.py"):
        names = vars(
            importlib.import_module(
                ".".join(path.relative_to(shared.PROJECT).with_suffix("").parts)
            )
        )
        kernels = {name for name, value in names.items() if isinstance(value, _Kernel)}
        for part in ast.parse(path.read_text(encoding="utf-8")).body:
            if getattr(part, "name", None) not in kernels:
                found |= kernels & {
                    ast.unparse(node.func) for node in ast.walk(part) if isinstance(node, ast.Call)
                }
    assert len(found) > 30
    return found


def assert_the_demo_is_drawn_with_no_screen():
    first, second = (immersive("demo", as_said=True) for _ in range(2))
    assert "Tracing" in first.stderr and "Compiling" not in first.stderr and not second.stderr
    assert str(Path("immersive-demo.png").absolute()) in second.stdout
    left, right = np.split(np.asarray(Image.open("immersive-demo.png")), 2, axis=1)
    assert (left != right).mean() > 0.05
    for eye in (left, right):
        for part in (pictures.red, pictures.green, pictures.blue, pictures.grey):
            assert part(eye).sum() > 50


def test_the_wheels_first_command_compiles_everything(monkeypatch, desktop):
    options = "--quiet", "--no-deps", "--no-build-isolation", "--target", "site"
    subprocess.run([sys.executable, "-m", "pip", "install", *options, shared.PROJECT], check=True)
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    first = "preprocess", shared.scan("toshiba"), "-o", "a.brain", *SCAN_OPTIONS
    assert immersive(*first, as_said=True).stderr.count("done once") == 1
    compiled = set(Path("site").rglob("*.nbc"))
    assert {path.name.split(".")[1].rpartition("-")[0] for path in compiled} >= called_from_python()

    for words in (
        ("view", "a.brain", "--profile", "laptop", "--tracker", "none", "--frames", 2),
        ("render", "a.brain", "-o", "a.png", "--size", "64x64", "--show", "bundles,glyphs,threads"),
        ("query", "a.brain", "a", "--region", "a=box:0,0,0,20,20,20", "-o", "a.tck"),
        ("track", "a.brain", "-o", "b.tck", "--method", "fitted", "--seeds", 200),
    ):
        assert "Compiling" not in immersive(*words, as_said=True).stderr
    monkeypatch.delenv("DISPLAY")
    assert_the_demo_is_drawn_with_no_screen()
    assert set(Path("site").rglob("*.nbc")) == compiled
