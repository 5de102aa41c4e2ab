"""Tensor glyphs, on the slice and around the probe."""

from collections.abc import Iterator

import numpy as np

from immersive.derived import glyphs
from immersive.derived.derived import Derived
from immersive.layers.layer import Inputs, Layer, Part
from immersive.model.model import Model
from immersive.render.drawables import Drawable, Plane, SolidsDraw
from immersive.scene import slicing
from immersive.scene.state import LayerState, Point

_CUBOID_SIZE = 0.78  # It then looks as large as an ellipsoid.


def _on_slice(derived: Derived, plane: Plane, spacing: float) -> np.ndarray:
    return glyphs.slice_glyphs(derived.model, derived.live.field, plane, spacing)


def _around(derived: Derived, centre: Point, spacing: float) -> np.ndarray:
    return glyphs.probe_glyphs(derived.live.field, centre, spacing)


def _drawn(inputs: Inputs, solids: np.ndarray, steps: int, opacity: float) -> SolidsDraw:
    if inputs.scene.glyphs.shape == "cuboid":
        return SolidsDraw(solids, True, size=_CUBOID_SIZE, opacity=opacity)
    return SolidsDraw(solids, False, steps, opacity=opacity)


class Glyphs(Layer):
    name = "glyphs"
    title = "Glyphs"
    default = LayerState(visible=False)

    def exists(self, model: Model) -> bool:
        return "tensor" in model.volumes

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        scene, model = inputs.scene, inputs.model
        plane = slicing.equation(model, scene.slice)
        spacing = scene.glyphs.spacing * model.scale
        solids = inputs.need("slice glyphs", _on_slice, inputs.derived, plane, spacing, quick=True)
        yield _drawn(inputs, solids, 3, self.alpha(scene))

    def warm_up(self, derived: Derived) -> tuple[()]:
        _around(derived, (0.0, 0.0, 0.0), 1.0)
        return ()


class Probe(Part):
    name = "probe"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if centre := inputs.preview.probe:
            spacing = 1.5 * inputs.scene.glyphs.spacing * inputs.model.scale
            solids = inputs.need(
                "probe glyphs", _around, inputs.derived, centre, spacing, quick=True
            )
            yield _drawn(inputs, solids, 6, 1.0)


GLYPHS = Glyphs()
PROBE = Probe()
