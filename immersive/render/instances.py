"""A stream of instances that all go in one draw call, whichever group they come from."""

from collections.abc import Sequence

import numpy as np

from immersive.render.gl import GL, Resources, float_attributes, stream


class Instances:
    """Making one adds its attributes to the bound vertex array. The draw reads `count`."""

    def __init__(self, resources: Resources, sizes: Sequence[int], first: int = 0) -> None:
        self.count = np.zeros(1, np.int64)
        self._buffer = resources.buffer(GL.GL_ARRAY_BUFFER)
        float_attributes(sizes, first, per_instance=True)
        self._stride = 4 * sum(sizes)
        self._groups: dict[str, bytes] = {}
        self._is_stale = False

    def set(self, group: str, packed: bytes) -> None:
        if packed != self._groups.get(group, b""):
            self._groups[group] = packed
            self._is_stale = True

    def upload(self) -> None:
        """Send the instances to the GPU, if they have changed."""
        if not self._is_stale:
            return
        packed = b"".join(self._groups.values())
        self.count[0] = len(packed) // self._stride
        stream(GL.GL_ARRAY_BUFFER, self._buffer, packed or bytes(self._stride))
        self._is_stale = False
