"""Run the real `immersive view` while a script plays the person in the headset.

    python -m tests.headset.wearer openvr|openxr MODULE:SCRIPT MODEL [OPTIONS]

A script is a generator. It sets the rig, and each `yield` lets one frame go by. It starts once
there is a model, unless it is one of `loading`.
"""

import importlib
import sys
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from PIL import Image
from slimgui import imgui

from immersive.cli.main import main
from immersive.core.transforms import look_at, transform_points
from immersive.input import held_panel
from immersive.render.interface import InterfacePainter
from immersive.render.present import Presenter
from immersive.scene.actions import Command
from immersive.viewer.frame_loop import FrameLoop

WIDGETS = {
    name: getattr(imgui, name)
    for name in ("button", "checkbox", "slider_float", "invisible_button", "input_text")
}


def watch_controls():
    """From now on, note where each of the panel's controls is drawn: its label gives the corners of
    each, in points.
    """
    places, frames = {}, {}

    def noting(widget):
        def call(label, *arguments, **options):
            result = widget(label, *arguments, **options)
            if frames.get(label) != (frame := imgui.get_frame_count()):
                frames[label], places[label] = frame, []
            places[label].append(np.array([imgui.get_item_rect_min(), imgui.get_item_rect_max()]))
            return result

        return call

    for name, widget in WIDGETS.items():
        setattr(imgui, name, noting(widget))
    return places


def stop_watching_controls():
    for name, widget in WIDGETS.items():
        setattr(imgui, name, widget)


class Wearer:
    def __init__(self, rig):
        self.rig, self.left, self.right = rig, rig.hands["left"], rig.hands["right"]
        self.viewer, self._eyelids = None, ExitStack()
        self._panel_lid = ExitStack()
        self.places = watch_controls()

    @property
    def session(self):
        return self.viewer.session

    @property
    def scene(self):
        return self.session.scene

    @property
    def tracking_from_model(self):
        return np.linalg.solve(self.session.room_from_tracking, self.session.placed.room_from_model)

    def where(self, point):
        """A point of the model, in the tracking space."""
        return transform_points(self.tracking_from_model, np.asarray(point, float))

    def wait(self, frames=0):
        for _ in range(self.rig.settling_frames + frames):
            yield

    def wait_for_files(self):
        """Saving and opening go on in the background."""
        yield from self.wait()
        while self.viewer.is_saving:
            yield
        yield

    def press(self, hand, *controls):
        hand.down |= set(controls)
        yield from self.wait()

    def release(self, hand):
        hand.down = set()
        yield from self.wait()

    def click(self, hand, control="trigger"):
        yield from self.press(hand, control)
        yield from self.release(hand)

    def aim(self, hand, target):
        hand.pose = look_at(hand.pose[:3, 3], target)
        yield from self.wait()

    def on_panel(self, label, share=0.5, row=-1):
        """A point `share` of the way along a control, in the tracking space."""
        low, high = self.places[label][row]
        x, y = (
            low + (high - low) * (share, 0.5) - np.divide(held_panel.POINTS, 2)
        ) * held_panel.METRES_PER_POINT
        standing = self.viewer.controls.devices.hands.card_pose
        pose = (
            held_panel.on_hand(self.left.pose, "left")
            if standing is None
            else np.linalg.solve(self.session.stance, standing)
        )
        return transform_points(pose, np.array([x, -y, 0]))

    def click_on(self, label, share=0.5, row=-1):
        if label not in self.places and not self.viewer._interface._panel._more:
            yield from self.click_on("More")
        yield from self.aim(self.right, self.on_panel(label, share, row))
        yield
        yield from self.click(self.right)
        yield

    def pixel(self, eye, point, shape):
        """Column and row at which the eye should see a point of the tracking space,
        from the rig's optics alone.
        """
        pose, (left, right, bottom, top) = self.rig.optics(eye)
        x, y, z = np.linalg.solve(pose, [*point, 1])[:3]
        return (
            np.array(
                [
                    (x / -z - left) / (right - left) * shape[1],
                    (top - y / -z) / (top - bottom) * shape[0],
                ]
            )
            - 0.5
        )

    def close_eyes(self):
        """Nothing is drawn, which saves most of a long script's time."""
        paint = InterfacePainter.paint
        for owner, name, stand_in in (
            (self.viewer._renderer, "draw", lambda *_: self.viewer._images),
            (Presenter, "draw", lambda *_, **__: None),
            (self.rig, "reads_back", False),
        ):
            self._eyelids.enter_context(patch.object(owner, name, stand_in, create=True))
        self._eyelids.enter_context(self._panel_lid)
        self._panel_lid.enter_context(
            patch.object(
                InterfacePainter,
                "paint",
                lambda painter, data, points, _: paint(painter, data, points, (8, 8)),
            )
        )

    def open_eyes(self):
        self._eyelids.close()
        self.viewer._interface.refresh.hurry()  # So that the panel is painted again.

    def glance(self, name):
        """`look`, with the eyes opened for one frame."""
        while self.viewer.is_loading:
            yield
        self._panel_lid.close()
        self.viewer._interface.refresh.hurry()
        yield  # The panel is painted after one frame is drawn, and is seen in the next.
        self.open_eyes()
        yield from self.wait()
        self.close_eyes()
        return self.look(name)

    def look(self, name):
        """Both eyes' images, which are also saved for a person to look at."""
        eyes = self.rig.eyes()
        Image.fromarray(np.hstack(eyes)).save(f"{name}.png", compress_level=1)
        return eyes


def run(runtime, script_name, *arguments):
    module, _, name = script_name.partition(":")
    rigs = importlib.import_module(
        f"tests.headset.{'openvr' if runtime == 'openvr' else 'monado'}_rig"
    )
    wearer = Wearer(rigs.OpenVRRig() if runtime == "openvr" else rigs.MonadoRig())
    script, step = (
        getattr(importlib.import_module(f"tests.headset.{module}"), name)(wearer),
        FrameLoop.step,
    )

    def scripted_step(viewer):
        wearer.viewer = viewer
        if (not viewer.waiting or module == "loading") and next(script, "ended") == "ended":
            print("script ended", flush=True)
            viewer.session.do(Command("quit"))
        wearer.rig.send()
        step(viewer)
        assert not wearer.rig.violations, wearer.rig.violations

    FrameLoop.step = scripted_step
    sys.argv = ["immersive", *(() if arguments[0] == "study" else ("view",)), *arguments]
    main()


if __name__ == "__main__":
    run(*sys.argv[1:])
