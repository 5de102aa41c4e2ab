"""OpenGL calls, recorded once and replayed in every frame."""

import struct
from array import array
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from immersive.render import gl
from immersive.render.gl import GL, function_address
from immersive.render.programs import Program
from immersive.render.replay import PLAIN, ROW, SKIP, WIDE, replay

_PACKERS = [struct.Struct(f"{2 + count}q{8 * (ROW - 2 - count)}x").pack for count in range(ROW - 1)]


class Commands:
    """Arguments are integers or addresses. What an address points to may change between replays."""

    def __init__(self) -> None:
        self._rows: list[bytes] = []
        self._kept: list[object] = []  # The memory that the rows point to.

    def __len__(self) -> int:
        return len(self._words) // ROW

    def add(self, function: str, *arguments: int) -> None:
        kind = WIDE if len(arguments) > 8 else PLAIN
        self._rows.append(_PACKERS[len(arguments)](function_address(function), kind, *arguments))

    def add_variable(self, function: str, *arguments: int, last: np.ndarray) -> None:
        """A call whose last argument is read from `last[0]`, an int64. At zero it is left out."""
        pack = _PACKERS[len(arguments) + 1]
        column = 2 + len(arguments)
        self._rows.append(pack(function_address(function), column, *arguments, self.pointer(last)))

    def extend(self, other: "Commands") -> None:
        self._rows += other._rows
        self._kept.append(other)

    def extend_unless_zero(self, other: "Commands", flag: np.ndarray) -> None:
        """They are left out of a replay in which `flag[0]`, an int64, is zero."""
        self._rows.append(_PACKERS[2](0, SKIP, self.pointer(flag), len(other._rows)))
        self.extend(other)

    def pointer(self, values: np.ndarray) -> int:
        self._kept.append(values)
        return values.ctypes.data

    def floats(self, values: Sequence[float]) -> int:
        """The address of a float32 copy."""
        copy = array("f", values)
        self._kept.append(copy)
        return copy.buffer_info()[0]

    def use(self, program: Program) -> None:
        self._program = program
        self.add("glUseProgram", program.name)

    def set_floats(self, uniform: str, *values: float) -> None:
        """For the program last used, as are the next three methods."""
        location = self._program.location(uniform)
        self.add(f"glUniform{len(values)}fv", location, 1, self.floats(values))

    def set_integers(self, uniform: str, *values: int) -> None:
        self.add(f"glUniform{len(values)}i", self._program.location(uniform), *values)

    def set_matrix(self, uniform: str, matrix: np.ndarray) -> None:
        rows = self.floats(matrix.ravel().tolist())
        self.add("glUniformMatrix4fv", self._program.location(uniform), 1, True, rows)

    def follow(self, uniform: str, values: np.ndarray) -> None:
        """The uniform takes what `values`, float32 or int32, holds at each replay."""
        function = f"glUniform{len(values)}{values.dtype.kind}v"
        self.add(function, self._program.location(uniform), 1, self.pointer(values))

    def bind_texture(self, unit: int, target: int, texture: int) -> None:
        self.add("glActiveTexture", GL.GL_TEXTURE0 + unit)
        self.add("glBindTexture", target, texture)

    def bind_attributes(
        self, buffer: int | np.ndarray, sizes: Sequence[int], first: int = 0
    ) -> None:
        """Read interleaved float32 attributes, which the bound vertex array has enabled."""
        if isinstance(buffer, np.ndarray):
            self.add_variable("glBindBuffer", GL.GL_ARRAY_BUFFER, last=buffer)
        else:
            self.add("glBindBuffer", GL.GL_ARRAY_BUFFER, buffer)
        stride = 4 * sum(sizes)
        offset = 0
        for location, size in enumerate(sizes, first):
            self.add("glVertexAttribPointer", location, size, GL.GL_FLOAT, False, stride, offset)
            offset += 4 * size

    @cached_property
    def _words(self) -> np.ndarray:
        return np.frombuffer(b"".join(self._rows), np.int64)

    def run(self) -> None:
        """Nothing can be added afterwards."""
        replay(self._words)
        if gl.CHECKING:
            gl.raise_any_error()
