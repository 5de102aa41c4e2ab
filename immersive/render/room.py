"""The floor, the walls and the table."""

import itertools
from functools import cache

import numpy as np

from immersive.render.commands import Commands
from immersive.render.drawables import Pass, RoomDraw
from immersive.render.gl import GL, Blend
from immersive.render.items import Item
from immersive.render.programs import Shaders

_ROOM = Shaders("room.vert", "room.frag")
# The table's outline from its top's centre down to the floor: radius and height in table radii, and
# the share of the way to the floor.
_TABLE = [
    (0, 0, 0),
    (1, 0, 0),
    (1, -0.06, 0),
    (0.16, -0.1, 0),
    (0.16, 0.05, 1),
    (0.7, 0.04, 1),
    (0.7, 0, 1),
]
_TABLE_NORMALS = [(0, 1), (1, 0), (0, -1), (1, 0), (0, 1), (1, 0)]
_QUAD = [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)]


@cache
def _triangles() -> np.ndarray:
    """Rows of position, normal, kind and drop, as `shaders/room.vert` reads them.

    The box faces inwards.
    """
    rows: list[tuple[float, ...]] = []
    for (upper, lower), (outwards, upwards) in zip(
        itertools.pairwise(_TABLE), _TABLE_NORMALS, strict=True
    ):
        for step, (down, around) in itertools.product(range(72), _QUAD):
            radius, height, drop = lower if down else upper
            x = np.sin(2 * np.pi * (step + around) / 72)
            z = np.cos(2 * np.pi * (step + around) / 72)
            rows.append(
                (radius * x, height, radius * z, outwards * x, upwards, outwards * z, 1, drop)
            )
    for axis, end in itertools.product(range(3), (0, 1)):
        for corner in _QUAD[::-1] if end else _QUAD:
            rows.append((*np.roll((end, *corner), axis), *np.roll((1 - 2 * end, 0, 0), axis), 0, 0))
    return np.array(rows, np.float32)


class RoomItem(Item[RoomDraw]):
    @property
    def render_pass(self) -> Pass:
        return "last solid"

    def _record(self, commands: Commands, blend: Blend) -> None:
        triangles = _triangles()
        commands.use(self._gpu.program(_ROOM))
        commands.add("glBindVertexArray", self._gpu.vertex_array(3))
        commands.bind_attributes(self._buffer(triangles).buffer, (3, 3, 2))
        commands.add("glDrawArrays", GL.GL_TRIANGLES, 0, len(triangles))
