"""Capsules, all in one call."""

import struct
from collections.abc import Sequence

import numpy as np

from immersive.render.gl import GL, Resources, draw_elements, float_attributes, stream
from immersive.render.marks import Rod
from immersive.render.programs import Program

_AROUND = 16
_pack = struct.Struct("12f").pack


def _capsule() -> tuple[np.ndarray, np.ndarray]:
    """Points on a unit sphere that is split at its equator, each with the end that it belongs to; faces."""
    latitudes = np.radians([-90, -67, -45, -22, 0, 0, 22, 45, 67, 90])
    angles = 2 * np.pi * np.arange(_AROUND) / _AROUND
    points = [
        (np.cos(latitude) * np.cos(angle), np.cos(latitude) * np.sin(angle), np.sin(latitude), ring >= 5)
        for ring, latitude in enumerate(latitudes)
        for angle in angles
    ]
    here = np.arange((len(latitudes) - 1) * _AROUND)
    beside = here - here % _AROUND + (here + 1) % _AROUND
    faces = np.stack([here, beside, beside + _AROUND, here, beside + _AROUND, here + _AROUND], axis=1)
    return np.array(points, np.float32), faces.astype(np.uint32)


class Rods:
    def __init__(self, resources: Resources) -> None:
        self._program = Program("rod.vert", "rod.frag")
        self._vertices = resources.vertex_array()
        points, faces = _capsule()
        resources.buffer(GL.GL_ARRAY_BUFFER, points)
        float_attributes((4,))
        resources.buffer(GL.GL_ELEMENT_ARRAY_BUFFER, faces)
        self._instances = resources.buffer(GL.GL_ARRAY_BUFFER)
        float_attributes((4, 4, 4), first=1, per_instance=True)
        self._indices, self._count = faces.size, 0

    def set(self, rods: Sequence[Rod]) -> None:
        self._count = len(rods)
        packed = [_pack(*start, space, *end, radius, *colour, glow) for space, start, end, radius, colour, glow in rods]
        stream(GL.GL_ARRAY_BUFFER, self._instances, b"".join(packed) or bytes(48))

    def draw(self) -> None:
        self._program.use()
        GL.glBindVertexArray(self._vertices)
        draw_elements(GL.GL_TRIANGLES, self._indices, GL.GL_UNSIGNED_INT, 0, self._count, 0)
