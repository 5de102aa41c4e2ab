"""The slice, cut from 3D textures."""

import numpy as np

from immersive.render.commands import Commands
from immersive.render.drawables import Pass, SliceDraw
from immersive.render.gl import GL, Blend
from immersive.render.items import Gpu, Item
from immersive.render.programs import Shaders

_SLICE = Shaders("slice.vert", "slice.frag", ("image", "cover", "overlay"))


class SliceItem(Item[SliceDraw]):
    needs_order = True
    priority = 0
    variables = ("planes",)

    def __init__(self, gpu: Gpu, draw: SliceDraw) -> None:
        super().__init__(gpu, draw)
        self._image = self._volume(draw.image.texels)
        self._cover = self._volume(draw.cover.texels)
        self._overlay = self._volume(draw.overlay.texels) if draw.overlay else 0
        self._planes = np.array(draw.planes, np.float32)

    @property
    def render_pass(self) -> Pass:
        return "soft solid" if self.draw.soft and self.draw.opacity == 1 else super().render_pass

    def _set_variables(self, draw: SliceDraw) -> bool:
        if len(draw.planes) != len(self._planes):
            return False
        self._planes[:] = draw.planes
        return True

    def _record(self, commands: Commands, blend: Blend) -> None:
        draw = self.draw
        self._use(commands, _SLICE, blend)
        commands.bind_texture(0, GL.GL_TEXTURE_3D, self._image)
        commands.bind_texture(1, GL.GL_TEXTURE_3D, self._cover)
        commands.set_matrix("image_from_model", draw.image.texture_from_model)
        commands.set_matrix("cover_from_model", draw.cover.texture_from_model)
        commands.set_floats("level_and_window", draw.level, draw.window)
        low, high = draw.cover.bounds
        commands.set_floats("box_centre", *((low + high) / 2).tolist())
        commands.set_floats("box_extent", *((high - low) / 2).tolist())
        commands.set_integers("soft", draw.soft)
        commands.set_floats("blend", draw.blend if draw.overlay else 0.0)
        if draw.overlay:
            commands.bind_texture(2, GL.GL_TEXTURE_3D, self._overlay)
            commands.set_matrix("overlay_from_model", draw.overlay.texture_from_model)
            commands.set_integers("has_labels", draw.has_labels)
        commands.add("glBindVertexArray", self._gpu.vertex_array())
        if blend == Blend.PLAIN and not draw.soft:
            commands.add("glEnable", GL.GL_SAMPLE_ALPHA_TO_COVERAGE)
        for number, plane in reversed(list(enumerate(self._planes))):
            commands.set_integers("cuts", number == 0)
            commands.follow("slice_plane", plane)
            commands.add("glDrawArrays", GL.GL_TRIANGLE_STRIP, 0, 4)
        commands.add("glDisable", GL.GL_SAMPLE_ALPHA_TO_COVERAGE)
