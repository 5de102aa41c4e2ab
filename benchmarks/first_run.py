"""The first minute: a headset's frames while kernels compile, and a fresh clone against the release
e8dc082.

The clones install from the package index, with no cache of pip's, uv's or Mesa's.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.comparing import REFERENCE, seconds
from tests.headset.building import build_runtime
from tests.support.shared import PROJECT

PERIOD = 1 / 90


def watch_the_headset(folder):
    """The scripted runtime paces frames at 90 Hz, and drawing is made free."""
    os.environ.update(
        build_runtime(folder), IMMERSIVE_HOME=folder, NUMBA_CACHE_DIR=folder, GALLIUM_NOOP="1"
    )
    started = time.perf_counter()
    times = []
    from immersive.cli.main import main
    from tests.headset.openvr_rig import OpenVRRig

    def wait_for_refresh():
        time.sleep(PERIOD - time.perf_counter() % PERIOD)
        times.append(time.perf_counter() - started)

    rig = OpenVRRig(size=(1440, 1600), reads_back=False)
    rig.on_wait = wait_for_refresh
    sys.argv = ["immersive", "view", str(REFERENCE), "--display", "openvr", "--frames", "2"]
    with suppress(SystemExit):
        main()
    gaps = np.diff(times)
    print(
        f"First frame after {times[0]:.1f} s, and the model after {times[-1]:.1f} s. "
        f"Of the frames between, {(gaps > 1.5 * PERIOD).mean():.1%} were late, "
        f"by {1000 * gaps.max():.0f} ms at most"
    )


def clone_to_picture(commit, environment):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", PROJECT, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
        fresh = environment | {
            "IMMERSIVE_HOME": folder,
            "XDG_CACHE_HOME": str(Path(folder, "caches")),
        }
        return seconds(
            lambda: subprocess.run(
                "launch/demo.sh", cwd=folder, env=fresh, check=True, capture_output=True
            )
        )


for name in ("DISPLAY", "PYTHONDONTWRITEBYTECODE"):
    os.environ.pop(name, None)
plain = dict(os.environ)
with tempfile.TemporaryDirectory() as scratch:
    watch_the_headset(scratch)
for _ in range(3):
    ours = clone_to_picture("HEAD", plain)
    release = clone_to_picture("e8dc082", plain)
    print(
        f"Clone to the demo's picture: ours {ours:.1f} s, e8dc082 {release:.1f} s, "
        f"{release / ours:.2f}x",
        flush=True,
    )
