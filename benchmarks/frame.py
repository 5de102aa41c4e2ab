"""The application's own cost per stereo frame, with draw calls made free, beside the 11.1 ms of 90 Hz.

It runs the real loop on the scripted OpenVR runtime, with the panel open and a simulated wearer who in
turn points into the tubes, drags a slider, carries the model and tilts the slice. The time spent inside
that runtime, which is Python, is taken off. With the argument `memory`, it watches memory instead.
"""

import csv
import os
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.comparing import reference_model, seconds
from immersive.core.transforms import compose, look_at, rotation_about
from immersive.displays.openvr_display import OpenVRDisplay
from immersive.scene.actions import Change
from immersive.scene.state import point_of
from immersive.tools import editing
from immersive.viewer.loop import Options
from tests.headset.building import build_runtime
from tests.headset.openvr_rig import OpenVRRig
from tests.headset.wearer import Wearer, stop_watching_controls
from tests.support.models import ball, marker_model
from tests.support.viewers import viewer_of

WARM_UP, BUDGET = 400, 1000 / 90


class TimedRig(OpenVRRig):
    spent = 0.0

    def _recording_errors(self, function):
        if function.__name__ in ("waitGetPoses", "pollNextEvent", "submit"):  # These lie outside a frame's CPU time.
            return function

        def call(*arguments):
            start = time.perf_counter()
            result = function(*arguments)
            self.spent += time.perf_counter() - start
            return result

        return call


def act(wearer, frame):
    phase, sway = frame // 100 % 4, np.sin(frame / 17)
    if frame == 0:
        wearer.viewer._interface._panel._page, wearer.viewer._interface._panel._more = "Style", True
    if frame == 5:
        stop_watching_controls()
    home, holding = np.array(wearer.session.stage.home), 10 <= frame % 100 < 95
    wearer.rig.head = look_at((0.1 * sway, 1.6, 0.02 * np.cos(frame / 9)), home)
    wearer.left.pose = compose(rotation_about((1, 0, 0), sway * (phase == 3)), (-0.25, 1.15, -0.3))
    target = wearer.on_panel("##tubes.radius") + np.array([0.02 * sway, 0, 0]) if phase == 1 else home + 0.08 * sway
    wearer.right.pose = look_at((0.2, 1.3, -0.2), target)
    wearer.right.down = {1: {"trigger"}, 2: {"grip"}}.get(phase, set()) if holding else set()
    wearer.left.down = {"trigger"} if phase == 3 and holding else set()
    if frame % 400 == 298:
        wearer.right.down = {"b"}


def drag_a_region(wearer, frame):
    """With the Query page open, through the middle of the brain."""
    session, sway = wearer.session, np.sin(frame / 17)
    home = np.array(session.stage.home)
    if frame == 0:
        stop_watching_controls()
        editing.choose_tool(session, "region")
        editing.add_solid(session, point_of(session.model.centre))
        session.do(Change("layers.slice.visible", False))
    wearer.rig.head = look_at((0.1 * sway, 1.6, 0.0), home)
    shift = np.array([0.07, 0.03, 0.03]) * sway * (frame > 20)
    wearer.right.pose = look_at(np.array([0.2, 1.3, -0.2]) + shift, wearer.where(session.model.centre) + shift)
    wearer.right.down = {"trigger"} if frame > 10 else set()
    assert frame != 300 or session.scene.query.regions[0].centre != point_of(session.model.centre)


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def measure(wearer, model, frames, folder, act=act):
    """Each frame's milliseconds, and the memory at each quarter of the run."""
    log, inside, memory = folder / "frames.csv", np.zeros(WARM_UP + frames), []
    wearer.rig.restart()
    with ExitStack() as stack:
        display = stack.enter_context(OpenVRDisplay())
        viewer = wearer.viewer = viewer_of(model, folder / "m.brain", display, Options(WARM_UP + frames, log), stack)
        step = viewer.step

        def scripted_step():
            frame = viewer.frames_drawn
            act(wearer, frame)
            wearer.rig.pulses.clear()
            wearer.rig.spent = 0.0
            step()
            inside[frame] = 1000 * wearer.rig.spent
            if frame >= WARM_UP - 1 and (frame + 1 - WARM_UP) % (frames // 4) == 0:
                memory.append(resident_megabytes())

        viewer.step = scripted_step
        viewer.run()
    return np.array([float(row["cpu_ms"]) for row in csv.DictReader(log.open())])[WARM_UP:] - inside[WARM_UP:], memory


def time_frames(wearer, folder):
    os.environ["GALLIUM_NOOP"] = "1"
    model = reference_model()
    pathways = model.curves["pathways"]
    dense = replace(
        model, curves=model.curves | {"tubes": pathways.select(np.arange(100_000) % len(pathways))}, tree=None
    )
    for each, frames, script in ((model, 8000, act), (dense, 4000, act), (model, 4000, drag_a_region)):
        median, worst = np.percentile(measure(wearer, each, frames, folder, script)[0], (50, 99))
        print(
            f"CPU per stereo frame, {len(each.curves['tubes']):,} tubes, {script.__name__}: median {median:.2f} ms, "
            f"99th percentile {worst:.2f} ms, {worst / BUDGET:.0%} of the {BUDGET:.1f} ms at 90 Hz"
        )
    # On a shared machine the tail is mostly other people's work, and this shows how much.
    median, worst = np.percentile([1000 * seconds(lambda: sum(range(80_000))) for _ in range(5000)], (50, 99))
    print(f"  a fixed loop, for comparison: median {median:.2f} ms, 99th percentile {worst:.2f} ms")


def watch_memory(wearer, folder):
    """On the real driver, with a tiny model and image, because Mesa's no-op driver grows by itself."""
    wearer.rig.size = (16, 16)
    memory = measure(
        wearer, marker_model(brain=ball((0, 0, 0), 80, 0), ventricles=ball((0, 0, 30), 9, 0)), 20_000, folder
    )[1]
    print(f"Memory at each quarter of 20,000 frames: {', '.join(f'{size:.1f}' for size in memory)} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.environ.update(build_runtime(name), IMMERSIVE_HOME=name)
        os.environ.pop("DISPLAY", None)
        task = watch_memory if sys.argv[1:] == ["memory"] else time_frames
        task(Wearer(TimedRig(size=(1440, 1600), reads_back=False)), Path(name))
