"""MRtrix3's TCK streamlines, which are in RAS+ mm already."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from immersive.core.curves import Curves
from immersive.core.work import batches
from immersive.formats.files import replacing

_DATA_OFFSET = 128
_SETTLED_BYTES = 2**24


def save(path: Path, curves: Curves) -> None:
    # nibabel's writer loops over curves in Python, which takes longer than tracing them.
    def separated(batch: slice) -> tuple[np.ndarray, int]:
        offsets = curves.offsets[batch.start : batch.stop + 1]
        rows = np.ascontiguousarray(curves.points[offsets[0] : offsets[-1]], np.float32).view("V12").ravel()
        rows = np.insert(rows, offsets[1:] - offsets[0], np.full(3, np.nan, np.float32).view("V12"))
        return rows.view(np.float32), len(offsets) - 1

    save_rows(path, map(separated, batches(len(curves), 20_000)))


def save_rows(path: Path, parts: Iterable[tuple[np.ndarray, int]]) -> int:
    """Each part is points with a row of NaN after each curve, and its number of curves. Returns their total."""
    count = settled = 0
    with replacing(path) as stream:
        stream.write(bytes(_DATA_OFFSET))
        for rows, curves in parts:
            stream.write(rows.astype("<f4", copy=False).ravel().data)
            count += curves
            if stream.tell() - settled > _SETTLED_BYTES:  # Now, while the next are traced, rather than all at the end.
                os.fsync(stream.fileno())
                settled = stream.tell()
        stream.write(np.full(3, np.inf, "<f4").tobytes())
        stream.seek(0)
        stream.write(f"mrtrix tracks\ncount: {count}\ndatatype: Float32LE\nfile: . {_DATA_OFFSET}\nEND\n".encode())
    return count
