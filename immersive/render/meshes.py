"""Triangle meshes: streamsurfaces, ventricles and the brain's outline."""

from collections.abc import Callable

import numpy as np

from immersive.core.mesh import Mesh
from immersive.render.gl import GL, Blend, Resources, draw_elements, float_attributes, stream
from immersive.render.programs import Program


def _columns(mesh: Mesh) -> np.ndarray:
    return np.hstack([mesh.vertices, mesh.vertex_normals(), mesh.vertex_data["colour"]]).astype(np.float32)


class MeshLayer:
    def __init__(self, resources: Resources, program: Program, mesh: Mesh) -> None:
        """`mesh` has the vertex data `colour`."""
        self._program, self._count = program, mesh.faces.size
        self._vertices = resources.vertex_array()
        resources.buffer(GL.GL_ARRAY_BUFFER, _columns(mesh))
        float_attributes((3, 3, 3))
        resources.buffer(GL.GL_ELEMENT_ARRAY_BUFFER, mesh.faces.astype(np.uint32))

    def draw(self, opacity: float, blend: Blend) -> None:
        self._program.use_for_layer(opacity, blend)
        GL.glBindVertexArray(self._vertices)
        draw_elements(GL.GL_TRIANGLES, self._count, GL.GL_UNSIGNED_INT, 0, 1, 0)


class LiveMeshes:
    """Meshes that come and go, drawn in one call."""

    def __init__(self, resources: Resources, program: Program) -> None:
        self._program, self._vertices = program, resources.vertex_array()
        self._store = resources.buffer(GL.GL_ARRAY_BUFFER)
        float_attributes((3, 3, 3))
        self._corners: dict[Mesh, bytes] = {}
        self._count = 0

    def show(self, meshes: list[Mesh], coloured: Callable[[Mesh], Mesh]) -> None:
        if meshes != list(self._corners):
            known = self._corners
            self._corners = {each: known.get(each) or _columns(coloured(each))[each.faces].tobytes() for each in meshes}
            self._count = sum(mesh.faces.size for mesh in meshes)
            stream(GL.GL_ARRAY_BUFFER, self._store, b"".join(self._corners.values()) or bytes(36))

    def draw(self, opacity: float, blend: Blend) -> None:
        self._program.use_for_layer(opacity, blend)
        GL.glBindVertexArray(self._vertices)
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, self._count)
