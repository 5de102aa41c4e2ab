"""Someone who points with a controller or a mouse, through the real devices and with no OpenGL."""

import numpy as np

from immersive.core.devices import Desk, Frame, Hand, Ray, Stage, View
from immersive.core.transforms import look_at, transform_points, unit
from immersive.input.devices import Devices
from immersive.input.pointing import Pointing
from immersive.layers.table import layers_named, showing_only
from immersive.scene.actions import Change
from immersive.scene.applying import applied
from immersive.scene.state import Scene
from immersive.tools.session import Session


def scene_of(parts, **changes):
    """Only these layers, on black. A change's key has `__` for each dot."""
    scene = showing_only(Scene(room=False, letters=False), layers_named(parts))
    for key, value in changes.items():
        scene = applied(scene, Change(key.replace("__", "."), value))
    return scene


def pointed(session, origin, target, pointing=None):
    """The pointer that runs between two points in RAS+ mm, with what it is on."""
    start, end = transform_points(session.placed.room_from_model, np.array([origin, target], float))
    pointing = pointing or Pointing(session)
    return pointing.picked(pointing.along(Ray(start, unit(end - start))), start)


class User:
    """Points are RAS+ mm. The pointer starts above and in front of the brain."""

    def __init__(self, device, model, scene):
        self.device = device
        self.session = Session(model, Stage("walk" if device == "hand" else "fixed"), scene)
        self.devices = Devices(self.session)
        self.origin = np.array([0.0, 150, 200])

    def point(self, target, down=False, push=0.0, control=False):
        """One frame. `push` is the stick's, or the wheel's."""
        ends = np.array([self.origin, target], float)
        start, end = transform_points(self.session.placed.room_from_model, ends)
        pose = look_at(start, end)
        if self.device == "hand":
            frame = Frame(
                0, pose, hands={"right": Hand(pose, frozenset(["select"] * down), (0, push))}
            )
        else:
            buttons, modifiers = frozenset(["left"] * down), frozenset(["control"] * control)
            cursor, ray = tuple(9.0 * np.array(target[:2])), Ray(start, unit(end - start))
            desk = Desk((99, 99), 1, cursor, ray, buttons, modifiers, push)
            frame = Frame(0, pose, (View(pose, (-1, 1, -1, 1), (9, 9)),), desk=desk)
        self.devices.follow(frame, panel_open=False)
        self.drawn = self.session.scene
        self.devices.respond(frame, 0.1)
        assert "cannot be done" not in self.session.notice
        if not down:
            self.session.history.settle(self.session.scene)

    def click(self, target):
        for down in (False, True, False):
            self.point(target, down)

    @property
    def selected(self):
        members, _ = self.session.derived.selection.result(self.session.scene.query)
        return members.nonzero()[0].tolist()
