"""MRtrix3's TCK streamlines, which are in RAS+ mm already."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.run_warnings import warn
from immersive.core.work import batches
from immersive.formats.compression import read_unpacked
from immersive.formats.files import cut_short, replacing
from immersive.formats.frames import RAS

_DATA_OFFSET = 128
_SETTLED_BYTES = 2**24
_TYPES = {
    "float32le": "<f4",
    "float32be": ">f4",
    "float64le": "<f8",
    "float64be": ">f8",
    "float32": "<f4",
    "float64": "<f8",
}


def load_curves(path: Path) -> tuple[Curves, str]:
    """nibabel reads neither Float64 nor a compressed file."""
    raw = read_unpacked(path)
    lines = raw[: raw.index(b"\nEND")].decode(errors="replace").splitlines()
    header = {
        key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines[1:])
    }
    dtype = np.dtype(_TYPES[header.get("datatype", "Float32LE").lower()])
    start = int(header["file"].split()[1])
    rows = np.frombuffer(raw, dtype, (len(raw) - start) // (3 * dtype.itemsize) * 3, start).reshape(
        -1, 3
    )
    ends = np.flatnonzero(np.isinf(rows[:, 0]))
    rows = rows[: ends[0]] if len(ends) else rows
    is_gap = np.isnan(rows[:, 0])
    gaps = np.flatnonzero(is_gap)
    stated = int(header.get("count", 0))
    is_open = len(rows) > 0 and not is_gap[-1]
    if not len(ends) and (is_open or len(gaps) < stated):
        raise cut_short(path, len(gaps), stated)
    counts = np.diff([-1, *gaps, *[len(rows)] * is_open]) - 1
    if len(counts) < stated:
        warn(path, f"its header says {stated:,} curves, but it holds {len(counts):,}")
    return Curves(
        rows[~is_gap].astype(np.float32, copy=False), offsets_from_counts(counts[counts > 0])
    ), RAS


def save(path: Path, curves: Curves) -> None:
    # nibabel's writer loops over curves in Python, which takes longer than tracing them.
    def separated(batch: slice) -> tuple[np.ndarray, int]:
        offsets = curves.offsets[batch.start : batch.stop + 1]
        rows = (
            np.ascontiguousarray(curves.points[offsets[0] : offsets[-1]], np.float32)
            .view("V12")
            .ravel()
        )
        rows = np.insert(rows, offsets[1:] - offsets[0], np.full(3, np.nan, np.float32).view("V12"))
        return rows.view(np.float32), len(offsets) - 1

    save_rows(path, map(separated, batches(len(curves), 20_000)))


def save_rows(path: Path, parts: Iterable[tuple[np.ndarray, int]]) -> int:
    """Each part is points with a row of NaN after each curve, and its number of curves.

    Returns their total.
    """
    count = settled = 0
    with replacing(path) as stream:
        stream.write(bytes(_DATA_OFFSET))
        for rows, curves in parts:
            stream.write(rows.astype("<f4", copy=False).ravel().data)
            count += curves
            # Now, while the next are traced, rather than all at the end.
            if stream.tell() - settled > _SETTLED_BYTES:
                os.fsync(stream.fileno())
                settled = stream.tell()
        stream.write(np.full(3, np.inf, "<f4").tobytes())
        stream.seek(0)
        stream.write(
            (
                f"mrtrix tracks\ncount: {count}\ndatatype: Float32LE\nfile: . {_DATA_OFFSET}\nEND\n"
            ).encode()
        )
    return count
