"""Run the real command."""

import re
import subprocess
import sys


def without_compiling(said):
    """Which run is the first depends on the order of the tests."""
    return re.sub(r"Compiling for this processor.*\n", "", said)


def immersive(*arguments, status=0, module="immersive", timeout=600):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=timeout)
    assert result.returncode == status and "Traceback" not in result.stderr, result.stderr
    result.stderr = without_compiling(result.stderr)
    return result
