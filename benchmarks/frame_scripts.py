"""What a simulated wearer does while `benchmarks.frame` times the real loop.

The runtime is the scripted one for OpenVR. The time spent inside it, which is Python, is taken off.
"""

import csv
import os
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from immersive.core.transforms import compose, look_at, rotation_about
from immersive.displays.openvr_display import OpenVRDisplay
from immersive.layers.slice import SLICE
from immersive.scene.state import point_of
from immersive.tools import editing
from immersive.tools.region import RegionTool
from immersive.viewer.loop import Options
from tests.headset.openvr_rig import OpenVRRig
from tests.headset.wearer import stop_watching_controls
from tests.support.viewers import viewer_of

WARM_UP = 400


class TimedRig(OpenVRRig):
    spent = spent_drawing = 0.0

    def _recording_errors(self, function):
        # Outside a frame's CPU time.
        if function.__name__ in ("waitGetPoses", "pollNextEvent", "submit"):
            return function

        def call(*arguments):
            start = time.perf_counter()
            result = function(*arguments)
            self.spent += time.perf_counter() - start
            return result

        return call

    def submit(self, *arguments):
        self.spent_drawing = self.spent
        return super().submit(*arguments)


def act(wearer, frame):
    """In turn: point into the tubes, drag a slider, carry the model, and tilt the slice."""
    phase = frame // 100 % 4
    sway = np.sin(frame / 17)
    if frame == 0:
        panel = wearer.viewer._interface._panel
        panel._page = "Style"
        panel._more = True
    if frame == 5:
        stop_watching_controls()
    home = np.array(wearer.session.stage.home)
    holding = 10 <= frame % 100 < 95
    wearer.rig.head = look_at((0.1 * sway, 1.6, 0.02 * np.cos(frame / 9)), home)
    wearer.left.pose = compose(rotation_about((1, 0, 0), sway * (phase == 3)), (-0.25, 1.15, -0.3))
    target = (
        wearer.on_panel("##tubes.radius") + np.array([0.02 * sway, 0, 0])
        if phase == 1
        else home + 0.08 * sway
    )
    wearer.right.pose = look_at((0.2, 1.3, -0.2), target)
    wearer.right.down = {1: {"trigger"}, 2: {"grip"}}.get(phase, set()) if holding else set()
    wearer.left.down = {"trigger"} if phase == 3 and holding else set()
    if frame % 400 == 298:
        wearer.right.down = {"b"}
    assert frame != 200 or wearer.scene.tubes.radius != 0.3


def drag_a_region(wearer, frame):
    """With the Query page open, through the middle of the brain."""
    session = wearer.session
    sway = np.sin(frame / 17)
    home = np.array(session.stage.home)
    if frame == 0:
        stop_watching_controls()
        RegionTool.choose(session)
        editing.add_solid(session, point_of(session.model.centre))
        session.do(SLICE.switched(False))
    wearer.rig.head = look_at((0.1 * sway, 1.6, 0.0), home)
    shift = np.array([0.07, 0.03, 0.03]) * sway * (frame > 20)
    wearer.right.pose = look_at(
        np.array([0.2, 1.3, -0.2]) + shift, wearer.where(session.model.centre) + shift
    )
    wearer.right.down = {"trigger"} if frame > 10 else set()
    assert frame != 300 or session.scene.query.regions[0].centre != point_of(session.model.centre)
    assert frame != 300 or session.layers.draw_list["pathways"][0].chosen


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def measure(wearer, model, frames, folder, act=act):
    """Each frame's milliseconds, the memory at each quarter,
    and the milliseconds to the last draw.
    """
    log = folder / "frames.csv"
    inside = np.zeros((WARM_UP + frames, 2))
    memory = []
    wearer.rig.restart()
    with ExitStack() as stack:
        display = stack.enter_context(OpenVRDisplay())
        viewer = wearer.viewer = viewer_of(
            model, folder / "m.brain", display, Options(WARM_UP + frames, log), stack
        )
        step = viewer.step

        def scripted_step():
            frame = viewer.frames_drawn
            act(wearer, frame)
            wearer.rig.pulses.clear()
            wearer.rig.spent = 0.0
            step()
            inside[frame] = wearer.rig.spent, wearer.rig.spent_drawing
            if frame >= WARM_UP - 1 and (frame + 1 - WARM_UP) % (frames // 4) == 0:
                memory.append(resident_megabytes())

        viewer.step = scripted_step
        viewer.run()
    logged = np.array(
        [(row["cpu_ms"], row["draw_ms"]) for row in csv.DictReader(log.open())], float
    )
    whole, drawing = (logged - 1000 * inside)[WARM_UP:].T
    return whole, memory, drawing
