"""The release e8dc082 as a peer: its own source, run by the same interpreter."""

import atexit
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from tests.support.shared import DATA, PROJECT, REFERENCE

RELEASE = "e8dc082"


@cache
def release_tree():
    """In a folder that lasts as long as this process."""
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=PROJECT, check=True, capture_output=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Path(folder)


def run_in(tree, *arguments, **environment):
    """Python, with that tree's packages. Returns what it printed."""
    own = {"PYTHONPATH": str(tree), "IMMERSIVE_TEST_DATA": str(DATA)}
    command = [sys.executable, "-P", *map(str, arguments)]
    ended = subprocess.run(
        command, cwd=tree, env=os.environ | own | environment, capture_output=True, text=True
    )
    if ended.returncode:
        sys.exit(ended.stderr)
    return ended.stdout


@cache
def release_model():
    """The reference scan as the release preprocesses it, so that both can open it."""
    path = release_tree() / "reference.brain"
    run_in(release_tree(), "-m", "immersive", "preprocess", REFERENCE, "-o", path)
    return path
