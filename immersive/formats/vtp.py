"""Lines in VTK's XML .vtp format: text, base64 or appended arrays, with or without zlib."""

import base64
import re
import zlib
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.formats.files import MAX_UNPACKED_BYTES, too_large
from immersive.formats.vtk_legacy import lines_of


class _Arrays:
    def __init__(self, path: Path) -> None:
        raw, self._path = path.read_bytes(), path
        start = re.search(rb'<AppendedData\s+encoding="(\w+)"\s*>\s*_', raw)  # Raw bytes follow, which are not XML.
        self._appended, self._is_raw = raw[start.end() :] if start else b"", bool(start and start[1] == b"raw")
        try:
            self.root = ElementTree.fromstring(raw[: start.start()] + b"</VTKFile>" if start else raw)
        except ElementTree.ParseError:
            raise ValueError from None
        self._order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._size = np.dtype(self.root.get("header_type", "UInt32").lower()).newbyteorder(self._order)
        if self.root.get("compressor", "vtkZLibDataCompressor") != "vtkZLibDataCompressor":
            raise InputError(path, "is compressed by a method other than zlib", "Save it again with zlib, or as .vtk")

    def _bytes(self, source: bytes, at: int, is_raw: bool) -> bytes:
        def take(start: int, count: int) -> tuple[bytes, int]:
            stop = start + (count if is_raw else -(-count // 3) * 4)
            return (source[start:stop] if is_raw else base64.b64decode(source[start:stop]))[:count], stop

        width = self._size.itemsize
        first = int(np.frombuffer(take(at, width)[0], self._size)[0])
        if "compressor" not in self.root.attrib:
            return take(at, width + first)[0][width:]
        header, at = take(at, (3 + first) * width)
        _, block, _, *sizes = np.frombuffer(header, self._size).tolist()
        if first * block > MAX_UNPACKED_BYTES:
            raise too_large(self._path)
        packed, ends = take(at, sum(sizes))[0], np.cumsum([0, *sizes]).tolist()
        return b"".join(
            zlib.decompressobj().decompress(packed[ends[i] : ends[i + 1]], max(block, 1)) for i in range(first)
        )

    def read(self, element: ElementTree.Element) -> np.ndarray:
        name, form = element.attrib["type"], element.get("format")
        dtype = np.dtype("uint8" if name == "String" else name.lower())
        if form == "ascii":
            values = np.array((element.text or "").split(), float).astype(dtype)
        else:
            inline = "".join((element.text or "").split()).encode(), 0, False
            source = (self._appended, int(element.attrib["offset"]), self._is_raw) if form == "appended" else inline
            values = np.frombuffer(self._bytes(*source), dtype.newbyteorder(self._order)).astype(dtype)
        columns = int(element.get("NumberOfComponents", 1))
        return values.reshape(-1, columns) if columns > 1 else values


def load(path: Path) -> Curves:
    """Points are RAS+ unless the field SPACE says LPS, as 3D Slicer's may."""
    arrays, pieces = _Arrays(path), []
    is_lps = any(
        arrays.read(each).tobytes().startswith(b"LPS") for each in arrays.root.iterfind(".//FieldData/*[@Name='SPACE']")
    )
    for piece in arrays.root.iterfind(".//Piece"):
        if int(piece.get("NumberOfLines", 0)):
            lines, per_point, per_curve = (
                {each.get("Name", ""): arrays.read(each) for each in piece.iterfind(f"{group}/DataArray")}
                for group in ("Lines", "PointData", "CellData")
            )
            points, data = (
                arrays.read(piece.findall("Points/DataArray")[0]),
                {"POINT_DATA": per_point, "CELL_DATA": per_curve},
            )
            pieces.append(lines_of(points, lines["connectivity"], np.append(0, lines["offsets"]), data, is_lps))
    if not pieces:
        raise InputError(path, "holds no lines", "Give a VTK file of fibres, rather than of a surface")
    return pieces[0] if len(pieces) == 1 else Curves.join(pieces)
