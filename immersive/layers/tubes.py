"""The streamtubes: the representative curves that are shown first."""

from collections.abc import Iterator

from immersive.derived.derived import Derived
from immersive.layers import curves
from immersive.layers.layer import Inputs, Layer, PrintedCurves
from immersive.layers.legend import Legend
from immersive.layers.targets import CurveTarget, Target
from immersive.model.model import Model
from immersive.render.drawables import Drawable
from immersive.scene.state import Document


class Tubes(Layer):
    name = "tubes"
    title = "Tubes"
    listed_when_absent = True

    def exists(self, model: Model) -> bool:
        return model.has("tubes")

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        yield curves.styled(inputs, curves.need_geometry(inputs, "tubes"), self.alpha(inputs.scene))

    def legend(self, inputs: Inputs) -> Legend:
        return curves.legend_of_style(inputs)

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        if self.is_shown(inputs):
            layout = curves.need_geometry(inputs, "tubes").layout
            indexed = curves.need_index(inputs, "tubes")
            radius = curves.tube_radius(inputs)
            tracts = curves.tract_names(inputs, "tubes")
            yield CurveTarget(
                "Tube", indexed, radius, inputs.scene.tubes.density, layout, tracts=tracts
            )

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        yield PrintedCurves(derived.model.curves["tubes"])


TUBES = Tubes()
