"""Arrays on the GPU. A large one goes there a part at a time, over several frames."""

import time
import weakref
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from immersive.render.gl import GL, address, buffer_data, generated

_PART_BYTES = 1 << 19
_TEXEL_FORMATS = {
    ("float16", 1): (GL.GL_R16F, GL.GL_RED, GL.GL_HALF_FLOAT),
    ("float16", 2): (GL.GL_RG16F, GL.GL_RG, GL.GL_HALF_FLOAT),
    ("float16", 4): (GL.GL_RGBA16F, GL.GL_RGBA, GL.GL_HALF_FLOAT),
    ("float32", 4): (GL.GL_RGBA32F, GL.GL_RGBA, GL.GL_FLOAT),
    ("uint8", 1): (GL.GL_R8UI, GL.GL_RED_INTEGER, GL.GL_UNSIGNED_BYTE),
    ("uint8", 2): (GL.GL_RG8, GL.GL_RG, GL.GL_UNSIGNED_BYTE),
    ("uint8", 4): (GL.GL_RGBA8, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE),
    ("uint32", 1): (GL.GL_R32UI, GL.GL_RED_INTEGER, GL.GL_UNSIGNED_INT),
}


def is_small(array: np.ndarray) -> bool:
    """Whether it is uploaded at once."""
    return array.nbytes <= _PART_BYTES


@dataclass(eq=False)
class Upload:
    """An array's buffer, its texture, or both. `layout` is a buffer texture's format."""

    buffer: int = 0
    texture: int = 0
    layout: int = 0
    is_small: bool = True
    is_done: bool = False


class Uploads:
    """Each array is uploaded once, and its GPU memory is given back when the array is gone."""

    def __init__(self) -> None:
        self._uploads: dict[int, Upload] = {}
        self._under_way: deque[tuple[Upload, Iterator[None]]] = deque()
        self._orphans: deque[Upload] = deque()  # Any thread may add one.
        self._spares: defaultdict[int, list[Upload]] = defaultdict(list)
        self._watchers: dict[int, weakref.ref[np.ndarray]] = {}

    def buffer(self, array: np.ndarray, layout: int = 0) -> Upload:
        """With a `layout`, a buffer texture reads it too. An array is always asked for alike."""
        if upload := self._uploads.get(id(array)):
            return upload
        spares = self._spares[layout]
        upload = spares.pop() if spares else _new_buffer(layout)
        return self._begin(array, upload, _fill_buffer(upload, array))

    def volume(self, texels: np.ndarray) -> Upload:
        """A 3D texture, from (Z, Y, X, channels)."""
        if upload := self._uploads.get(id(texels)):
            return upload
        upload = Upload(texture=generated(GL.glGenTextures))
        return self._begin(texels, upload, _fill_volume(upload.texture, texels))

    def _begin(self, array: np.ndarray, upload: Upload, steps: Iterator[None]) -> Upload:
        key = id(array)

        def forget(_: object) -> None:
            del self._watchers[key]
            self._orphans.append(self._uploads.pop(key))

        self._uploads[key] = upload
        self._watchers[key] = weakref.ref(array, forget)
        upload.is_small = is_small(array)
        upload.is_done = upload.is_small
        if upload.is_small:
            deque(steps, 0)
        else:
            self._under_way.append((upload, steps))
        return upload

    def advance(self, seconds: float) -> None:
        """Go on with the large ones for about this long, and free what is no longer needed."""
        deadline = time.perf_counter() + seconds
        while self._orphans and time.perf_counter() < deadline:
            self._free(self._orphans.popleft())
        while self._under_way and time.perf_counter() < deadline:
            upload, steps = self._under_way[0]
            if next(steps, True):
                upload.is_done = True
                self._under_way.popleft()

    def _free(self, upload: Upload) -> None:
        if upload.buffer and upload.is_small:
            self._spares[upload.layout].append(upload)
            return
        if upload.texture:
            GL.glDeleteTextures(1, [upload.texture])
        if upload.buffer:
            GL.glDeleteBuffers(1, [upload.buffer])


def _new_buffer(layout: int) -> Upload:
    upload = Upload(buffer=generated(GL.glGenBuffers), layout=layout)
    if layout:
        upload.texture = generated(GL.glGenTextures)
        GL.glBindBuffer(GL.GL_COPY_WRITE_BUFFER, upload.buffer)
        GL.glBindTexture(GL.GL_TEXTURE_BUFFER, upload.texture)
        GL.glTexBuffer(GL.GL_TEXTURE_BUFFER, layout, upload.buffer)
    return upload


def _fill_buffer(upload: Upload, array: np.ndarray) -> Iterator[None]:
    target = GL.GL_COPY_WRITE_BUFFER
    GL.glBindBuffer(target, upload.buffer)
    if upload.is_small:
        content = array.tobytes() or bytes(16)
        buffer_data(target, len(content), content, GL.GL_DYNAMIC_DRAW)
        return
    buffer_data(target, array.nbytes, None, GL.GL_STATIC_DRAW)
    whole = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
    for start in range(0, len(whole), _PART_BYTES):
        yield
        part = whole[start : start + _PART_BYTES]
        GL.glBindBuffer(target, upload.buffer)
        GL.glBufferSubData(target, start, len(part), address(part))


def _fill_volume(texture: int, texels: np.ndarray) -> Iterator[None]:
    target = GL.GL_TEXTURE_3D
    depth, height, width, channels = texels.shape
    layout, components, kind = _TEXEL_FORMATS[texels.dtype.name, channels]
    filtering = GL.GL_NEAREST if components == GL.GL_RED_INTEGER else GL.GL_LINEAR
    GL.glBindTexture(target, texture)
    for name in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
        GL.glTexParameteri(target, name, filtering)
    for axis in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T, GL.GL_TEXTURE_WRAP_R):
        GL.glTexParameteri(target, axis, GL.GL_CLAMP_TO_EDGE)
    if components == GL.GL_RED:
        for channel in (GL.GL_TEXTURE_SWIZZLE_G, GL.GL_TEXTURE_SWIZZLE_B):
            GL.glTexParameteri(target, channel, GL.GL_RED)
    GL.glTexImage3D(target, 0, layout, width, height, depth, 0, components, kind, None)
    slab = max(_PART_BYTES // texels[0].nbytes, 1)
    for start in range(0, depth, slab):
        yield
        part = np.ascontiguousarray(texels[start : start + slab])
        place = (0, 0, start, width, height, len(part))
        GL.glBindTexture(target, texture)
        GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 1)
        GL.glTexSubImage3D(target, 0, *place, components, kind, address(part))
        GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 4)
