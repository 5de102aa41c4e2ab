"""How many tubes this machine draws for a headset, with no headset needed."""

import math
import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from immersive.core.devices import Stage, View
from immersive.core.transforms import compose, look_at
from immersive.displays.window import hidden_context
from immersive.layers.table import showing_only
from immersive.layers.tubes import TUBES
from immersive.model.model import Model
from immersive.render import gl
from immersive.render.drawables import Detail
from immersive.render.renderer import FULL_DETAIL, Renderer
from immersive.render.targets import EyeImage
from immersive.render.workload import Workload, workload_of
from immersive.scene.state import Placement, Scene
from immersive.tools.session import Session
from immersive.viewer.still import draw_still

EYE = (1440, 1600)
DEGREES = 95.0
# Times life size in an adult, and metres away.
PLACES = {"from outside": (3.0, 0.6), "from within": (20.0, 0.05)}
BUDGET_MS = 0.8 * 1000 / 90  # The rest is the compositor's.


class Stand:
    """A headset's two eyes on a model's tubes."""

    def __init__(self, renderer: Renderer, model: Model, place: str) -> None:
        size, distance = PLACES[place]
        scene = showing_only(
            Scene(room=False, letters=False, placement=Placement(scale=size / model.scale)), [TUBES]
        )
        self._renderer = renderer
        self.session = Session(model, Stage("walk"), scene)
        centre = self.session.placed.centre
        up = math.tan(math.radians(DEGREES / 2))
        self._head = look_at(centre + distance * np.array([0.8, 0.3, 0.52]), centre)
        tangents = (-up * EYE[0] / EYE[1], up * EYE[0] / EYE[1], -up, up)
        self.views = [
            View(self._head @ compose(position=(x, 0, 0)), tangents, EYE) for x in (-0.0315, 0.0315)
        ]

    def _draw(self, detail: Detail = FULL_DETAIL) -> list[EyeImage]:
        return draw_still(self._renderer, self.session, self._head, self.views, detail)

    def pictures(self, detail: Detail = FULL_DETAIL) -> list[np.ndarray]:
        return [image.target.read() for image in self._draw(detail)]

    def workload(self) -> Workload | None:
        return workload_of(self._draw)

    def milliseconds(self) -> float:
        """The median frame's, after one that is not counted."""
        times: list[float] = []
        while len(times) < 3 or (len(times) < 60 and sum(times[1:]) < 1.5):
            start = time.perf_counter()
            self._draw()
            gl.finish()
            times.append(time.perf_counter() - start)
        return 1000 * statistics.median(times[1:])


def measure_speed(model: Model) -> Iterator[str]:
    """Lines to print.

    The model's pathways stand in as tubes, twice as many each time, until a frame is too slow.
    """
    pathways = model.curves["pathways"]
    held = 0
    order = np.random.default_rng(0).permutation(len(pathways))
    with closing(hidden_context()):
        renderer = Renderer()
        yield (
            f"{gl.driver()['renderer']}, two eyes of {EYE[0]} x {EYE[1]}. "
            f"90 Hz allows {BUDGET_MS:.1f} ms."
        )
        for count in (1250 * 2**doubling for doubling in range(8)):
            trial = replace(
                model,
                curves=model.curves | {"tubes": pathways.select(np.resize(order, count))},
                tree=None,
            )
            times = []
            for place in PLACES:
                times.append((stand := Stand(renderer, trial, place)).milliseconds())
                yield (
                    f"  {count:>7,} tubes {place:<12} {times[-1]:7.1f} ms   "
                    f"{stand.workload() or ''}"
                )
            if max(times) > BUDGET_MS:
                break
            held = count
    yield (
        f"It holds {held:,} tubes at 90 Hz in full detail."
        if held
        else "It is too slow for a headset. Use a window."
    )
