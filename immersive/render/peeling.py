"""See-through things in their true order, by depth peeling (Everitt, 2001), with the volume between the layers.

The nearest layers of each pixel are exact. Any behind them are summed with weights, as one more.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from immersive.render import media
from immersive.render.gl import GL, Blend, Resources, bind_texture
from immersive.render.programs import PEEL_UNIT, Program
from immersive.render.targets import Canvas, Size

LAYERS = 8
_SAMPLERS = ("solid_depths", "layer_colours", "layer_depths", "sums", "clearness")
_FAR, _CLEAR = np.ones(4, np.float32), np.zeros(4, np.float32)


class Compositors:
    """One program for each choice of media, compiled when it is first wanted."""

    def __init__(self) -> None:
        self.program = cache(self._compiled)

    def _compiled(self, volume: bool, threads: bool) -> Program:
        header = f"const bool VOLUME = {str(volume).lower()}, THREADS = {str(threads).lower()};\n"
        return Program("ray.vert", "composite.frag", (*_SAMPLERS, *media.SAMPLERS), header)


class Peeler:
    def __init__(self, size: Size) -> None:
        self.size, self._resources = size, Resources()
        self._colours, self._depths = (self._array(layout) for layout in (GL.GL_SRGB8_ALPHA8, GL.GL_R32F))
        self._tests = [self._image(GL.GL_DEPTH_COMPONENT32F, GL.GL_DEPTH_COMPONENT) for _ in range(2)]
        self._framebuffers, self._queries = [], [self._resources.query() for _ in range(LAYERS)]
        for layer in range(LAYERS):
            self._framebuffers.append(self._resources.framebuffer())
            for number, array in enumerate((self._colours, self._depths)):
                GL.glFramebufferTextureLayer(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0 + number, array, 0, layer)
            GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, self._tests[layer % 2], 0)
            GL.glDrawBuffers(2, [GL.GL_COLOR_ATTACHMENT0, GL.GL_COLOR_ATTACHMENT1])
        self._rest = self._resources.framebuffer()
        self._sums = [self._image(layout, GL.GL_RGBA) for layout in (GL.GL_RGBA16F, GL.GL_R16F)]
        for number, texture in enumerate(self._sums):
            GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0 + number, texture, 0)
        GL.glDrawBuffers(2, [GL.GL_COLOR_ATTACHMENT0, GL.GL_COLOR_ATTACHMENT1])

    def _image(self, layout: int, channels: int) -> int:
        texture = self._resources.texture(GL.GL_TEXTURE_2D, GL.GL_NEAREST)
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, layout, *self.size, 0, channels, GL.GL_FLOAT, None)
        return texture

    def _array(self, layout: int) -> int:
        texture = self._resources.texture(GL.GL_TEXTURE_2D_ARRAY, GL.GL_NEAREST)
        GL.glTexImage3D(GL.GL_TEXTURE_2D_ARRAY, 0, layout, *self.size, LAYERS, 0, GL.GL_RGBA, GL.GL_FLOAT, None)
        return texture

    def peel(self, canvas: Canvas, layers: int, draw: Callable[[Blend], None]) -> None:
        """`draw` issues all that is see-through. The GPU leaves out each pass that follows an empty one."""
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._framebuffers[1])
        GL.glClearBufferfv(GL.GL_DEPTH, 0, _CLEAR[:1])
        bind_texture(PEEL_UNIT + 1, GL.GL_TEXTURE_2D_MULTISAMPLE, canvas.depth)
        for layer in range(layers):
            bind_texture(PEEL_UNIT, GL.GL_TEXTURE_2D, self._tests[1 - layer % 2])
            GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._framebuffers[layer])
            GL.glBeginQuery(GL.GL_SAMPLES_PASSED, self._queries[layer])
            if layer:
                GL.glBeginConditionalRender(self._queries[layer - 1], GL.GL_QUERY_WAIT)
            GL.glClearBufferfv(GL.GL_COLOR, 1, _FAR)
            GL.glClearBufferfv(GL.GL_DEPTH, 0, _FAR[:1])
            draw(Blend.PEELED)
            if layer:
                GL.glEndConditionalRender()
            GL.glEndQuery(GL.GL_SAMPLES_PASSED)
        bind_texture(PEEL_UNIT, GL.GL_TEXTURE_2D, self._tests[1 - layers % 2])
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._rest)
        GL.glEnable(GL.GL_BLEND)
        GL.glBeginConditionalRender(self._queries[layers - 1], GL.GL_QUERY_WAIT)
        canvas.start_sums()
        draw(Blend.REST)
        GL.glEndConditionalRender()

    def bind(self, canvas: Canvas) -> int:
        """For `composite.frag`. Gives the first texture unit that is still free."""
        bind_texture(0, GL.GL_TEXTURE_2D_MULTISAMPLE, canvas.depth)
        for unit, array in enumerate((self._colours, self._depths), 1):
            bind_texture(unit, GL.GL_TEXTURE_2D_ARRAY, array)
        for unit, texture in enumerate(self._sums, 3):
            bind_texture(unit, GL.GL_TEXTURE_2D, texture)
        return len(_SAMPLERS)

    def release(self) -> None:
        self._resources.release()
