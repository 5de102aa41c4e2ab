"""Run the real command."""

import re
import subprocess
import sys

NO_GYRI = "--set", "find_gyri=false"
SPARSE = "--set", "tracking.seed_spacing=4", "--set", "surfaces.seed_spacing=12", *NO_GYRI


def without_compiling(said):
    """Which run is the first depends on the order of the tests."""
    return re.sub(r"Compiling( for this processor|, once).*\n", "", said)


def immersive(*arguments, status=0, module="immersive", timeout=600, as_said=False):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    result = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", timeout=timeout
    )
    assert result.returncode == status and "Traceback" not in result.stderr, result.stderr
    result.stderr = result.stderr if as_said else without_compiling(result.stderr)
    return result
