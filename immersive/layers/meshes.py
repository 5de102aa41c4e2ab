"""The model's plain meshes: streamsurfaces, ventricles, lesions, the outline and the gyri."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from immersive.core import colours
from immersive.core.mesh import Mesh
from immersive.derived.derived import Derived
from immersive.derived.ray_casting import mesh_targets
from immersive.derived.sheets import as_sheets
from immersive.layers.layer import Inputs, Layer
from immersive.layers.legend import Key, Legend
from immersive.layers.targets import MeshTarget, Target
from immersive.model.model import PLAIN_COLOURS, Model
from immersive.render.drawables import Drawable, MeshDraw, Triangles
from immersive.scene.state import Document, LayerState

PRINTABLE_GLASS = 0.99  # Anything fainter cannot be printed, and would hide the rest.
_DARKEST_SULCI = 0.45


def _triangles(model: Model, name: str) -> Triangles:
    return Triangles.of(model.coloured(name))


def _darkened(triangles: Triangles) -> Triangles:
    vertices = triangles.vertices.copy()
    vertices[:, 6:] *= 0.04
    return Triangles(vertices, triangles.faces)


def _sheets(model: Model) -> Triangles:
    return Triangles.of(as_sheets(model.coloured("surfaces"), model.scale))


def _gyri(model: Model) -> Triangles:
    mesh = model.coloured("gyri")
    depth = (1 - model.meshes["gyri"].vertex_data["curvature"].astype(np.float32)) / 2
    shaded = mesh.vertex_data["colour"] * (1 - _DARKEST_SULCI * depth[:, None])
    return Triangles.of(replace(mesh, vertex_data={"colour": shaded}))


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


class Surfaces(MeshLayer):
    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if not inputs.scene.look.finish:
            yield from super().drawables(inputs)
            return
        triangles = inputs.need("sheets", _sheets, inputs.model)
        yield MeshDraw(triangles, self.alpha(inputs.scene), kind="sheet")

    def legend(self, inputs: Inputs) -> Legend:
        return (
            Key.scale("Planarity", colours.CP_RANGE, colours.SURFACE_LOW, colours.SURFACE_HIGH),
        )


class Landmark(MeshLayer):
    clipped_as = "landmark"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        opacity = self.alpha(inputs.scene)
        silhouette = inputs.scene.look.silhouettes
        yield MeshDraw(self._triangles(inputs), opacity, kind="landmark", silhouette=silhouette)

    def legend(self, inputs: Inputs) -> Legend:
        return (Key(self.title, (PLAIN_COLOURS[self.name],)),)


class Outline(MeshLayer):
    default = LayerState(opacity=0.3)
    clipped_as = "envelope"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        opacity = self.alpha(inputs.scene)
        triangles = self._triangles(inputs)
        if inputs.preview.outlook.is_on_paper:
            triangles = inputs.need("outline on paper", _darkened, triangles)
        yield MeshDraw(triangles, opacity, outline=True, kind="envelope")

    def stops_pointer(self, scene: Document) -> bool:
        return False

    def printed(self, derived: Derived, scene: Document) -> Iterator[Mesh]:
        if self.alpha(scene) > PRINTABLE_GLASS:
            yield from super().printed(derived, scene)


class Gyri(Outline):
    default = LayerState(visible=False)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        triangles = inputs.need("gyri triangles", _gyri, inputs.model)
        yield MeshDraw(triangles, self.alpha(inputs.scene), kind="envelope", shell=True)

    def stops_pointer(self, scene: Document) -> bool:
        return self.alpha(scene) > PRINTABLE_GLASS


SURFACES = Surfaces("surfaces", "Surfaces", "Streamsurface")
VENTRICLES = Landmark("ventricles", "Ventricles", "Ventricle")
LESIONS = Landmark("lesions", "Lesions", "Lesion", listed_when_absent=False)
BRAIN = Outline("brain", "Brain", "Brain")
GYRI = Gyri("gyri", "Gyri", "Gyri", listed_when_absent=False)
