"""The slice through an image, and the two that may cross it."""

from collections.abc import Iterator

from immersive.core.colours import LASER, LESIONS
from immersive.derived.derived import Derived, once_per_model
from immersive.derived.images import cover_of, displayed
from immersive.derived.overlays import overlay_of, soft_cover
from immersive.layers.layer import Inputs, Layer, Part
from immersive.layers.legend import DIRECTIONS, Key, Legend
from immersive.layers.targets import PlaneTarget, Target
from immersive.render.drawables import Drawable, Image, SliceDraw
from immersive.render.marks import Label, Marks, Space
from immersive.scene import slicing
from immersive.scene.state import Document, Slice


@once_per_model
def _cover(derived: Derived, name: str, is_soft: bool) -> Image:
    image = Image.of(soft_cover(derived, name) if is_soft else derived.model.volumes[name])
    _ = image.bounds  # Not on the render thread.
    return image


def _image(derived: Derived, name: str) -> Image:
    return Image.of(displayed(derived.model, name))


def _overlay(derived: Derived, name: str) -> Image:
    return Image.of(overlay_of(derived, name))


def _cover_name(inputs: Inputs) -> str:
    plane = inputs.scene.slice
    is_trimmed = inputs.scene.look.finish and not plane.whole_head and inputs.model.has("brain")
    return "mask" if is_trimmed else cover_of(plane.image)


class SliceLayer(Layer):
    name = "slice"
    title = "Slice"
    clipped_as = "slice"
    casts_shadows = False

    def cutting(self, scene: Document) -> Slice | None:
        """The slice, if it cuts anything away."""
        return scene.slice if scene.slice.cut != "off" and self.state(scene).visible else None

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        derived, scene = inputs.derived, inputs.scene
        plane = scene.slice
        is_soft = scene.look.finish
        draw = SliceDraw(
            image=inputs.need(f"slice of {plane.image}", _image, derived, plane.image),
            cover=inputs.need("slice's cover", _cover, derived, _cover_name(inputs), is_soft),
            planes=slicing.equations(inputs.model, plane),
            level=plane.level,
            window=plane.window,
            opacity=self.alpha(scene),
            soft=is_soft,
        )
        if plane.overlay:
            overlay = inputs.need(f"overlay of {plane.overlay}", _overlay, derived, plane.overlay)
            draw = draw._replace(
                overlay=overlay, has_labels=plane.overlay != "v1", blend=plane.blend
            )
        yield draw

    def legend(self, inputs: Inputs) -> Legend:
        plane = inputs.scene.slice
        if plane.overlay == "lesions":
            return (Key("Lesions", (LESIONS,)), *DIRECTIONS * (plane.image == "v1"))
        return DIRECTIONS if "v1" in (plane.image, plane.overlay) else ()

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        planes = slicing.equations(inputs.model, inputs.scene.slice)
        yield PlaneTarget(self.title, planes, inputs.model.volumes[_cover_name(inputs)])


class Cursor(Part):
    """Where the flat slices meet."""

    name = "cursor of the slices"
    casts_shadows = False

    def is_shown(self, inputs: Inputs) -> bool:
        return inputs.preview.shows_cursor

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        plane = inputs.scene.slice
        if plane.cursor:  # Until the user has placed it, it would only be in the way.
            place = slicing.meeting_point(inputs.model, plane)
            yield Marks(labels=[Label(Space.MODEL, place, "+", 0.0, LASER)])


SLICE = SliceLayer()
CURSOR = Cursor()
