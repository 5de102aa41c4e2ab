"""The strings of a model that was traced by split/merge, and what connects to one of them."""

from collections.abc import Iterator

from immersive.derived.connections import string_colours
from immersive.derived.derived import Derived
from immersive.layers import curves
from immersive.layers.curves import Chosen
from immersive.layers.layer import Inputs, Layer
from immersive.layers.targets import CurveTarget, Target
from immersive.model.model import Model
from immersive.render.drawables import Drawable
from immersive.scene.state import LayerState


def _chosen(derived: Derived, string: int | None, threshold: float, alone: bool) -> Chosen:
    colours = string_colours(derived.model, string, threshold, alone)
    return curves.choose(curves.model_geometry(derived, "strings"), colours)


class Strings(Layer):
    name = "strings"
    title = "Strings"
    default = LayerState(visible=False)
    listed_when_hidden = False
    casts_shadows = False

    def exists(self, model: Model) -> bool:
        return model.has("strings")

    def _chosen(self, inputs: Inputs) -> Chosen:
        wanted = inputs.scene.strings
        alone = wanted.selected is not None
        string = wanted.selected if alone else inputs.preview.string
        return inputs.need(
            "string colours", _chosen, inputs.derived, string, wanted.threshold, alone, quick=True
        )

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        geometry = curves.need_geometry(inputs, "strings")
        yield curves.in_own_colours(
            inputs, geometry, self.alpha(inputs.scene), self._chosen(inputs)
        )

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        if self.is_shown(inputs):
            indexed = curves.need_index(inputs, "strings")
            shown = self._chosen(inputs).shown
            yield CurveTarget("String", indexed, curves.tube_radius(inputs, 2.0), 1.0, shown=shown)


STRINGS = Strings()
