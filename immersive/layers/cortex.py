"""The cortical surface or its smoothed twin, with curvature, an overlay and a region's patch."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from immersive.core.mesh import Mesh
from immersive.derived.derived import Derived
from immersive.derived.ray_casting import MeshTargets, mesh_targets
from immersive.layers.layer import Inputs, Layer
from immersive.layers.meshes import PRINTABLE_GLASS
from immersive.layers.pathways import PATHWAYS
from immersive.layers.targets import MeshTarget, Target
from immersive.model.model import Model
from immersive.render.drawables import CortexDraw, Drawable, Patch, Triangles
from immersive.scene.regions import ras_from_unit
from immersive.scene.state import Document, LayerState


def regions_are_shown(inputs: Inputs) -> bool:
    is_wanted = PATHWAYS.state(inputs.scene).visible or inputs.preview.regions
    return is_wanted and bool(inputs.scene.query.regions)


def _twin(mesh: Mesh) -> Mesh:
    return replace(mesh, vertices=mesh.vertex_data.get("smoothed", mesh.vertices))


def _geometry(mesh: Mesh) -> tuple[Triangles, dict[str, np.ndarray]]:
    """And each overlay, as a share of its largest value."""
    twin = _twin(mesh)
    flat = np.zeros(len(mesh.vertices))
    curvature = mesh.vertex_data.get("curvature", flat)
    columns = mesh.vertices, mesh.vertex_normals(), twin.vertices, twin.vertex_normals(), curvature
    triangles = Triangles(np.column_stack(columns).astype(np.float32), mesh.faces.astype(np.uint32))
    overlays = {
        name: values for name, values in mesh.vertex_data.items() if name.startswith("volume-")
    }
    return triangles, {
        name: (values / (np.abs(values).max() or 1)).astype(np.float32)
        for name, values in (overlays | {"": flat}).items()
    }


def _faces(mesh: Mesh) -> tuple[MeshTargets, MeshTargets]:
    return mesh_targets(mesh), mesh_targets(_twin(mesh))


class Cortex(Layer):
    name = "cortex"
    title = "Cortex"
    default = LayerState(opacity=0.25)
    clipped_as = "envelope"

    def exists(self, model: Model) -> bool:
        return model.has("cortex")

    def hides_regions(self, inputs: Inputs) -> bool:
        """On the solid smoothed twin, a region shows only as its patch."""
        scene = inputs.scene
        return self.exists(inputs.model) and scene.cortex.smoothed and self.alpha(scene) == 1

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        scene = inputs.scene
        look = inputs.scene.cortex
        triangles, overlays = inputs.need(
            "cortex triangles", _geometry, inputs.model.meshes["cortex"]
        )
        region = scene.query.region(scene.query.selected) if regions_are_shown(inputs) else None
        patch = None
        if region and region.shape != "mask":
            patch = Patch(region.shape == "box", np.linalg.inv(ras_from_unit(region)))
        overlay = overlays.get(look.overlay, overlays[""])
        yield CortexDraw(
            triangles,
            overlay,
            look.threshold,
            look.smoothed,
            look.curvature,
            patch,
            self.alpha(scene),
        )

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        """Also while it is hidden, since regions may slide along it."""
        if self.exists(inputs.model):
            mesh = inputs.model.meshes["cortex"]
            folded, smoothed = inputs.need("cortex index", _faces, mesh)
            if inputs.scene.cortex.smoothed:
                yield MeshTarget(self.title, smoothed, mesh)
            else:
                yield MeshTarget(self.title, folded)

    def printed(self, derived: Derived, scene: Document) -> Iterator[Mesh]:
        if self.alpha(scene) > PRINTABLE_GLASS:
            yield derived.model.coloured("cortex")


CORTEX = Cortex()
