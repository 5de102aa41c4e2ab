"""The fibres that pass through lesions, in a colour for each lesion."""

from collections.abc import Iterator

import numpy as np

from immersive.anatomy.lesions import lesion_colour
from immersive.core.colours import linear_from_hex
from immersive.derived.derived import Derived
from immersive.derived.risk import risk_colours
from immersive.layers import curves
from immersive.layers.curves import SELECTED_WIDTH, Chosen
from immersive.layers.layer import Inputs, Layer, PrintedCurves
from immersive.layers.legend import Legend, names_legend
from immersive.layers.targets import CurveTarget, Target
from immersive.model.model import Model
from immersive.render.drawables import Drawable
from immersive.scene.state import Document, LayerState, Risk


def _chosen(derived: Derived, wanted: Risk) -> Chosen:
    return curves.choose(
        curves.model_geometry(derived, "at_risk"), risk_colours(derived.model, wanted)
    )


class AtRisk(Layer):
    name = "at_risk"
    title = "At risk"
    default = LayerState(visible=False)
    listed_when_hidden = False

    def exists(self, model: Model) -> bool:
        return model.has("at_risk")

    def _chosen(self, inputs: Inputs) -> Chosen:
        return inputs.need("fibres at risk", _chosen, inputs.derived, inputs.scene.risk, quick=True)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        geometry = curves.need_geometry(inputs, "at_risk")
        yield curves.in_own_colours(
            inputs, geometry, self.alpha(inputs.scene), self._chosen(inputs)
        )

    def legend(self, inputs: Inputs) -> Legend:
        chosen = inputs.scene.risk.lesion
        numbers = np.unique(inputs.model.curves["at_risk"].curve_data["lesion"]).tolist()
        shown = [number for number in numbers if chosen in (0, number)]
        return names_legend([(f"Through lesion {each}", lesion_colour(each)) for each in shown])

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        if self.is_shown(inputs):
            layout = curves.need_geometry(inputs, "at_risk").layout
            indexed = curves.need_index(inputs, "at_risk")
            lesions = indexed.curves.curve_data["lesion"]

            def name_of(curve: int) -> str:
                return f"At risk from lesion {lesions[curve]}"

            radius = curves.tube_radius(inputs, SELECTED_WIDTH)
            shown = self._chosen(inputs).shown
            tracts = curves.tract_names(inputs, "at_risk")
            yield CurveTarget(
                self.title, indexed, radius, 1.0, layout, shown, name_of, tracts=tracts
            )

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        fibres = derived.model.curves["at_risk"]
        lesions = fibres.curve_data["lesion"] * (risk_colours(derived.model, scene.risk) > 0)
        for number in np.unique(lesions[lesions > 0]).tolist():
            members = fibres.select(np.flatnonzero(lesions == number))
            yield PrintedCurves(members, linear_from_hex(lesion_colour(number)))


AT_RISK = AtRisk()
