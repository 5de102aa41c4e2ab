"""Bundles: their fibres or principal fibres, and their hulls."""

import numpy as np

from immersive.core.mesh import Mesh
from immersive.render.curve_runs import Grid, PackedCurves
from immersive.render.gl import GL, Blend, Resources, address, float_attributes, multi_draw_elements
from immersive.render.painted_tubes import RunList
from immersive.render.programs import Program
from immersive.render.textures import VolumeTexture
from immersive.render.tube_programs import TubePrograms

_VERTEX_BYTES, _MOST_VERTICES = 36, 1_500_000
_MOST_INDICES = 6 * _MOST_VERTICES


class BundleFibres:
    def __init__(
        self, resources: Resources, programs: TubePrograms, maps: VolumeTexture, packed: tuple[PackedCurves, Grid]
    ) -> None:
        points = resources.buffer_texture(GL.GL_RGBA32UI, packed[0].points)
        self.runs = RunList(resources, programs, points, maps, packed[1], always_stained=True)
        self._starts = packed[0].starts
        self._stains: np.ndarray | None = None

    def show(self, stains: np.ndarray) -> None:
        if stains is not self._stains:
            self._stains, chosen = stains, np.flatnonzero(stains)
            self.runs.choose(self._starts, chosen, stains[chosen])


class Hulls:
    """Each is uploaded once, behind the last. When the buffers are full they start again."""

    def __init__(self, resources: Resources, program: Program) -> None:
        self._program, self._vertices = program, resources.vertex_array()
        self._store = resources.buffer(GL.GL_ARRAY_BUFFER)
        GL.glBufferData(GL.GL_ARRAY_BUFFER, _VERTEX_BYTES * _MOST_VERTICES, None, GL.GL_DYNAMIC_DRAW)
        float_attributes((3, 3, 3))
        resources.buffer(GL.GL_ELEMENT_ARRAY_BUFFER)
        GL.glBufferData(GL.GL_ELEMENT_ARRAY_BUFFER, 4 * _MOST_INDICES, None, GL.GL_DYNAMIC_DRAW)
        self._places: dict[Mesh, int] = {}
        self._used = np.zeros(2, int)
        self._shown: list[Mesh] | None = None

    def show(self, hulls: list[Mesh]) -> None:
        if hulls is self._shown:
            return
        if not self._fits([hull for hull in hulls if hull not in self._places]):
            self._places, self._used = {}, np.zeros(2, int)
        GL.glBindVertexArray(self._vertices)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._store)
        for hull in hulls:
            if hull not in self._places and self._fits([hull]):
                self._upload(hull)
        self._shown, drawn = hulls, [hull for hull in hulls if hull in self._places and len(hull.faces)]
        self._counts = np.array([hull.faces.size for hull in drawn], np.int32)
        self._offsets = np.array([self._places[hull] for hull in drawn], np.intp)

    def _fits(self, hulls: list[Mesh]) -> bool:
        needed = sum((np.array([len(hull.vertices), hull.faces.size]) for hull in hulls), self._used)
        return bool(needed[0] <= _MOST_VERTICES and needed[1] <= _MOST_INDICES)

    def _upload(self, hull: Mesh) -> None:
        vertices, indices = self._used.tolist()
        columns = np.hstack([hull.vertices, hull.vertex_data["normal"], hull.vertex_data["colour"]])
        faces = (hull.faces + vertices).astype(np.uint32)
        GL.glBufferSubData(GL.GL_ARRAY_BUFFER, _VERTEX_BYTES * vertices, columns.nbytes, address(columns))
        GL.glBufferSubData(GL.GL_ELEMENT_ARRAY_BUFFER, 4 * indices, faces.nbytes, address(faces))
        self._places[hull], self._used = 4 * indices, self._used + np.array([len(columns), faces.size])

    def draw(self, opacity: float, blend: Blend) -> None:
        if len(self._counts):
            self._program.use_for_layer(opacity, blend)
            GL.glBindVertexArray(self._vertices)
            counts, offsets = self._counts.ctypes.data, self._offsets.ctypes.data
            multi_draw_elements(GL.GL_TRIANGLES, counts, GL.GL_UNSIGNED_INT, offsets, len(self._counts))
