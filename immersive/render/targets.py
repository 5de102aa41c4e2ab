"""What is drawn into: plain textures, and the multisampled canvas that eye images are made on."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from immersive.core.errors import DisplayError
from immersive.render.gl import GL, Resources, address, bind_texture, limit

Size = tuple[int, int]


def _require_complete(size: Size) -> None:
    if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
        cause = f"The graphics driver cannot make a {size[0]} × {size[1]} image"
        raise DisplayError(
            cause, f"Choose a smaller size, at most {limit(GL.GL_MAX_TEXTURE_SIZE)} a side"
        )


class Target:
    """A texture to draw into, which holds sRGB values.

    With `decodes`, shaders read it as linear.
    """

    def __init__(self, size: Size, *, decodes: bool = False, mipmaps: bool = False) -> None:
        self.size = size
        self._resources = Resources()
        self.framebuffer = self._resources.framebuffer()
        self.texture = self._resources.texture(
            GL.GL_TEXTURE_2D, GL.GL_LINEAR_MIPMAP_LINEAR if mipmaps else GL.GL_LINEAR
        )
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MAX_LEVEL, 2 if mipmaps else 0)
        if max(size) <= limit(GL.GL_MAX_TEXTURE_SIZE):
            layout = GL.GL_SRGB8_ALPHA8 if decodes else GL.GL_RGBA8
            GL.glTexImage2D(
                GL.GL_TEXTURE_2D, 0, layout, *size, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, None
            )
        GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, self.texture, 0)
        _require_complete(size)

    def write(self, pixels: np.ndarray) -> None:
        """`pixels` is as `read` returns them, or has alpha too."""
        if pixels.shape[2] == 3:
            pixels = np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])
        rows = pixels[::-1].tobytes()
        bind_texture(0, GL.GL_TEXTURE_2D, self.texture)
        GL.glTexSubImage2D(
            GL.GL_TEXTURE_2D, 0, 0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, rows
        )

    def read(self) -> np.ndarray:
        """(height, width, 3) uint8, top row first."""
        pixels = np.empty((self.size[1], self.size[0], 4), np.uint8)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.framebuffer)
        GL.glReadPixels(0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, address(pixels))
        return pixels[::-1, :, :3]

    def release(self) -> None:
        self._resources.release()


class BorrowedTarget:
    """Draws into textures that a VR runtime owns."""

    def __init__(self) -> None:
        self.framebuffer = Resources().framebuffer()

    def attach(self, texture: int) -> None:
        """Zero gives the texture back."""
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.framebuffer)
        GL.glFramebufferTexture2D(
            GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, GL.GL_TEXTURE_2D, texture, 0
        )


def resized(target: Target | None, size: Size, **options: bool) -> Target:
    if target and target.size == size:
        return target
    if target:
        target.release()
    return Target(size, **options)


class EyeImage(NamedTuple):
    """At a lowered resolution, only `drawn` pixels from the bottom left of the target are used."""

    target: Target
    drawn: Size


class Sums(NamedTuple):
    """The weighted sums of `shaders/layer_output.glsl`."""

    framebuffer: int
    textures: tuple[int, int]


class Canvas:
    """Multisampled sRGB colour and depth, so that blending and anti-aliasing mix light,
    not code values.
    """

    def __init__(self, size: Size, samples: int) -> None:
        self.size = size
        self.samples = min(
            samples, limit(GL.GL_MAX_COLOR_TEXTURE_SAMPLES), limit(GL.GL_MAX_DEPTH_TEXTURE_SAMPLES)
        )
        self._resources = Resources()
        self.framebuffer = self._resources.framebuffer()
        colour = self._attach(GL.GL_COLOR_ATTACHMENT0, GL.GL_SRGB8_ALPHA8)
        self.depth = self._attach(GL.GL_DEPTH_ATTACHMENT, GL.GL_DEPTH_COMPONENT24)
        _require_complete(size)
        self.without_depth = self._resources.framebuffer()  # For a shader that reads the depth.
        GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, colour, 0)

    def _attach(self, point: int, layout: int) -> int:
        texture = self._resources.texture(GL.GL_TEXTURE_2D_MULTISAMPLE, None)
        GL.glTexImage2DMultisample(
            GL.GL_TEXTURE_2D_MULTISAMPLE, self.samples, layout, *self.size, True
        )
        GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, point, texture, 0)
        return texture

    @cached_property
    def sums(self) -> Sums:
        framebuffer = self._resources.framebuffer()
        colours = self._attach(GL.GL_COLOR_ATTACHMENT0, GL.GL_RGBA16F)
        clearness = self._attach(GL.GL_COLOR_ATTACHMENT1, GL.GL_R16F)
        GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, self.depth, 0)
        GL.glDrawBuffers(2, [GL.GL_COLOR_ATTACHMENT0, GL.GL_COLOR_ATTACHMENT1])
        _require_complete(self.size)
        return Sums(framebuffer, (colours, clearness))

    def release(self) -> None:
        self._resources.release()


def backdrop() -> EyeImage:
    """The colour of the room's walls, for a window that has only an overlay to show."""
    target = Target((1, 1), decodes=True)
    target.write(np.array([[[31, 35, 44]]], np.uint8))
    return EyeImage(target, (1, 1))
