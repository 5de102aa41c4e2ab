import os
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support import shared
from tests.windows.wine import Wine


def link_or_copy(source, target):
    """Windows's own programs are 700 MB, and nothing writes to them."""
    with suppress(OSError):
        if source.endswith((".dll", ".exe")):
            return os.link(source, target)
    return shutil.copy2(source, target)


@pytest.fixture
def wine(desktop, tmp_path, monkeypatch):
    """In a folder with spaces and accents in its name,
    which holds a copy of the tests but not of the product.
    """
    root = os.environ.get("IMMERSIVE_WINE_ROOT")
    shared.require(
        root and shutil.which("wine"), "needs Wine and a Windows Python, which .ci/run sets up"
    )
    folder = tmp_path / "Zoë's données (copy)"
    shutil.copytree(
        shared.PROJECT / "tests",
        folder / "tests",
        ignore=shutil.ignore_patterns("data", "__pycache__"),
    )
    monkeypatch.chdir(folder)
    # Each test has its own Windows, since one Wine server cannot serve two virtual screens.
    shutil.copytree(Path(root, "prefix"), tmp_path / "prefix", True, copy_function=link_or_copy)
    windows = Wine(Path(root, "python"), tmp_path / "prefix")
    yield windows
    windows.close()
    shutil.rmtree(tmp_path / "prefix")
