"""Pictures from inside the viewer: one eye's view in full detail,
without the hands and the panel.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from immersive.core.devices import Frame, View
from immersive.core.transforms import look_at
from immersive.displays.desktop import camera_view
from immersive.render.readback import Readback
from immersive.render.renderer import Renderer
from immersive.tools.session import Session
from immersive.viewer.still import viewpoint_of

_FRAMED_RADII = 1.5  # Room for the letters.

Receiver = Callable[[np.ndarray], None]


def _framed(session: Session, eye: View) -> View:
    """From the same place, but aimed at the model, since whoever presses a button sees the panel.

    From among the fibres it is the eye's own view.
    """
    centre = np.linalg.solve(session.room_from_tracking, (*session.placed.centre, 1))[:3]
    reach = _FRAMED_RADII * session.placed.radius / max(math.dist(centre, eye.pose[:3, 3]), 1e-9)
    if reach > 1:
        return eye
    across, up = (reach * side / min(eye.size) for side in eye.size)
    return View(look_at(eye.pose[:3, 3], centre), (-across, across, -up, up), eye.size)


class Snapshots:
    """One is drawn once all that the scene shows is there,
    and it is read back over a few frames.
    """

    def __init__(self, renderer: Renderer) -> None:
        self._renderer = renderer
        self._wanted: list[Receiver] = []
        self._reading: list[tuple[Readback, Receiver]] = []

    @property
    def busy(self) -> bool:
        return bool(self._wanted or self._reading)

    def take(self, receiver: Receiver) -> None:
        """`receiver` will be given (height, width, 3) uint8, on the render thread."""
        self._wanted.append(receiver)

    def advance(self, session: Session, frame: Frame, at_once: bool = False) -> None:
        """A frame's share of the work, or `at_once` all of it. It may draw over the eye images."""
        if self._reading:
            self._read()
        elif self._wanted and frame.views and frame.head is not None:
            self._draw(session, frame.head, frame.views[0], at_once)
        while at_once and self._reading:
            self._read()

    def _draw(self, session: Session, head: np.ndarray, eye: View, at_once: bool) -> None:
        draw_list = session.draw_list()
        renderer = self._renderer
        renderer.follow(draw_list, math.inf if at_once else 0)
        if not at_once and (session.derived.jobs.preparing or renderer.retained.is_loading):
            return
        view = replace(eye, hidden_area=None)
        if session.stage.travel == "walk":
            view = _framed(session, view)
        elif session.stage.travel == "orbit":  # With no panel to keep clear of.
            view = camera_view(eye.size)
        (image,) = renderer.draw(session.setting, viewpoint_of(session, head, [view]))
        self._reading += [(Readback(image.target), receiver) for receiver in self._wanted]
        self._wanted = []

    def _read(self) -> None:
        readback, receiver = self._reading[0]
        if (pixels := readback.advance()) is not None:
            del self._reading[0]
            receiver(pixels)
