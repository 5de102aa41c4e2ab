"""The tubes as fine threads with halos, ray-cast with the volume."""

from collections.abc import Iterator

import numpy as np

from immersive.derived.derived import Derived
from immersive.derived.volumes.threads import Threads, kept_threads, threads_of
from immersive.layers.curves import legend_of_style
from immersive.layers.layer import Inputs, Layer, PrintedCurves
from immersive.layers.legend import DIRECTIONS, Legend
from immersive.layers.tubes import TUBES
from immersive.layers.volume import ray_box
from immersive.model.model import Model
from immersive.render.drawables import Drawable, RayBox, ThreadsDraw
from immersive.scene.state import Bundles, Document, LayerState, ThreadStyle

_AS_THE_TUBES = np.uint32(1 << 24)  # An alpha of 1 in 255.


def _filtered(model: Model) -> tuple[Threads, RayBox]:
    threads = threads_of(model)
    return threads, ray_box(model, threads.occupied)


def _colours(derived: Derived, style: ThreadStyle, bundles: Bundles | None) -> np.ndarray:
    colours = derived.grouping.fibre_colours(bundles) if bundles else _AS_THE_TUBES
    return colours * kept_threads(threads_of(derived.model), style)


class ThreadLayer(Layer):
    name = "threads"
    title = "Threads"
    default = LayerState(visible=False)
    listed_when_hidden = False

    def exists(self, model: Model) -> bool:
        return model.has("tubes")

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        scene = inputs.scene
        style = inputs.scene.threads
        threads, box = inputs.need("filtered threads", _filtered, inputs.model)
        bundles = scene.bundles if style.by_bundle else None
        colours = inputs.need(
            "thread colours", _colours, inputs.derived, style, bundles, quick=True
        )
        arrays = threads.densities, threads.nearest, threads.points, colours
        yield ThreadsDraw(
            box, *arrays, threads.voxel, scene.tubes.colour, style.halos, self.alpha(scene)
        )

    def legend(self, inputs: Inputs) -> Legend:
        if inputs.scene.threads.by_bundle:
            return ()
        return legend_of_style(inputs) if inputs.scene.tubes.colour == "linearity" else DIRECTIONS

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        if not TUBES.alpha(scene):
            yield from TUBES.printed(derived, scene)


THREADS = ThreadLayer()
