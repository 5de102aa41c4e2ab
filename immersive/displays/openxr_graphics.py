"""OpenXR's OpenGL side: the session on our context, and a swapchain for each eye."""

import ctypes
import sys
from typing import Any

import numpy as np

from immersive.core.errors import DisplayError
from immersive.displays.graphics_cards import is_integrated
from immersive.displays.headset import wrong_gpu
from immersive.displays.openxr_runtime import bindings, call_extension
from immersive.render import gl, present
from immersive.render.native import glx_handles, wgl_handles


def create_session(instance: Any, system: Any) -> Any:
    """On the current context."""
    xr = bindings()
    # The specification demands this call before a session.
    needs = xr.GraphicsRequirementsOpenGLKHR()
    call_extension(
        instance, "xrGetOpenGLGraphicsRequirementsKHR", instance, system, ctypes.byref(needs)
    )
    if sys.platform == "win32":
        binding = xr.GraphicsBindingOpenGLWin32KHR(*wgl_handles())
    elif handles := glx_handles():
        binding = xr.GraphicsBindingOpenGLXlibKHR(*handles)
    else:
        raise DisplayError(
            "OpenXR needs an X11 or XWayland desktop on Linux", "Start the viewer from one"
        )
    chained = ctypes.cast(ctypes.pointer(binding), ctypes.c_void_p)
    try:
        return xr.create_session(instance, xr.SessionCreateInfo(system_id=system, next=chained))
    except xr.XrException as error:
        least = needs.min_api_version_supported
        if gl.version() < (least.major, least.minor):
            cause = "The OpenXR runtime needs OpenGL {}.{}, and {} gives {}.{}"
            cause = cause.format(least.major, least.minor, gl.driver()["renderer"], *gl.version())
            raise DisplayError(
                cause, "Update the graphics driver, or use --display openvr"
            ) from None
        if isinstance(error, xr.GraphicsDeviceInvalidError) or is_integrated(
            gl.driver()["renderer"]
        ):
            raise wrong_gpu(
                f"The OpenXR runtime refused the application ({type(error).__name__})"
            ) from None
        raise


class Swapchain:
    def __init__(self, session: Any, configuration: Any) -> None:
        xr = self._xr = bindings()
        self.size = (
            configuration.recommended_image_rect_width,
            configuration.recommended_image_rect_height,
        )
        # Any other format would be taken as linear, and our sRGB values would be encoded twice.
        if present.SRGB_FORMAT not in list(xr.enumerate_swapchain_formats(session)):
            raise DisplayError(
                "The OpenXR runtime offers no sRGB images", "Update it, or use --display openvr"
            )
        usage = xr.SwapchainUsageFlags.COLOR_ATTACHMENT_BIT | xr.SwapchainUsageFlags.SAMPLED_BIT
        wanted = xr.SwapchainCreateInfo(
            xr.SwapchainCreateFlags(0), usage, present.SRGB_FORMAT, 1, *self.size, 1, 1, 1
        )
        self._handle = xr.create_swapchain(session, wanted)
        self._textures = [
            image.image
            for image in xr.enumerate_swapchain_images(self._handle, xr.SwapchainImageOpenGLKHR)
        ]
        self.whole = xr.SwapchainSubImage(
            self._handle, xr.Rect2Di(xr.Offset2Di(0, 0), xr.Extent2Di(*self.size))
        )
        self._wait = xr.SwapchainImageWaitInfo(timeout=xr.INFINITE_DURATION)
        self.texture = 0  # The one that may be drawn into now, if any.

    def acquire(self) -> None:
        index = self._xr.acquire_swapchain_image(self._handle)
        self._xr.wait_swapchain_image(self._handle, self._wait)
        self.texture = self._textures[index]

    def release(self) -> None:
        if self.texture:
            self.texture = 0
            self._xr.release_swapchain_image(self._handle)


def hidden_corners(instance: Any, session: Any, eye: int) -> np.ndarray:
    """(3T, 2) tangents of the triangles that the lens hides."""
    xr = bindings()
    mask = xr.VisibilityMaskKHR()
    stereo = xr.ViewConfigurationType.PRIMARY_STEREO.value
    hidden = xr.VisibilityMaskTypeKHR.HIDDEN_TRIANGLE_MESH.value
    call_extension(
        instance, "xrGetVisibilityMaskKHR", session, stereo, eye, hidden, ctypes.byref(mask)
    )
    vertices = (xr.Vector2f * mask.vertex_count_output)()
    indices = (ctypes.c_uint32 * mask.index_count_output)()
    if not len(indices):
        return np.zeros((0, 2), np.float32)
    mask = xr.VisibilityMaskKHR(len(vertices), 0, vertices, len(indices), 0, indices)
    call_extension(
        instance, "xrGetVisibilityMaskKHR", session, stereo, eye, hidden, ctypes.byref(mask)
    )
    return np.frombuffer(vertices, np.float32).reshape(-1, 2)[np.frombuffer(indices, np.uint32)]
