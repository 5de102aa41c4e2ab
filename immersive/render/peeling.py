"""Transparent things in their true order, by depth peeling (Everitt, 2001).

The nearest layers of each pixel are exact. Any behind them are summed with weights, as one more.
"""

from functools import cached_property
from typing import NamedTuple

from immersive.render.commands import Commands
from immersive.render.gl import GL, Resources
from immersive.render.programs import PEEL_UNIT
from immersive.render.targets import Canvas, Size

LAYERS = 8
SAMPLERS = ("solid_depths", "layer_colours", "layer_depths", "sums", "clearness")
_TWO_OUTPUTS = [GL.GL_COLOR_ATTACHMENT0, GL.GL_COLOR_ATTACHMENT1]


class _Targets(NamedTuple):
    arrays: list[int]  # Each layer's colour, and its depth.
    tests: list[int]  # Two depth buffers, which take turns.
    framebuffers: list[int]
    queries: list[int]
    rest: int
    sums: list[int]


class Peeler:
    """Its images are large, so they are made only when they are first needed."""

    def __init__(self, size: Size) -> None:
        self._size = size
        self._resources = Resources()

    @cached_property
    def targets(self) -> _Targets:
        resources = self._resources
        target = GL.GL_FRAMEBUFFER
        arrays = [self._array(layout) for layout in (GL.GL_SRGB8_ALPHA8, GL.GL_R32F)]
        tests = [self._image(GL.GL_DEPTH_COMPONENT32F, GL.GL_DEPTH_COMPONENT) for _ in range(2)]
        framebuffers = []
        for layer in range(LAYERS):
            framebuffers.append(resources.framebuffer())
            for attachment, array in zip(_TWO_OUTPUTS, arrays, strict=True):
                GL.glFramebufferTextureLayer(target, attachment, array, 0, layer)
            GL.glFramebufferTexture(target, GL.GL_DEPTH_ATTACHMENT, tests[layer % 2], 0)
            GL.glDrawBuffers(2, _TWO_OUTPUTS)
        rest = resources.framebuffer()
        sums = [self._image(layout, GL.GL_RGBA) for layout in (GL.GL_RGBA16F, GL.GL_R16F)]
        for attachment, texture in zip(_TWO_OUTPUTS, sums, strict=True):
            GL.glFramebufferTexture(target, attachment, texture, 0)
        GL.glDrawBuffers(2, _TWO_OUTPUTS)
        queries = [resources.query() for _ in range(LAYERS)]
        return _Targets(arrays, tests, framebuffers, queries, rest, sums)

    def _image(self, layout: int, channels: int) -> int:
        texture = self._resources.texture(GL.GL_TEXTURE_2D, GL.GL_NEAREST)
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, layout, *self._size, 0, channels, GL.GL_FLOAT, None)
        return texture

    def _array(self, layout: int) -> int:
        target = GL.GL_TEXTURE_2D_ARRAY
        texture = self._resources.texture(target, GL.GL_NEAREST)
        GL.glTexImage3D(target, 0, layout, *self._size, LAYERS, 0, GL.GL_RGBA, GL.GL_FLOAT, None)
        return texture

    def record(
        self, commands: Commands, canvas: Canvas, layers: int, peeled: Commands, rest: Commands
    ) -> None:
        """Draw `peeled` into each layer, and then `rest`. A pass after an empty one is left out."""
        targets = self.targets
        far = commands.floats((1, 1, 1, 1))
        commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, targets.framebuffers[1])
        commands.add("glClearBufferfv", GL.GL_DEPTH, 0, commands.floats((0,)))
        commands.bind_texture(PEEL_UNIT + 1, GL.GL_TEXTURE_2D_MULTISAMPLE, canvas.depth)
        for layer in range(layers):
            commands.bind_texture(PEEL_UNIT, GL.GL_TEXTURE_2D, targets.tests[1 - layer % 2])
            commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, targets.framebuffers[layer])
            commands.add("glBeginQuery", GL.GL_SAMPLES_PASSED, targets.queries[layer])
            if layer:
                before = targets.queries[layer - 1]
                commands.add("glBeginConditionalRender", before, GL.GL_QUERY_WAIT)
            commands.add("glClearBufferfv", GL.GL_COLOR, 1, far)
            commands.add("glClearBufferfv", GL.GL_DEPTH, 0, far)
            commands.extend(peeled)
            if layer:
                commands.add("glEndConditionalRender")
            commands.add("glEndQuery", GL.GL_SAMPLES_PASSED)
        commands.bind_texture(PEEL_UNIT, GL.GL_TEXTURE_2D, targets.tests[1 - layers % 2])
        commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, targets.rest)
        commands.add("glEnable", GL.GL_BLEND)
        commands.add("glBeginConditionalRender", targets.queries[layers - 1], GL.GL_QUERY_WAIT)
        commands.extend(rest)
        commands.add("glEndConditionalRender")

    def bind(self, commands: Commands, canvas: Canvas) -> None:
        """As `SAMPLERS`, for `composite.frag`."""
        commands.bind_texture(0, GL.GL_TEXTURE_2D_MULTISAMPLE, canvas.depth)
        for unit, array in enumerate(self.targets.arrays, 1):
            commands.bind_texture(unit, GL.GL_TEXTURE_2D_ARRAY, array)
        for unit, texture in enumerate(self.targets.sums, 3):
            commands.bind_texture(unit, GL.GL_TEXTURE_2D, texture)

    def release(self) -> None:
        self._resources.release()
