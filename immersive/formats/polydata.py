"""What VTK's two formats hold, and the curves or the mesh in it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, ragged_range
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.core.run_warnings import warn


class Cells(NamedTuple):
    """Cell i is the points `rows[offsets[i]:offsets[i + 1]]`."""

    rows: np.ndarray
    offsets: np.ndarray

    def checked(self, points: int) -> "Cells":
        rows = self.rows.astype(np.int64)
        offsets = self.offsets.astype(np.int64)
        if (
            offsets[0]
            or offsets[-1] != len(rows)
            or (np.diff(offsets) < 0).any()
            or ((rows < 0) | (rows >= points)).any()
        ):
            raise ValueError
        return Cells(rows, offsets)


@dataclass(eq=False)
class PolyData:
    """`cells` may have "verts", "lines", "polys" and "strips", and the rows of `cell_data` are in
    that order.
    """

    points: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    cells: dict[str, Cells] = field(default_factory=dict)
    point_data: dict[str, np.ndarray] = field(default_factory=dict)
    cell_data: dict[str, np.ndarray] = field(default_factory=dict)
    text_arrays: int = 0

    def count(self, *kinds: str) -> int:
        return sum(
            max(len(self.cells[kind].offsets) - 1, 0) for kind in kinds if kind in self.cells
        )


def curves_in(path: Path, pieces: list[PolyData]) -> Curves:
    surfaces = sum(each.count("polys", "strips") for each in pieces)
    texts = max(each.text_arrays for each in pieces)
    found = [_lines_of(piece) for piece in pieces if piece.count("lines")]
    if surfaces and not found:
        raise InputError(path, "holds a surface, and no lines", "Give it with --surface")
    if surfaces:
        warn(path, "it holds a surface too, which is left out. --surface takes that")
    if texts:
        warn(path, f"arrays of text are left out, and it has {texts}")
    return found[0] if len(found) == 1 else Curves.gathered(found)


def _lines_of(piece: PolyData) -> Curves:
    rows, offsets = piece.cells["lines"].checked(len(piece.points))
    lines = slice(piece.count("verts"), piece.count("verts", "lines"))
    return Curves(
        piece.points[rows].astype(np.float32),
        offsets,
        {name: values[rows] for name, values in piece.point_data.items()},
        {name: values[lines] for name, values in piece.cell_data.items()},
    )


def mesh_in(path: Path, pieces: list[PolyData]) -> Mesh:
    found = [
        Mesh(
            piece.points,
            np.concatenate(
                [_triangles(piece, kind) for kind in ("polys", "strips") if piece.count(kind)]
            ),
        )
        for piece in pieces
        if piece.count("polys", "strips")
    ]
    if not found and any(piece.count("lines") for piece in pieces):
        raise InputError(path, "holds lines, and no surface", "Give it with --tracts")
    return Mesh.join(found)


def _triangles(piece: PolyData, kind: str) -> np.ndarray:
    """A polygon is a fan about its first corner.

    In a strip, every other triangle is wound the other way.
    """
    rows, offsets = piece.cells[kind].checked(len(piece.points))
    counts = np.maximum(np.diff(offsets) - 2, 0)
    first = offsets[:-1].repeat(counts)
    number = ragged_range(np.zeros_like(counts), counts)
    if kind == "polys":
        return rows[np.column_stack([first, first + number + 1, first + number + 2])]
    odd = number % 2
    return rows[
        np.column_stack([first + number + odd, first + number + 1 - odd, first + number + 2])
    ]
