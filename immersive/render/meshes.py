"""Triangle meshes: streamsurfaces, ventricles, hulls, the brain's outline and the cortex."""

from typing import get_args

from immersive.render.commands import Commands
from immersive.render.drawables import CortexDraw, MeshDraw, MeshKind, Pass
from immersive.render.gl import GL, Blend
from immersive.render.items import Gpu, Item
from immersive.render.programs import Shaders

_MESH = Shaders("mesh.vert", "mesh.frag")
_OUTLINE = Shaders("mesh.vert", "outline.frag", header="#define UNLIT\n")
_SHELL = Shaders("mesh.vert", "shell.frag")
_SILHOUETTE = Shaders("mesh.vert", "silhouette.frag", header="#define UNLIT\n")
_KINDS = get_args(MeshKind)  # In the shaders' order.
_CORTEX = Shaders("cortex.vert", "cortex.frag")


class MeshItem(Item[MeshDraw]):
    needs_order = True

    def __init__(self, gpu: Gpu, draw: MeshDraw) -> None:
        super().__init__(gpu, draw)
        self._vertices = self._buffer(draw.triangles.vertices).buffer
        self._faces = self._buffer(draw.triangles.faces).buffer

    @property
    def render_pass(self) -> Pass:
        if self.draw.shell and self.draw.opacity < 1:
            return "shell"
        return "outline" if self.draw.outline else super().render_pass

    def silhouette(self) -> Commands | None:
        if not self.draw.silhouette:
            return None
        commands = Commands()
        self._record_with(commands, _SILHOUETTE, Blend.PLAIN)
        return commands

    def _record(self, commands: Commands, blend: Blend) -> None:
        if self.render_pass == "shell":
            self._record_nearest_surface(commands)
        else:
            self._record_with(commands, _OUTLINE if self.draw.outline else _MESH, blend)

    def _record_nearest_surface(self, commands: Commands) -> None:
        """Its depth is drawn first, since the folds behind would be a tangle."""
        commands.add("glEnable", GL.GL_CULL_FACE)
        commands.add("glDepthMask", True)
        commands.add("glColorMask", False, False, False, False)
        self._record_with(commands, _SHELL, Blend.PLAIN)
        commands.add("glColorMask", True, True, True, True)
        commands.add("glDepthMask", False)
        commands.add("glDepthFunc", GL.GL_LEQUAL)
        _draw_faces(commands, self._faces, self.draw.triangles.faces.size)
        commands.add("glDepthFunc", GL.GL_LESS)
        commands.add("glDisable", GL.GL_CULL_FACE)

    def _record_with(self, commands: Commands, shaders: Shaders, blend: Blend) -> None:
        self._use(commands, shaders, blend)
        commands.set_integers("kind", _KINDS.index(self.draw.kind))
        commands.add("glBindVertexArray", self._gpu.vertex_array(3))
        commands.bind_attributes(self._vertices, (3, 3, 3))
        _draw_faces(commands, self._faces, self.draw.triangles.faces.size)


class CortexItem(Item[CortexDraw]):
    needs_order = True

    def __init__(self, gpu: Gpu, draw: CortexDraw) -> None:
        super().__init__(gpu, draw)
        self._vertices = self._buffer(draw.triangles.vertices).buffer
        self._faces = self._buffer(draw.triangles.faces).buffer
        self._overlay = self._buffer(draw.overlay).buffer

    def _record(self, commands: Commands, blend: Blend) -> None:
        draw = self.draw
        patch = self.draw.patch
        self._use(commands, _CORTEX, blend)
        commands.set_integers("smoothed", draw.smoothed)
        commands.set_floats("relief", draw.relief)
        commands.set_floats("threshold", draw.threshold)
        commands.set_integers("region", 1 + patch.is_box if patch else 0)
        if patch:
            commands.set_matrix("unit_from_model", patch.unit_from_model)
        commands.add("glBindVertexArray", self._gpu.vertex_array(6))
        commands.bind_attributes(self._vertices, (3, 3, 3, 3, 1))
        commands.bind_attributes(self._overlay, (1,), first=5)
        _draw_faces(commands, self._faces, draw.triangles.faces.size)


def _draw_faces(commands: Commands, buffer: int, corners: int) -> None:
    commands.add("glBindBuffer", GL.GL_ELEMENT_ARRAY_BUFFER, buffer)
    commands.add("glDrawElements", GL.GL_TRIANGLES, corners, GL.GL_UNSIGNED_INT, 0)
