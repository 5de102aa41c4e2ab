"""Glyphs of tensors or peaks, on the slice and around the probe."""

from collections.abc import Iterator

import numpy as np

from immersive.derived import glyphs
from immersive.derived.derived import Derived
from immersive.layers.layer import Inputs, Layer, Part
from immersive.model.model import Model
from immersive.render.drawables import Drawable, Plane, SolidsDraw
from immersive.scene import slicing
from immersive.scene.state import Glyphs as GlyphStyle
from immersive.scene.state import LayerState, Point

_CUBOID_SIZE = 0.78  # It then looks as large as an ellipsoid.


def _on_slice(derived: Derived, plane: Plane, style: GlyphStyle) -> np.ndarray:
    field = derived.live.directions(style.shape == "peaks")
    spacing = style.spacing * derived.model.scale
    return glyphs.slice_glyphs(derived.model, field, plane, spacing)


def _around(derived: Derived, centre: Point, style: GlyphStyle) -> np.ndarray:
    field = derived.live.directions(style.shape == "peaks")
    return glyphs.probe_glyphs(field, centre, 1.5 * style.spacing * derived.model.scale)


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
        solids = inputs.need(
            "slice glyphs", _on_slice, inputs.derived, plane, scene.glyphs, quick=True
        )
        yield _drawn(inputs, solids, 3, self.alpha(scene))

    def warm_up(self, derived: Derived) -> tuple[()]:
        _around(derived, (0.0, 0.0, 0.0), GlyphStyle())
        return ()


class Probe(Part):
    name = "probe"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if centre := inputs.preview.probe:
            solids = inputs.need(
                "probe glyphs", _around, inputs.derived, centre, inputs.scene.glyphs, quick=True
            )
            yield _drawn(inputs, solids, 6, 1.0)


GLYPHS = Glyphs()
PROBE = Probe()
