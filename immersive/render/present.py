"""Eye images onto a display's own surface, in its stereo format."""

from collections.abc import Sequence
from functools import lru_cache

from immersive.render.commands import Commands
from immersive.render.gl import GL, Resources
from immersive.render.programs import Program, Shaders
from immersive.render.targets import EyeImage, Size, Target

_MODES = {
    "off": 0,
    "side-by-side": 1,
    "side-by-side-half": 1,
    "top-bottom": 2,
    "anaglyph": 3,
    "rows": 4,
    "columns": 5,
}
SRGB_FORMAT = int(GL.GL_SRGB8_ALPHA8)


def has_quad_buffer() -> bool:
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)
    return bool(GL.glGetBooleanv(GL.GL_STEREO))


def choose_buffer(eye: str) -> None:
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)
    GL.glDrawBuffer({"left": GL.GL_BACK_LEFT, "right": GL.GL_BACK_RIGHT, "both": GL.GL_BACK}[eye])


class Fence:
    """Makes another window's context wait on the GPU until the eye images are whole."""

    def __init__(self) -> None:
        self._sync = GL.glFenceSync(GL.GL_SYNC_GPU_COMMANDS_COMPLETE, 0)
        GL.glFlush()

    def wait(self) -> None:
        GL.glWaitSync(self._sync, 0, GL.GL_TIMEOUT_IGNORED)

    def release(self) -> None:
        GL.glDeleteSync(self._sync)


class Presenter:
    """Belongs to the context in which it was made."""

    def __init__(self) -> None:
        self._program = Program(
            Shaders("screen.vert", "present.frag", ("left_eye", "right_eye", "overlay"))
        )
        self._vertices = Resources().vertex_array()
        self._commands = lru_cache(8)(self._record)

    def draw(
        self,
        eyes: Sequence[EyeImage],
        framebuffer: int,
        size: Size,
        *,
        mode: str = "off",
        overlay: Target | None = None,
        corner: tuple[int, int] = (0, 0),
        crop: bool = False,
    ) -> None:
        """`corner` is where the top left pixel lies on the monitor, whose even rows or columns are
        the left eye's.

        With `crop`, the middle of the image fills `size` unstretched.
        """
        self._commands(tuple(eyes), framebuffer, size, mode, overlay, corner, crop).run()

    def _record(
        self,
        eyes: tuple[EyeImage, ...],
        framebuffer: int,
        size: Size,
        mode: str,
        overlay: Target | None,
        corner: tuple[int, int],
        crop: bool,
    ) -> Commands:
        width, height = eyes[0].drawn
        full_width, full_height = eyes[0].target.size
        zoom = max(size[0] / width, size[1] / height)
        shown = (size[0] / zoom, size[1] / zoom) if crop else (width, height)
        origin = ((width - shown[0]) / 2 / full_width, (height - shown[1]) / 2 / full_height)
        parity = corner[1] + size[1] - 1 if mode == "rows" else corner[0]

        commands = Commands()
        commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, framebuffer)
        commands.add("glViewport", 0, 0, *size)
        commands.use(self._program)
        commands.set_floats("region", *origin, shown[0] / full_width, shown[1] / full_height)
        commands.set_floats("last_texel", (width - 0.5) / full_width, (height - 0.5) / full_height)
        commands.set_integers("format", _MODES[mode], parity & 1, overlay is not None)
        for unit, target in enumerate((eyes[0].target, eyes[-1].target, overlay or eyes[0].target)):
            commands.bind_texture(unit, GL.GL_TEXTURE_2D, target.texture)
        commands.add("glBindVertexArray", self._vertices)
        commands.add("glDrawArrays", GL.GL_TRIANGLES, 0, 3)
        return commands
