"""Ellipsoids or cuboids, all in one call."""

from functools import cache

import numpy as np

from immersive.render.commands import Commands
from immersive.render.drawables import Pass, SolidsDraw, Triangles
from immersive.render.gl import GL, Blend
from immersive.render.items import Gpu, Item
from immersive.render.programs import Shaders
from immersive.render.uploads import is_small

_LIT = Shaders("solid.vert", "mesh.frag")
_GLASS = Shaders("solid.vert", "region.frag")
_HIDDEN_OPACITY = 0.3


@cache
def _unit_solid(is_box: bool, steps: int, size: float) -> Triangles:
    """Positions with normals: a cube's sides, each in steps × steps squares, rounded for a ball."""
    along = np.tan(np.linspace(-np.pi / 4, np.pi / 4, steps + 1))
    side = np.array([(1.0, u, v) for u in along for v in along])
    sides = [(axis, sign) for axis in range(3) for sign in (1, -1)]
    points = np.concatenate([np.roll(side, axis, axis=1) * sign for axis, sign in sides])
    normals = np.repeat([np.eye(3)[axis] * sign for axis, sign in sides], len(side), axis=0)
    if not is_box:
        points = normals = points / np.linalg.norm(points, axis=1, keepdims=True)
    corners = np.arange(len(points)).reshape(6, steps + 1, steps + 1)[:, :-1, :-1].reshape(-1, 1)
    faces = corners + np.array([0, steps + 1, steps + 2, 0, steps + 2, 1])
    return Triangles(np.hstack([size * points, normals], dtype=np.float32), faces.astype(np.uint32))


class SolidsItem(Item[SolidsDraw]):
    priority = 3
    variables = ("solids",)

    def __init__(self, gpu: Gpu, draw: SolidsDraw) -> None:
        super().__init__(gpu, draw)
        unit = _unit_solid(draw.is_box, 1 if draw.is_box else draw.steps, draw.size)
        self._corners = unit.faces.size
        self._vertices = self._buffer(unit.vertices).buffer
        self._faces = self._buffer(unit.faces).buffer
        self._solids = np.array([self._buffer(draw.solids).buffer], np.int64)
        self._count = np.array([len(draw.solids)], np.int64)

    def _set_variables(self, draw: SolidsDraw) -> bool:
        if draw.solids is self.draw.solids:
            return True
        if not is_small(draw.solids):
            return False
        self._solids[0] = self._gpu.uploads.buffer(draw.solids).buffer
        self._count[0] = len(draw.solids)
        return True

    @property
    def render_pass(self) -> Pass:
        return "glass" if self.draw.glass else super().render_pass

    def _record(self, commands: Commands, blend: Blend) -> None:
        draw = self.draw
        self._use(commands, _GLASS if draw.glass else _LIT, blend)
        commands.add("glBindVertexArray", self._gpu.vertex_array(2, 5))
        commands.bind_attributes(self._vertices, (3, 3))
        commands.bind_attributes(self._solids, (3, 3, 3, 3, 3), first=2)
        commands.add("glBindBuffer", GL.GL_ELEMENT_ARRAY_BUFFER, self._faces)
        arguments = GL.GL_TRIANGLES, self._corners, GL.GL_UNSIGNED_INT, 0
        if draw.glass:  # A region is usually buried in the fibres that it selects.
            commands.set_integers("is_box", draw.is_box)
            commands.set_floats("opacity", _HIDDEN_OPACITY * draw.opacity)
            commands.add("glDepthFunc", GL.GL_GREATER)
            commands.add_variable("glDrawElementsInstanced", *arguments, last=self._count)
            commands.add("glDepthFunc", GL.GL_LESS)
            commands.set_floats("opacity", draw.opacity)
        commands.add_variable("glDrawElementsInstanced", *arguments, last=self._count)
