"""Ellipsoids or cuboids, all in one call."""

import numpy as np

from immersive.render.gl import GL, Blend, Resources, draw_elements, float_attributes, stream
from immersive.render.programs import Program


def _unit_solid(is_box: bool, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Positions with normals, and faces: a cube's six sides, each in steps × steps squares, rounded for a ball."""
    along = np.tan(np.linspace(-np.pi / 4, np.pi / 4, steps + 1))
    side = np.array([(1.0, u, v) for u in along for v in along])
    points = np.concatenate([np.roll(side, axis, axis=1) * sign for axis in range(3) for sign in (1, -1)])
    normals = np.repeat([np.eye(3)[axis] * sign for axis in range(3) for sign in (1, -1)], len(side), axis=0)
    if not is_box:
        points = normals = points / np.linalg.norm(points, axis=1, keepdims=True)
    corners = np.arange(len(points)).reshape(6, steps + 1, steps + 1)[:, :-1, :-1].reshape(-1, 1)
    faces = corners + np.array([0, steps + 1, steps + 2, 0, steps + 2, 1])
    return np.hstack([points, normals]).astype(np.float32), faces.astype(np.uint32)


class Solids:
    def __init__(self, resources: Resources, program: Program, is_box: bool, steps: int, size: float = 1.0) -> None:
        self._program, self._is_box, self._vertices = program, is_box, resources.vertex_array()
        points, faces = _unit_solid(is_box, 1 if is_box else steps)
        points[:, :3] *= size
        resources.buffer(GL.GL_ARRAY_BUFFER, points)
        float_attributes((3, 3))
        resources.buffer(GL.GL_ELEMENT_ARRAY_BUFFER, faces)
        self._instances = resources.buffer(GL.GL_ARRAY_BUFFER)
        float_attributes((3, 3, 3, 3, 3), first=2, per_instance=True)
        self._indices, self._count = faces.size, 0

    def set(self, solids: np.ndarray) -> None:
        """(N, 5, 3) float32: the centre, three half axes in mm, and linear RGB."""
        self._count = len(solids)
        stream(GL.GL_ARRAY_BUFFER, self._instances, solids.tobytes() or bytes(60))

    def draw(self, opacity: float, blend: Blend) -> None:
        if self._count:
            self._program.use_for_layer(opacity, blend).set("is_box", GL.glUniform1i, self._is_box)
            GL.glBindVertexArray(self._vertices)
            draw_elements(GL.GL_TRIANGLES, self._indices, GL.GL_UNSIGNED_INT, 0, self._count, 0)


class Ghost:
    """The hidden parts of a layer, faintly. A region is usually buried in the fibres that it selects."""

    def __init__(self, layer: Solids) -> None:
        self._layer = layer

    def draw(self, opacity: float, blend: Blend) -> None:
        GL.glDepthFunc(GL.GL_GREATER)
        self._layer.draw(opacity, blend)
        GL.glDepthFunc(GL.GL_LESS)
