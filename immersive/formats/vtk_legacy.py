"""Lines in VTK's legacy .vtk format, text or binary, in its old and its 5.1 layout."""

import re
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.errors import InputError
from immersive.formats.files import replacing

_TYPES = {
    **{"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "unsigned_char": "u1", "short": "i2"},
    **{"unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8", "unsigned_long": "u8"},
    **{"vtktypeint64": "i8", "vtktypeuint64": "u8", "vtktypeint32": "i4", "vtkidtype": "i4"},
}
_COLUMNS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_LINE, _WORD = re.compile(rb"\s*([^\n]*)\n?"), re.compile(rb"\S+")


def lines_of(points: np.ndarray, rows: np.ndarray, offsets: np.ndarray, data: dict[str, dict], is_lps: bool) -> Curves:
    """VTK's lines are lists of `rows` of the points. `data` has POINT_DATA and CELL_DATA."""
    points = points[rows].astype(np.float32) * np.array((-1, -1, 1) if is_lps else (1, 1, 1), np.float32)
    per_point = {name: values[rows] for name, values in data["POINT_DATA"].items()}
    per_curve = {name: values for name, values in data["CELL_DATA"].items() if len(values) == len(offsets) - 1}
    return Curves(points, offsets.astype(np.int64), per_point, per_curve)


class _Reader:
    def __init__(self, raw: bytes) -> None:
        _, self.title, encoding = raw[:1000].split(b"\n", 3)[:3]
        self._raw, self._binary = raw, encoding.strip().upper() == b"BINARY"
        self._at = raw.index(b"DATASET")

    def words(self) -> list[str]:
        """The next line that is not blank, passing over METADATA blocks."""
        match = _LINE.match(self._raw, self._at)
        assert match
        self._at = match.end()
        if match[1].strip() == b"METADATA":
            end = re.compile(rb"\n\s*?\n|\Z").search(self._raw, self._at - 1)
            self._at = end.end() if end else len(self._raw)
            return self.words()
        return match[1].decode(errors="replace").split()

    def array(self, count: int, columns: int, kind: str) -> np.ndarray:
        dtype, total = np.dtype(_TYPES[kind.lower()]), count * columns
        if not 0 <= total <= len(self._raw) or columns < 1:
            raise ValueError
        if self._binary:
            values = np.frombuffer(self._raw, dtype.newbyteorder(">"), total, self._at).astype(dtype)
            self._at += values.nbytes
        else:
            values = np.empty(total, dtype)
            for index in range(total):
                word = _WORD.search(self._raw, self._at)
                if not word:
                    raise EOFError
                values[index], self._at = float(word[0]), word.end()
        return values.reshape(count, columns) if columns > 1 else values

    def skip_strings(self, count: int) -> None:
        """In binary, a short string is one byte of length, with its top two bits set, and then its text."""
        for _ in range(min(count, len(self._raw))):
            if self._binary:
                self._at += 1 + (self._raw[self._at] & 63)
            else:
                self.words()

    def cells(self, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        if self._raw[self._at : self._at + 7] == b"OFFSETS":
            offsets = self.array(count, 1, self.words()[1])
            return self.array(size, 1, self.words()[1]), offsets
        flat, starts = self.array(size, 1, "int"), [0]
        for _ in range(count):  # Each cell is its size, then its points.
            starts.append(starts[-1] + max(int(flat[starts[-1]]), 0) + 1)
        return np.delete(flat, starts[:-1]), offsets_from_counts(flat[starts[:-1]])


def load(path: Path) -> Curves:
    """Points are RAS+ unless the title says SPACE=LPS, as 3D Slicer's may."""
    reader, points, lines = _Reader(path.read_bytes()), None, None
    data: dict[str, dict] = {"POINT_DATA": {}, "CELL_DATA": {}, "": {}}
    section, count = "", 0
    while words := reader.words():
        match words[0].upper():
            case "POINTS":
                points = reader.array(int(words[1]), 3, words[2])
            case "LINES":
                lines = reader.cells(int(words[1]), int(words[2]))
            case "VERTICES" | "POLYGONS" | "TRIANGLE_STRIPS":
                reader.cells(int(words[1]), int(words[2]))
            case "POINT_DATA" | "CELL_DATA":
                section, count = words[0].upper(), int(words[1])
            case "SCALARS":
                reader.words()  # Its lookup table's name.
                data[section][unquote(words[1])] = reader.array(count, int([*words, "1"][3]), words[2])
            case kind if kind in _COLUMNS:
                data[section][unquote(words[1])] = reader.array(count, _COLUMNS[kind], words[2])
            case "FIELD":
                for _ in range(int(words[2])):
                    name, columns, rows, kind = reader.words()
                    if kind == "string":  # Slicer's SPACE, which the title repeats.
                        reader.skip_strings(int(columns) * int(rows))
                    else:
                        data[section][unquote(name)] = reader.array(int(rows), int(columns), kind)
            case "DATASET":
                pass
            case _:
                break  # Colours and the like, whose size is not known here. The geometry comes before them.
    if points is None or lines is None:
        raise InputError(path, "holds no lines", "Give a VTK file of fibres, rather than of a surface or an image")
    return lines_of(points, *lines, data, b"SPACE=LPS" in reader.title)


def save(path: Path, curves: Curves) -> None:
    count = len(curves.points)
    cells = np.insert(np.arange(count), curves.offsets[:-1], curves.counts)
    with replacing(path) as stream:

        def block(heading: str, values: np.ndarray, kind: str) -> None:
            stream.write(heading.encode() + b"\n" + values.astype(kind).tobytes() + b"\n")

        stream.write(b"# vtk DataFile Version 3.0\nimmersive SPACE=RAS\nBINARY\nDATASET POLYDATA\n")
        block(f"POINTS {count} float", curves.points, ">f4")
        block(f"LINES {len(curves)} {len(cells)}", cells, ">i4")
        for section, rows, named in (("CELL", len(curves), curves.curve_data), ("POINT", count, curves.point_data)):
            if named and rows:
                stream.write(f"{section}_DATA {rows}\nFIELD FieldData {len(named)}\n".encode())
                for name, values in named.items():
                    block(f"{quote(name)} {values.size // rows} {rows} float", values, ">f4")
