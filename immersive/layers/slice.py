"""The slice through an image, and the two that may cross it."""

from collections.abc import Iterator

from immersive.derived.derived import Derived, once_per_model
from immersive.derived.images import cover_of, displayed
from immersive.layers.layer import Inputs, Layer
from immersive.layers.targets import PlaneTarget, Target
from immersive.render.drawables import Drawable, Image, SliceDraw
from immersive.scene import slicing
from immersive.scene.state import Document, Slice


@once_per_model
def _cover(derived: Derived, name: str) -> Image:
    return Image.of(derived.model.volumes[name])


def _images(derived: Derived, name: str) -> tuple[Image, Image]:
    return Image.of(displayed(derived.model, name)), _cover(derived, cover_of(name))


class SliceLayer(Layer):
    name = "slice"
    title = "Slice"

    def cutting(self, scene: Document) -> Slice | None:
        """The slice, if it cuts anything away."""
        return scene.slice if scene.slice.cut != "off" and self.state(scene).visible else None

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        plane = inputs.scene.slice
        image, cover = inputs.need(f"slice of {plane.image}", _images, inputs.derived, plane.image)
        planes = slicing.equations(inputs.model, plane)
        yield SliceDraw(image, cover, planes, plane.level, plane.window, self.alpha(inputs.scene))

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        model = inputs.model
        plane = inputs.scene.slice
        yield PlaneTarget(
            self.title, slicing.equations(model, plane), model.volumes[cover_of(plane.image)]
        )


SLICE = SliceLayer()
