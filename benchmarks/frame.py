"""The application's own cost per frame, with draw calls made free, beside the release e8dc082.

Each side runs its real loop on the same model, in turn. A headset's frames are timed twice: back to
back, and paced at 90 Hz, where each starts with cold caches. With the argument `memory`, it watches
memory instead.
"""

import csv
import json
import os
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.comparing import seconds
from benchmarks.release import RELEASE, release_model, release_tree, run_in
from tests.support.desktop import VirtualDesktop
from tests.support.shared import PROJECT

ROUNDS, FRAMES = 3, 1200
SCRIPTS = {
    "act": "Stereo, panel open, hands at work",
    "drag_a_region": "The same while a region is dragged",
}


def in_a_headset(tree, script, pace):
    runner = PROJECT / "benchmarks" / "frame_runner.py"
    return json.loads(run_in(tree, runner, release_model(), script, FRAMES, pace).splitlines()[-1])


def in_a_window(tree, screen):
    """Through the command line. A log makes it draw every frame."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "frames.csv")
        view = (
            "view",
            release_model(),
            "--display",
            "desktop",
            "--frames",
            2 * FRAMES,
            "--frame-log",
            log,
        )
        run_in(tree, "-m", "immersive", *view, DISPLAY=screen.name, IMMERSIVE_HOME=folder)
        return {"whole": [float(row["cpu_ms"]) for row in csv.DictReader(log.open())][FRAMES:]}


def report(title, ours, theirs, percentile, target):
    """Each is a list of rounds."""
    mine, peer = (
        np.array([np.percentile(each, percentile) for each in side]) for side in (ours, theirs)
    )
    shares = mine / peer
    print(
        f"{title}: ours {np.median(mine):.2f} ms, {RELEASE} {np.median(peer):.2f} ms, "
        f"{np.median(shares):.2f} of it "
        f"({shares.min():.2f} to {shares.max():.2f}; the target is {target:.2f})",
        flush=True,
    )


def race(run):
    rounds = [(run(PROJECT), run(release_tree())) for _ in range(ROUNDS)]
    ours, theirs = zip(*rounds, strict=True)
    return (
        [each["whole"] for each in ours],
        [each["whole"] for each in theirs],
        [each.get("drawing") for each in ours],
    )


def time_frames():
    os.environ["GALLIUM_NOOP"] = "1"
    for pace in ("flat-out", "paced"):
        for script, title in SCRIPTS.items():
            ours, theirs, drawing = race(
                lambda tree, script=script, pace=pace: in_a_headset(tree, script, pace)
            )
            report(f"{title}, {pace}, median", ours, theirs, 50, 1 / 3)
            report("  99th percentile", ours, theirs, 99, 1 / 3)
            report(
                "  from the poses to the last draw call, against its whole median",
                drawing,
                theirs,
                50,
                1 / 6,
            )
    with closing(VirtualDesktop()) as screen:
        ours, theirs, _ = race(lambda tree: in_a_window(tree, screen))
    report("A window, drawing every frame", ours, theirs, 50, 1 / 3)
    # On a shared machine the tail is partly other people's work, and this shows how much.
    median, worst = np.percentile(
        [1000 * seconds(lambda: sum(range(20_000))) for _ in range(5000)], (50, 99)
    )
    print(f"A fixed loop, for comparison: median {median:.2f} ms, 99th percentile {worst:.2f} ms")


def watch_memory():
    """On the real driver, with a tiny model and image,
    because Mesa's no-op driver grows by itself.
    """
    from benchmarks.frame_scripts import TimedRig, measure
    from tests.headset.building import build_runtime
    from tests.headset.wearer import Wearer
    from tests.support.models import ball, marker_model

    model = marker_model(brain=ball((0, 0, 0), 80, 0), ventricles=ball((0, 0, 30), 9, 0))
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(build_runtime(folder), IMMERSIVE_HOME=folder)
        memory = measure(
            Wearer(TimedRig(size=(16, 16), reads_back=False)), model, 20_000, Path(folder)
        )[1]
    print(
        f"Memory at each quarter of 20,000 frames: {', '.join(f'{size:.1f}' for size in memory)} MB"
    )


if __name__ == "__main__":
    os.environ.pop("DISPLAY", None)
    watch_memory() if sys.argv[1:] == ["memory"] else time_frames()
