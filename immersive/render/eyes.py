"""The images of a set of views, and the commands that go before and after each one's passes."""

from collections.abc import Sequence

from immersive.core.devices import View
from immersive.render.commands import Commands
from immersive.render.frame_block import BLOCK_FLOATS, FrameBlocks
from immersive.render.gl import GL, Resources
from immersive.render.items import Gpu
from immersive.render.programs import FRAME_BINDING, Shaders
from immersive.render.targets import Canvas, EyeImage, Target

_HIDDEN_AREA = Shaders("hidden_area.vert", "hidden_area.frag")
_BLOCK_BYTES = 4 * BLOCK_FLOATS


class Eyes:
    """For views of these sizes and lenses. Their poses may change."""

    def __init__(self, gpu: Gpu, views: Sequence[View]) -> None:
        self._gpu = gpu
        self._views = views
        self._resources = Resources()
        self._uniforms = self._resources.buffer(GL.GL_UNIFORM_BUFFER)
        self._targets = [Target(view.size, decodes=True) for view in views]
        self.blocks = FrameBlocks(len(views))
        self.images: list[EyeImage] = []
        self._made_for: tuple[Canvas, float] | None = None
        self._around: list[Commands] = []

    def suit(self, views: Sequence[View]) -> bool:
        if len(views) != len(self._views):
            return False
        for view, own in zip(views, self._views, strict=True):
            if view.size != own.size or view.hidden_area is not own.hidden_area:
                return False
        return True

    def record(self, canvas: Canvas, resolution: float, passes: Commands) -> Commands:
        """The whole frame. It leaves depth test, blending, culling and sRGB encoding off."""
        if self._made_for != (canvas, resolution):
            self._made_for = canvas, resolution
            self._record_around(canvas, resolution)
        commands = Commands()
        for before in self._around[:-1]:
            commands.extend(before)
            commands.extend(passes)
        commands.extend(self._around[-1])
        return commands

    def _record_around(self, canvas: Canvas, resolution: float) -> None:
        self.images = [
            EyeImage(
                target, (max(round(width * resolution), 1), max(round(height * resolution), 1))
            )
            for target in self._targets
            for width, height in [target.size]
        ]
        commands = Commands()
        blocks = self.blocks.blocks
        content = blocks.nbytes, commands.pointer(blocks)
        commands.add("glBindBuffer", GL.GL_UNIFORM_BUFFER, self._uniforms)
        commands.add("glBufferData", GL.GL_UNIFORM_BUFFER, *content, GL.GL_STREAM_DRAW)
        commands.add("glEnable", GL.GL_FRAMEBUFFER_SRGB)
        commands.add("glEnable", GL.GL_DEPTH_TEST)
        self._around = [commands]
        for number, image in enumerate(self.images):
            self._begin_view(commands, canvas, number)
            commands = Commands()
            self._around.append(commands)
            area = 0, 0, *image.drawn
            commands.add("glBindFramebuffer", GL.GL_DRAW_FRAMEBUFFER, image.target.framebuffer)
            commands.add("glBlitFramebuffer", *area, *area, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        commands.add("glDisable", GL.GL_DEPTH_TEST)
        commands.add("glDisable", GL.GL_FRAMEBUFFER_SRGB)

    def _begin_view(self, commands: Commands, canvas: Canvas, number: int) -> None:
        block = self._uniforms, number * _BLOCK_BYTES, _BLOCK_BYTES
        commands.add("glBindBufferRange", GL.GL_UNIFORM_BUFFER, FRAME_BINDING, *block)
        commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, canvas.framebuffer)
        commands.add("glViewport", 0, 0, *self.images[number].drawn)
        commands.add("glClearBufferfv", GL.GL_COLOR, 0, commands.pointer(self._gpu.background))
        commands.add("glClearBufferfv", GL.GL_DEPTH, 0, commands.floats((1,)))
        hidden = self._views[number].hidden_area
        if hidden is not None:  # It fills the depth buffer, so that nothing is shaded there.
            commands.use(self._gpu.program(_HIDDEN_AREA))
            commands.add("glBindVertexArray", self._gpu.vertex_array(1))
            commands.bind_attributes(self._gpu.uploads.buffer(hidden).buffer, (2,))
            commands.add("glDrawArrays", GL.GL_TRIANGLES, 0, len(hidden))

    def release(self) -> None:
        self._resources.release()
        for target in self._targets:
            target.release()
