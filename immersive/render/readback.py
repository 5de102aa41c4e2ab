"""Read a picture back from the GPU without waiting for it."""

import ctypes

import numpy as np

from immersive.render.gl import GL, Resources, buffer_data
from immersive.render.targets import Target

_BAND_BYTES = 1 << 20  # Some drivers do the transfer on the processor, so it goes a band at a time.


class Readback:
    """It keeps its own copy of the picture. Call `advance` once a frame until that returns it."""

    def __init__(self, picture: Target) -> None:
        width, height = picture.size
        self._pixels = np.empty((height, width, 4), np.uint8)
        self._rows = max(_BAND_BYTES // (4 * width), 1)
        self._copy = Target(picture.size, decodes=True)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, picture.framebuffer)
        area = 0, 0, width, height
        GL.glBlitFramebuffer(*area, *area, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        self._resources = Resources()
        self._buffer = self._resources.buffer(GL.GL_COPY_READ_BUFFER)
        buffer_data(GL.GL_COPY_READ_BUFFER, 4 * width * self._rows, None, GL.GL_STREAM_READ)
        self._start_band(0)

    def _start_band(self, first_row: int) -> None:
        self._first_row = first_row
        self._band = self._pixels[first_row : first_row + self._rows]
        height, width = self._band.shape[:2]
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._copy.framebuffer)
        GL.glBindBuffer(GL.GL_PIXEL_PACK_BUFFER, self._buffer)
        GL.glReadPixels(
            0, first_row, width, height, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, ctypes.c_void_p(0)
        )
        GL.glBindBuffer(GL.GL_PIXEL_PACK_BUFFER, 0)
        self._fence = GL.glFenceSync(GL.GL_SYNC_GPU_COMMANDS_COMPLETE, 0)

    def advance(self) -> np.ndarray | None:
        """Take a band, if the GPU has sent it. After the last, return what `Target.read` would."""
        if (
            GL.glClientWaitSync(self._fence, GL.GL_SYNC_FLUSH_COMMANDS_BIT, 0)
            == GL.GL_TIMEOUT_EXPIRED
        ):
            return None
        GL.glDeleteSync(self._fence)
        GL.glBindBuffer(GL.GL_COPY_READ_BUFFER, self._buffer)
        source = GL.glMapBufferRange(
            GL.GL_COPY_READ_BUFFER, 0, self._band.nbytes, GL.GL_MAP_READ_BIT
        )
        ctypes.memmove(self._band.ctypes.data, source, self._band.nbytes)
        GL.glUnmapBuffer(GL.GL_COPY_READ_BUFFER)
        if self._first_row + self._rows < len(self._pixels):
            self._start_band(self._first_row + self._rows)
            return None
        self._resources.release()
        self._copy.release()
        return self._pixels[::-1, :, :3]
