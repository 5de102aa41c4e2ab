"""An OpenGL context with no screen, on Linux."""

import ctypes
import os
from contextlib import suppress
from typing import Any

from immersive.core.errors import DisplayError
from immersive.render import gl  # It configures PyOpenGL, and must load first.

_SURFACELESS, _DEVICE = 0x31DD, 0x313F
_REMEDY = "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 libgl1-mesa-dri"


class HeadlessContext:
    def __init__(self) -> None:
        # Mesa warns of each GPU that it may not open.
        os.environ.setdefault("EGL_LOG_LEVEL", "fatal")
        try:
            from OpenGL import EGL

            self._egl = EGL
            opened = next(filter(None, map(self._open, self._displays())), None)
        except Exception as error:  # PyOpenGL reports a missing library in many ways.
            raise DisplayError(
                f"There is no screen, and EGL could not be loaded ({error})", _REMEDY
            ) from None
        if not opened:
            raise DisplayError("There is no screen, and EGL offers no OpenGL 4.1", _REMEDY)
        self._display, self._context = opened

    def _displays(self) -> list[Any]:
        """Each GPU first, as NVIDIA's driver needs, and then Mesa's own choice."""
        from OpenGL.EGL.EXT.device_enumeration import eglQueryDevicesEXT
        from OpenGL.EGL.EXT.platform_base import eglGetPlatformDisplayEXT

        devices = (self._egl.EGLDeviceEXT * 16)()
        count = self._egl.EGLint()
        if eglQueryDevicesEXT:
            eglQueryDevicesEXT(16, devices, ctypes.byref(count))
        displays = [
            eglGetPlatformDisplayEXT(_DEVICE, devices[index], None) for index in range(count.value)
        ]
        return displays or [eglGetPlatformDisplayEXT(_SURFACELESS, None, None)]

    def _open(self, display: Any) -> tuple[Any, Any] | None:
        egl = self._egl

        def attributes(*values: int) -> Any:
            return (egl.EGLint * (len(values) + 1))(*values, egl.EGL_NONE)

        config = egl.EGLConfig()
        count = egl.EGLint()
        wanted = attributes(
            egl.EGL_SURFACE_TYPE, egl.EGL_PBUFFER_BIT, egl.EGL_RENDERABLE_TYPE, egl.EGL_OPENGL_BIT
        )

        def context_of(version: tuple[int, int]) -> Any:
            asked = attributes(
                *(
                    egl.EGL_CONTEXT_MAJOR_VERSION,
                    version[0],
                    egl.EGL_CONTEXT_MINOR_VERSION,
                    version[1],
                ),
                *(egl.EGL_CONTEXT_OPENGL_PROFILE_MASK, egl.EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT),
            )
            with suppress(egl.EGLError):
                return egl.eglCreateContext(display, config, egl.EGL_NO_CONTEXT, asked)

        try:
            if not egl.eglInitialize(display, None, None) or not egl.eglBindAPI(egl.EGL_OPENGL_API):
                return None
            egl.eglChooseConfig(display, wanted, ctypes.byref(config), 1, ctypes.byref(count))
            context = count.value and next(filter(None, map(context_of, gl.VERSIONS)), None)
            made = context and egl.eglMakeCurrent(
                display, egl.EGL_NO_SURFACE, egl.EGL_NO_SURFACE, context
            )
        except egl.EGLError:
            return None
        return (display, context) if made else None

    def close(self) -> None:
        egl = self._egl
        egl.eglMakeCurrent(
            self._display, egl.EGL_NO_SURFACE, egl.EGL_NO_SURFACE, egl.EGL_NO_CONTEXT
        )
        egl.eglDestroyContext(self._display, self._context)
