"""Dear ImGui's draw lists into a texture, which is then an overlay or a surface in the room."""

import ctypes
from typing import Any, NamedTuple

import numpy as np
from slimgui import imgui

from immersive.render.commands import Commands
from immersive.render.gl import GL, Resources, bind_texture
from immersive.render.programs import Program, Shaders
from immersive.render.targets import Size, Target, resized

_INDEX_TYPE = GL.GL_UNSIGNED_SHORT if imgui.INDEX_SIZE == 2 else GL.GL_UNSIGNED_INT


class _Batch(NamedTuple):
    """A copy of one of ImGui's lists.

    A draw is a texture, a clip, and a count, index and vertex.
    """

    vertices: bytes
    indices: bytes
    draws: list[tuple[int, tuple[float, float, float, float], int, int, int]]

    @classmethod
    def of(cls, drawing: Any) -> "_Batch":
        vertices = ctypes.string_at(
            drawing.vtx_buffer_data, drawing.vtx_buffer_size * imgui.VERTEX_SIZE
        )
        indices = ctypes.string_at(
            drawing.idx_buffer_data, drawing.idx_buffer_size * imgui.INDEX_SIZE
        )
        draws = [
            (
                each.tex_ref.get_tex_id(),
                each.clip_rect,
                each.elem_count,
                each.idx_offset,
                each.vtx_offset,
            )
            for each in drawing.commands
        ]
        return cls(vertices, indices, draws)


class InterfacePainter:
    def __init__(self, mipmaps: bool) -> None:
        self._mipmaps = mipmaps
        self._program = Program(Shaders("interface.vert", "interface.frag", ("image",)))
        self._resources = Resources()
        self._vertices = self._resources.vertex_array()
        self._buffer = self._resources.buffer(GL.GL_ARRAY_BUFFER)
        self._resources.buffer(GL.GL_ELEMENT_ARRAY_BUFFER)
        layout = (
            (2, GL.GL_FLOAT, imgui.VERTEX_BUFFER_POS_OFFSET),
            (2, GL.GL_FLOAT, imgui.VERTEX_BUFFER_UV_OFFSET),
            (4, GL.GL_UNSIGNED_BYTE, imgui.VERTEX_BUFFER_COL_OFFSET),
        )
        for location, (size, kind, offset) in enumerate(layout):
            GL.glEnableVertexAttribArray(location)
            GL.glVertexAttribPointer(
                location, size, kind, size == 4, imgui.VERTEX_SIZE, ctypes.c_void_p(offset)
            )
        self._target: Target | None = None
        self._painted: object = None
        self._pictures: dict[str, tuple[np.ndarray, Target]] = {}

    def texture_of(self, name: str, pixels: np.ndarray) -> int:
        """A picture as `Target.write` takes it. The same array is not uploaded again."""
        known, target = self._pictures.get(name, (None, None))
        if known is not pixels or not target:
            target = resized(target, (pixels.shape[1], pixels.shape[0]))
            target.write(pixels)
            self._pictures[name] = pixels, target
            self._painted = None
        return target.texture

    def paint(self, data: imgui.DrawData, points: tuple[float, float], size: Size) -> Target:
        """Draw an interface that was laid out in `points` at `size` pixels,
        unless it is unchanged.
        """
        updated = [self._update(texture) for texture in data.textures or ()]
        batches = [_Batch.of(each) for each in data.commands_lists]
        target = self._target = resized(self._target, size, mipmaps=self._mipmaps)
        if (batches, size) != self._painted or any(updated):
            self._painted = batches, size
            self._record(batches, points, target).run()
        return target

    def _record(
        self, batches: list[_Batch], points: tuple[float, float], target: Target
    ) -> Commands:
        commands = Commands()
        size = target.size
        commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, target.framebuffer)
        commands.add("glViewport", 0, 0, *size)
        commands.add("glClearBufferfv", GL.GL_COLOR, 0, commands.floats((0, 0, 0, 0)))
        commands.add("glEnable", GL.GL_BLEND)
        commands.add("glBlendFunc", GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        commands.add("glEnable", GL.GL_SCISSOR_TEST)
        commands.use(self._program)
        commands.set_floats("size", *points)
        commands.add("glBindVertexArray", self._vertices)
        commands.add("glBindBuffer", GL.GL_ARRAY_BUFFER, self._buffer)
        commands.add("glActiveTexture", GL.GL_TEXTURE0)
        across, down = size[0] / points[0], size[1] / points[1]
        for vertices, indices, draws in batches:
            for buffer, content in (
                (GL.GL_ARRAY_BUFFER, vertices),
                (GL.GL_ELEMENT_ARRAY_BUFFER, indices),
            ):
                source = commands.pointer(np.frombuffer(content, np.uint8))
                commands.add("glBufferData", buffer, len(content), source, GL.GL_STREAM_DRAW)
            for texture, (left, top, right, bottom), count, first, base in draws:
                extent = max(int((right - left) * across), 0), max(int((bottom - top) * down), 0)
                indexed = count, _INDEX_TYPE, first * imgui.INDEX_SIZE
                commands.add("glBindTexture", GL.GL_TEXTURE_2D, texture)
                commands.add("glScissor", int(left * across), int(size[1] - bottom * down), *extent)
                commands.add("glDrawElementsBaseVertex", GL.GL_TRIANGLES, *indexed, base)
        commands.add("glDisable", GL.GL_SCISSOR_TEST)
        commands.add("glDisable", GL.GL_BLEND)
        if self._mipmaps:
            commands.add("glBindTexture", GL.GL_TEXTURE_2D, target.texture)
            commands.add("glGenerateMipmap", GL.GL_TEXTURE_2D)
        return commands

    def _update(self, texture: imgui.TextureData) -> bool:
        """ImGui grows its font atlas as new letters and sizes appear."""
        status = texture.status
        if status == imgui.TextureStatus.WANT_DESTROY and texture.unused_frames > 0:
            texture.set_tex_id(0)
            texture.set_status(imgui.TextureStatus.DESTROYED)
        if status not in (imgui.TextureStatus.WANT_CREATE, imgui.TextureStatus.WANT_UPDATES):
            return False
        if status == imgui.TextureStatus.WANT_CREATE:
            texture.set_tex_id(self._resources.texture(GL.GL_TEXTURE_2D))
        bind_texture(0, GL.GL_TEXTURE_2D, texture.get_tex_id())
        size = texture.width, texture.height
        GL.glTexImage2D(
            GL.GL_TEXTURE_2D,
            0,
            GL.GL_RGBA8,
            *size,
            0,
            GL.GL_RGBA,
            GL.GL_UNSIGNED_BYTE,
            texture.get_pixels(),
        )
        texture.set_status(imgui.TextureStatus.OK)
        return True
