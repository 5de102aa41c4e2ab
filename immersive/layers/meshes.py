"""The model's plain meshes: streamsurfaces, ventricles, lesions and the brain's outline."""

from collections.abc import Iterator

from immersive.core.mesh import Mesh
from immersive.derived.derived import Derived
from immersive.derived.ray_casting import mesh_targets
from immersive.layers.layer import Inputs, Layer
from immersive.layers.targets import MeshTarget, Target
from immersive.model.model import Model
from immersive.render.drawables import Drawable, MeshDraw, Triangles
from immersive.scene.state import Document, LayerState

PRINTABLE_GLASS = 0.99  # Anything fainter cannot be printed, and would hide the rest.


def _triangles(model: Model, name: str) -> Triangles:
    return Triangles.of(model.coloured(name))


class MeshLayer(Layer):
    """The model's mesh of the same name. A pointer calls a piece of it by the `singular`."""

    def __init__(
        self, name: str, title: str, singular: str, listed_when_absent: bool = True
    ) -> None:
        self.name = name
        self.title = title
        self.listed_when_absent = listed_when_absent
        self._singular = singular

    def exists(self, model: Model) -> bool:
        return model.has(self.name)

    def _triangles(self, inputs: Inputs) -> Triangles:
        return inputs.need(f"{self.name} triangles", _triangles, inputs.model, self.name)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        yield MeshDraw(self._triangles(inputs), self.alpha(inputs.scene))

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        if self.is_shown(inputs):
            faces = inputs.need(f"{self.name} index", mesh_targets, inputs.model.meshes[self.name])
            yield MeshTarget(self._singular, faces)

    def printed(self, derived: Derived, scene: Document) -> Iterator[Mesh]:
        yield derived.model.coloured(self.name)


class Outline(MeshLayer):
    default = LayerState(opacity=0.3)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        yield MeshDraw(self._triangles(inputs), self.alpha(inputs.scene), outline=True)

    def stops_pointer(self, scene: Document) -> bool:
        return False

    def printed(self, derived: Derived, scene: Document) -> Iterator[Mesh]:
        if self.alpha(scene) > PRINTABLE_GLASS:
            yield from super().printed(derived, scene)


SURFACES = MeshLayer("surfaces", "Surfaces", "Streamsurface")
VENTRICLES = MeshLayer("ventricles", "Ventricles", "Ventricle")
LESIONS = MeshLayer("lesions", "Lesions", "Lesion", listed_when_absent=False)
BRAIN = Outline("brain", "Brain", "Brain")
