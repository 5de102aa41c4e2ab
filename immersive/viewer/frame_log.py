"""A CSV row for each frame that was drawn."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from immersive.core.jobs import save_in_background
from immersive.core.transforms import quaternion_from_rotation
from immersive.formats import head_track
from immersive.formats.files import write_error
from immersive.render.drawables import Detail

_BATCH = 45  # Few, so that formatting them never holds the interpreter for long.
_POSE = ",".join(["{:.5f}"] * 7)
_COLUMNS = (
    "frame",
    "seconds",
    "cpu_ms",
    "gpu_ms",
    "dropped",
    "error_px",
    "density",
    "resolution",
    *head_track.COLUMNS[1:],
    "draw_ms",
)


class FrameRecord(NamedTuple):
    number: int
    seconds: float
    cpu_ms: float
    draw_ms: float  # The part of that from the poses to the last draw call.
    dropped: int
    detail: Detail
    governed: bool
    head: np.ndarray | None  # Its pose in the room, if it is to be logged.


def _row(record: FrameRecord, gpu_ms: float) -> str:
    assert record.head is not None
    numbers = *record.head[:3, 3].tolist(), *quaternion_from_rotation(record.head[:3, :3])
    pose = _POSE.format(*numbers)
    detail = record.detail
    return (
        f"{record.number},{record.seconds:.4f},{record.cpu_ms:.3f},{gpu_ms:.3f},{record.dropped},"
        f"{detail.error:.2f},{detail.density:.2f},{detail.resolution:.2f},{pose},{record.draw_ms:.3f}\n"
    )


class FrameLog:
    """Rows are written off the render thread, twice a second."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._stream = path.open("w", encoding="utf-8", newline="")
        except OSError as error:
            raise write_error(path, error) from None
        self._stream.write(",".join(_COLUMNS) + "\n")
        self._waiting: list[tuple[FrameRecord, float]] = []
        self._failure: OSError | None = None

    def add(self, record: FrameRecord, gpu_ms: float) -> None:
        self._waiting.append((record, gpu_ms))
        if len(self._waiting) >= _BATCH:
            batch = self._waiting
            self._waiting = []
            save_in_background(lambda: self._write(batch))

    def _write(self, batch: list[tuple[FrameRecord, float]], last: bool = False) -> None:
        try:
            self._stream.write("".join(_row(*each) for each in batch))
            self._stream.flush()
            if last:
                self._stream.close()
        except OSError as error:
            self._failure = error

    def close(self) -> None:
        save_in_background(lambda: self._write(self._waiting, last=True)).result()
        if self._failure:
            raise write_error(self._path, self._failure)
