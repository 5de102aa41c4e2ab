"""The cortical surface and its smoothed twin, with curvature, an overlay and the selected region's patch."""

from dataclasses import replace

import numpy as np

from immersive.core.mesh import Mesh
from immersive.layers.regions import regions_shown
from immersive.render.gl import GL, Blend, Resources, draw_elements, float_attributes, uniform_matrix
from immersive.render.programs import Program
from immersive.scene.regions import ras_from_unit
from immersive.scene.state import Scene


class CortexLayer:
    def __init__(self, resources: Resources, program: Program, mesh: Mesh) -> None:
        self._program, self._count, data = program, mesh.faces.size, mesh.vertex_data
        twin, flat = replace(mesh, vertices=data.get("smoothed", mesh.vertices)), np.zeros(len(mesh.vertices))
        columns = [
            mesh.vertices,
            mesh.vertex_normals(),
            twin.vertices,
            twin.vertex_normals(),
            data.get("curvature", flat),
        ]
        self._vertices = resources.vertex_array()
        resources.buffer(GL.GL_ARRAY_BUFFER, np.column_stack(columns).astype(np.float32))
        float_attributes((3, 3, 3, 3, 1))
        resources.buffer(GL.GL_ELEMENT_ARRAY_BUFFER, mesh.faces.astype(np.uint32))
        overlays = {"": flat} | {name: values for name, values in data.items() if name.startswith("volume-")}
        self._overlays = {
            name: resources.buffer(GL.GL_ARRAY_BUFFER, (values / (np.abs(values).max() or 1)).astype(np.float32))
            for name, values in overlays.items()
        }
        self._bound: int | None = None
        self.scene = Scene()

    def draw(self, opacity: float, blend: Blend) -> None:
        program, look = self._program.use_for_layer(opacity, blend), self.scene.cortex
        GL.glBindVertexArray(self._vertices)
        if (overlay := self._overlays.get(look.overlay, self._overlays[""])) != self._bound:
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, overlay)
            float_attributes((1,), first=5)
            self._bound = overlay
        region = self.scene.query.region(self.scene.query.selected) if regions_shown(self.scene) else None
        program.set("smoothed", GL.glUniform1i, look.smoothed)
        program.set("relief", GL.glUniform1f, look.curvature)
        program.set("threshold", GL.glUniform1f, look.threshold)
        program.set("region", GL.glUniform1i, {"ellipsoid": 1, "box": 2}.get(region.shape, 0) if region else 0)
        if region:
            matrix = np.linalg.inv(ras_from_unit(region)).astype(np.float32)
            program.set("unit_from_model", uniform_matrix, 1, True, matrix.tobytes())
        draw_elements(GL.GL_TRIANGLES, self._count, GL.GL_UNSIGNED_INT, 0, 1, 0)
