"""Lines and surfaces in VTK's XML .vtp format: text, base64 or appended arrays,
compressed or not.
"""

import base64
import lzma
import re
import zlib
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.formats.compression import read_unpacked, require_within_limits
from immersive.formats.frames import frame_noted_in
from immersive.formats.polydata import Cells, PolyData, curves_in, mesh_in

_DECOMPRESSORS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


class _Arrays:
    def __init__(self, path: Path) -> None:
        raw = read_unpacked(path)
        self._path = path
        self._unpacked = 0
        # Raw bytes follow, which are not XML.
        start = re.search(rb'<AppendedData\s+encoding="(\w+)"\s*>\s*_', raw)
        self._appended = raw[start.end() :] if start else b""
        self._is_raw = bool(start and start[1] == b"raw")
        try:
            self.root = ElementTree.fromstring(
                raw[: start.start()] + b"</VTKFile>" if start else raw
            )
        except ElementTree.ParseError:
            raise ValueError from None
        self._order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._size = np.dtype(self.root.get("header_type", "UInt32").lower()).newbyteorder(
            self._order
        )
        self._compressor = self.root.get("compressor")
        if self._compressor and self._compressor not in _DECOMPRESSORS:
            cause = f"is compressed by {self._compressor[:30]}, which cannot be read"
            raise InputError(path, cause, "Save it again with zlib, or as .vtk")

    def _bytes(self, source: bytes, at: int, is_raw: bool) -> bytes:
        def take(start: int, count: int) -> tuple[bytes, int]:
            stop = start + (count if is_raw else -(-count // 3) * 4)
            return (source[start:stop] if is_raw else base64.b64decode(source[start:stop]))[
                :count
            ], stop

        width = self._size.itemsize
        first = int(np.frombuffer(take(at, width)[0], self._size)[0])
        if not self._compressor:
            return take(at, width + first)[0][width:]
        header, at = take(at, (3 + first) * width)
        _, block, last, *sizes = np.frombuffer(header, self._size).tolist()
        self._unpacked += (first - 1) * block + (last or block) if first else 0
        require_within_limits(self._path, self._unpacked)
        packed = take(at, sum(sizes))[0]
        ends = np.cumsum([0, *sizes]).tolist()
        return b"".join(
            _DECOMPRESSORS[self._compressor]().decompress(
                packed[ends[i] : ends[i + 1]], max(size, 1)
            )
            for i, size in enumerate([*[block] * (len(sizes) - 1), last or block][: len(sizes)])
        )

    def read(self, element: ElementTree.Element, rows: int | None = None) -> np.ndarray:
        """Only an array of bits needs its number of `rows`."""
        name = element.attrib["type"]
        form = element.get("format")
        dtype = np.dtype("uint8" if name in ("String", "Bit") else name.lower())
        if form == "ascii":
            values = np.array((element.text or "").split(), float).astype(dtype)
        else:
            inline = "".join((element.text or "").split()).encode(), 0, False
            source = (
                (self._appended, int(element.attrib["offset"]), self._is_raw)
                if form == "appended"
                else inline
            )
            values = np.frombuffer(self._bytes(*source), dtype.newbyteorder(self._order)).astype(
                dtype
            )
            values = np.unpackbits(values)[:rows] if name == "Bit" else values
        columns = int(element.get("NumberOfComponents", 1))
        return values.reshape(-1, columns) if columns > 1 else values


def _parse(path: Path) -> tuple[list[PolyData], str | None]:
    arrays = _Arrays(path)
    pieces = []
    for element in arrays.root.iterfind(".//Piece"):
        piece = PolyData()
        if int(element.get("NumberOfPoints", 1)):
            piece.points = arrays.read(element.findall("Points/*")[0])
        for kind in ("Verts", "Lines", "Polys", "Strips"):
            if int(element.get(f"NumberOf{kind}", 0)):
                named = {
                    each.get("Name"): arrays.read(each) for each in element.iterfind(f"{kind}/*")
                }
                piece.cells[kind.lower()] = Cells(
                    named["connectivity"], np.append(0, named["offsets"])
                )
        points = "PointData", piece.point_data, len(piece.points)
        for group, table, rows in (
            points,
            ("CellData", piece.cell_data, piece.count(*piece.cells)),
        ):
            for each in element.iterfind(f"{group}/*[@type]"):
                if each.get("type") == "String":
                    piece.text_arrays += 1
                else:
                    table[each.get("Name", "")] = arrays.read(each, rows)
        pieces.append(piece)
    notes = (
        arrays.read(each).tobytes()
        for each in arrays.root.iterfind(".//FieldData/*[@Name='SPACE']")
    )
    return pieces, frame_noted_in(b"SPACE=" + b"".join(notes))


def load_curves(path: Path) -> tuple[Curves, str | None]:
    pieces, frame = _parse(path)
    return curves_in(path, pieces), frame


def load_mesh(path: Path) -> tuple[Mesh, str | None]:
    pieces, frame = _parse(path)
    return mesh_in(path, pieces), frame
