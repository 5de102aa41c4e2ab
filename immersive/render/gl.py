"""OpenGL itself, and the few objects that every module makes."""

import ctypes
import os
from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np
import OpenGL

from immersive.core.errors import DisplayError

# Checking doubles the cost of a call, so it is for the tests.
CHECKING = bool(os.environ.get("IMMERSIVE_GL_DEBUG"))
OpenGL.ERROR_CHECKING = OpenGL.ARRAY_SIZE_CHECKING = CHECKING

try:
    from OpenGL import GL as GL
    from OpenGL import platform
except (ImportError, AttributeError, OSError) as error:
    raise DisplayError(
        f"OpenGL could not be loaded ({error})",
        "Install the graphics driver; on Debian or Ubuntu: "
        "sudo apt-get install libgl1 libegl1 libgl1-mesa-dri",
    ) from None

# To ask for, in turn. 4.1 is enough for us, but NVIDIA gives no more than is asked, and SteamVR's
# OpenXR wants 4.3.
VERSIONS = tuple((4, minor) for minor in range(6, 0, -1))


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def _direct(name: str, since: str, *argument_types: Any) -> Any:
    """An entry point that takes plain addresses.

    PyOpenGL spends 10 µs inspecting each array, every call.
    """
    return platform.nullFunction(
        name, platform.PLATFORM.GL, None, argument_types, extension=f"GL_VERSION_GL_{since}"
    )


_INT = ctypes.c_uint
_ADDRESS = ctypes.c_size_t
_BYTES = ctypes.c_char_p
buffer_data = _direct("glBufferData", "1_5", _INT, ctypes.c_ssize_t, _BYTES, _INT)
query_result = _direct("glGetQueryObjectui64v", "3_3", _INT, _INT, _ADDRESS)


@cache
def function_address(name: str) -> int:
    """For recorded commands. Windows's library has only OpenGL 1.1, and its driver the rest."""
    library = platform.PLATFORM
    function = getattr(library.GL, name, None) or library.getExtensionProcedure(name.encode())
    found = ctypes.cast(function, ctypes.c_void_p).value
    if not found:
        raise DisplayError(f"The graphics driver lacks {name}", "Update it")
    return found


def raise_any_error() -> None:
    if code := GL.glGetError():
        raise RuntimeError(f"OpenGL error {code:#x} in recorded commands")


def generated(generate: Any) -> int:
    """One new name from a `glGen` function."""
    return int(np.ravel(generate(1))[0])


class Blend(IntEnum):
    """How an item's fragments leave; see `shaders/layer_output.glsl`."""

    PLAIN = 0
    WEIGHTED = 1
    PEELED = 2
    REST = 3  # Weighted, behind the peeled layers.


class Resources:
    """Makes GL objects and remembers them, so that all of one owner's can be freed together."""

    def __init__(self) -> None:
        self._owned: list[tuple[Any, int]] = []

    def _own(self, generate: Any, delete: Any) -> int:
        name = generated(generate)
        self._owned.append((delete, name))
        return name

    def buffer(self, target: int, data: np.ndarray | None = None) -> int:
        """The new buffer is left bound, as is each object below."""
        name = self._own(GL.glGenBuffers, GL.glDeleteBuffers)
        GL.glBindBuffer(target, name)
        if data is not None:
            data = np.ascontiguousarray(data) if data.size else np.zeros(4, np.uint32)
            GL.glBufferData(target, data.nbytes, address(data), GL.GL_STATIC_DRAW)
        return name

    def vertex_array(self) -> int:
        name = self._own(GL.glGenVertexArrays, GL.glDeleteVertexArrays)
        GL.glBindVertexArray(name)
        return name

    def texture(self, target: int, minify: int | None = GL.GL_LINEAR) -> int:
        """`minify` is None for the kinds of texture that are not filtered."""
        name = self._own(GL.glGenTextures, GL.glDeleteTextures)
        GL.glBindTexture(target, name)
        if minify is not None:
            GL.glTexParameteri(target, GL.GL_TEXTURE_MIN_FILTER, minify)
            GL.glTexParameteri(
                target,
                GL.GL_TEXTURE_MAG_FILTER,
                minify if minify == GL.GL_NEAREST else GL.GL_LINEAR,
            )
            for axis in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T, GL.GL_TEXTURE_WRAP_R):
                GL.glTexParameteri(target, axis, GL.GL_CLAMP_TO_EDGE)
        return name

    def framebuffer(self) -> int:
        name = self._own(GL.glGenFramebuffers, GL.glDeleteFramebuffers)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, name)
        return name

    def query(self) -> int:
        return self._own(GL.glGenQueries, GL.glDeleteQueries)

    def release(self) -> None:
        while self._owned:
            delete, name = self._owned.pop()
            delete(1, [name])


def float_attributes(sizes: Sequence[int], first: int = 0, per_instance: bool = False) -> None:
    """Describe the bound array buffer as interleaved float32 attributes of these sizes."""
    offset = 0
    for location, size in enumerate(sizes, first):
        GL.glEnableVertexAttribArray(location)
        GL.glVertexAttribPointer(
            location, size, GL.GL_FLOAT, False, 4 * sum(sizes), ctypes.c_void_p(4 * offset)
        )
        GL.glVertexAttribDivisor(location, int(per_instance))
        offset += size


def bind_texture(unit: int, target: int, texture: int) -> None:
    GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
    GL.glBindTexture(target, texture)


def stream(target: int, buffer: int, data: bytes) -> None:
    """Replace a buffer's store, so that the driver need not wait for the frame that
    still reads it.
    """
    GL.glBindBuffer(target, buffer)
    buffer_data(target, len(data), data, GL.GL_STREAM_DRAW)


def driver() -> dict[str, str]:
    names = {"vendor": GL.GL_VENDOR, "renderer": GL.GL_RENDERER, "version": GL.GL_VERSION}
    return {
        key: (GL.glGetString(name) or b"").decode(errors="replace") for key, name in names.items()
    }


def version() -> tuple[int, int]:
    return limit(GL.GL_MAJOR_VERSION), limit(GL.GL_MINOR_VERSION)


def limit(name: int) -> int:
    return int(np.ravel(GL.glGetIntegerv(name))[0])


def flush() -> None:
    GL.glFlush()


def finish() -> None:
    GL.glFinish()
