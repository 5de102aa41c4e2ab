"""Lines and surfaces in VTK's legacy .vtk format, text or binary, in its old and its 5.1 layout."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.formats.compression import read_unpacked
from immersive.formats.files import replacing
from immersive.formats.frames import NOTE, frame_noted_in
from immersive.formats.polydata import Cells, PolyData, curves_in, mesh_in

_TYPES = {
    **{
        "float": "f4",
        "double": "f8",
        "char": "i1",
        "signed_char": "i1",
        "unsigned_char": "u1",
        "short": "i2",
    },
    **{
        "unsigned_short": "u2",
        "int": "i4",
        "unsigned_int": "u4",
        "long": "i8",
        "unsigned_long": "u8",
        "bit": "u1",
    },
    **{"vtktypeint64": "i8", "vtktypeuint64": "u8", "vtktypeint32": "i4", "vtkidtype": "i4"},
}
_CELLS = {"VERTICES": "verts", "LINES": "lines", "POLYGONS": "polys", "TRIANGLE_STRIPS": "strips"}
_COLUMNS = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
    "EDGE_FLAGS": 1,
}
_LINE, _WORD = re.compile(rb"\s*([^\n]*)\n?"), re.compile(rb"\S+")
_BLANK_LINE = re.compile(rb"\n[ \r]*\n|\Z")


class _Stream:
    """The file after its three lines of header."""

    def __init__(self, raw: bytes) -> None:
        lines = raw[:2000].lstrip().split(b"\n", 3)
        self.title = lines[1]
        self.is_binary = lines[2].strip().upper() == b"BINARY"
        self._raw = raw
        self._at = min(len(raw), 2000) - len(lines[3])

    def words(self) -> list[str]:
        """The next line that is not blank, passing over METADATA blocks."""
        while (match := _LINE.match(self._raw, self._at)) and match[1].strip() == b"METADATA":
            self._at = next(_BLANK_LINE.finditer(self._raw, match.end() - 1)).end()
        assert match
        self._at = match.end()
        return match[1].decode(errors="replace").split()

    def skip_line(self, keyword: bytes) -> bool:
        """If the next starts with `keyword`."""
        is_there = self._raw[self._at : self._at + 99].lstrip().startswith(keyword)
        return is_there and bool(self.words())

    def _take(self, count: int) -> bytes:
        self._at += count
        if self._at > len(self._raw):
            raise EOFError
        return self._raw[self._at - count : self._at]

    def array(self, count: int, columns: int, kind: str) -> np.ndarray:
        dtype = np.dtype(_TYPES[kind.lower()])
        total = count * columns
        if not 0 <= total <= 8 * len(self._raw) or columns < 1:
            raise ValueError
        if not self.is_binary:
            values = np.fromiter(self._numbers(), float, total).astype(dtype)
        elif kind.lower() == "bit":
            values = np.unpackbits(np.frombuffer(self._take(-(-total // 8)), dtype))[:total]
        else:
            values = np.frombuffer(
                self._take(total * dtype.itemsize), dtype.newbyteorder(">")
            ).astype(dtype)
        return values.reshape(count, columns) if columns > 1 else values

    def _numbers(self) -> Iterator[float]:
        for word in _WORD.finditer(self._raw, self._at):
            self._at = word.end()
            yield float(word[0])

    def colours(self, count: int, columns: int) -> np.ndarray:
        """They are bytes in a binary file, and from 0 to 1 in text."""
        if self.is_binary:
            return self.array(count, columns, "unsigned_char")
        return np.rint(255 * self.array(count, columns, "float")).astype(np.uint8)

    def string(self) -> bytes:
        if not self.is_binary:
            return self._take(self._raw.index(b"\n", self._at) + 1 - self._at).strip()
        # Its top two bits say whether the length takes eight bytes, four, two or one.
        first = self._take(1)[0]
        return self._take(
            int.from_bytes(bytes([first & 63]) + self._take((7, 3, 1, 0)[first >> 6]))
        )

    def cells(self, count: int, size: int) -> Cells:
        if self._raw[self._at : self._at + 7] == b"OFFSETS":
            offsets = self.array(count, 1, self.words()[1])
            return Cells(self.array(size, 1, self.words()[1]), offsets)
        flat = self.array(size, 1, "int")
        starts = [0]
        for _ in range(count):  # Each cell is its size, then its points.
            starts.append(starts[-1] + max(int(flat[starts[-1]]), 0) + 1)
        return Cells(np.delete(flat, starts[:-1]), offsets_from_counts(flat[starts[:-1]]))


class _Parser:
    def __init__(self, path: Path) -> None:
        self._stream = stream = _Stream(read_unpacked(path))
        self.data = PolyData()
        self.frame = frame_noted_in(stream.title)
        # Until there is one, arrays describe the whole file.
        self._section: dict[str, np.ndarray] = {}
        self._rows = 0
        if (dataset := stream.words()[1].upper()) != "POLYDATA":
            cause = f"is a VTK file of the type {dataset[:30]}, which cannot be read"
            raise InputError(
                path, cause, "Save an image as NIfTI, and lines or a surface as POLYDATA"
            )
        while words := stream.words():
            self._block(words[0].upper(), words[1:])

    def _block(self, keyword: str, words: list[str]) -> None:
        stream = self._stream
        match keyword:
            case "POINTS":
                self.data.points = stream.array(int(words[0]), 3, words[1])
            case _ if keyword in _CELLS:
                self.data.cells[_CELLS[keyword]] = stream.cells(int(words[0]), int(words[1]))
            case "POINT_DATA" | "CELL_DATA":
                self._section = (
                    self.data.point_data if keyword == "POINT_DATA" else self.data.cell_data
                )
                self._rows = int(words[0])
            case "SCALARS":
                stream.skip_line(b"LOOKUP_TABLE")
                self._array(words[0], self._rows, int([*words, "1"][2]), words[1])
            case "COLOR_SCALARS":
                self._section[unquote(words[0])] = stream.colours(self._rows, int(words[1]))
            case "LOOKUP_TABLE":
                stream.colours(int(words[1]), 4)
            case "TEXTURE_COORDINATES":
                self._array(words[0], self._rows, int(words[1]), words[2])
            case "FIELD":
                for _ in range(int(words[1])):
                    if not stream.skip_line(b"NULL_ARRAY"):
                        name, columns, rows, kind = stream.words()
                        self._array(name, int(rows), int(columns), kind)
            case _:
                self._array(words[0], self._rows, _COLUMNS[keyword], words[1])

    def _array(self, name: str, rows: int, columns: int, kind: str) -> None:
        if not kind.lower().endswith("string"):
            self._section[unquote(name)] = self._stream.array(rows, columns, kind)
            return
        strings = [self._stream.string() for _ in range(rows * columns)]
        if name == "SPACE":
            self.frame = frame_noted_in(b"SPACE=" + b"".join(strings)) or self.frame
        elif self._rows:
            self.data.text_arrays += 1


def load_curves(path: Path) -> tuple[Curves, str | None]:
    parsed = _Parser(path)
    return curves_in(path, [parsed.data]), parsed.frame


def load_mesh(path: Path) -> tuple[Mesh, str | None]:
    parsed = _Parser(path)
    return mesh_in(path, [parsed.data]), parsed.frame


def save(path: Path, curves: Curves) -> None:
    count = len(curves.points)
    cells = np.insert(np.arange(count), curves.offsets[:-1], curves.counts)
    with replacing(path) as stream:

        def block(heading: str, values: np.ndarray, kind: str) -> None:
            stream.write(heading.encode() + b"\n" + values.astype(kind).tobytes() + b"\n")

        stream.write(
            f"# vtk DataFile Version 3.0\nimmersive {NOTE}\nBINARY\nDATASET POLYDATA\n".encode()
        )
        block(f"POINTS {count} float", curves.points, ">f4")
        block(f"LINES {len(curves)} {len(cells)}", cells, ">i4")
        for section, rows, named in (
            ("CELL", len(curves), curves.curve_data),
            ("POINT", count, curves.point_data),
        ):
            if named and rows:
                stream.write(f"{section}_DATA {rows}\nFIELD FieldData {len(named)}\n".encode())
                for name, values in named.items():
                    block(f"{quote(name)} {values.size // rows} {rows} float", values, ">f4")
