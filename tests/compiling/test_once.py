"""The first command that needs a kernel compiles them all, and no later one compiles any."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

from immersive.core.kernels import _Kernel
from tests.support import shared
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


def test_the_first_command_compiles_everything(monkeypatch, desktop):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("kernels").absolute()))
    command = [
        sys.executable,
        "-m",
        "immersive",
        "preprocess",
        shared.scan("toshiba"),
        "-o",
        "a.brain",
        *SCAN_OPTIONS,
    ]
    assert (
        subprocess.run(command, capture_output=True, text=True, check=True).stderr.count(
            "done once"
        )
        == 1
    )
    compiled = set(Path("kernels").rglob("*.nbc"))
    assert {path.name.split(".")[1].rpartition("-")[0] for path in compiled} >= called_from_python()

    for words in (
        ("view", "a.brain", "--profile", "laptop", "--tracker", "none", "--frames", 2),
        ("render", "a.brain", "-o", "a.png", "--size", "64x64", "--show", "bundles,glyphs,threads"),
        ("query", "a.brain", "a", "--region", "a=box:0,0,0,20,20,20", "-o", "a.tck"),
        ("track", "a.brain", "-o", "b.tck", "--method", "fitted", "--seeds", 200),
    ):
        assert "Compiling" not in immersive(*words, as_said=True).stderr
    assert set(Path("kernels").rglob("*.nbc")) == compiled
