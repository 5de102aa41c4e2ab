"""Head tracking with no tracker: a recording, or the mouse."""

from pathlib import Path

import numpy as np

from immersive.core.transforms import compose, rotation_from_quaternion
from immersive.displays.trackers.tracker import Reading, Tracker
from immersive.formats import head_track


class RecordedTracker(Tracker):
    """Plays in real time, over and over."""

    def __init__(self, path: Path) -> None:
        rows = head_track.load(path)
        # A quaternion and its negative are one rotation, but only neighbours of one sign
        # interpolate.
        agree = np.einsum("ij,ij->i", rows[1:, 4:], rows[:-1, 4:]) >= 0
        rows[1:, 4:] *= np.cumprod(np.where(agree, 1, -1))[:, None]
        self._times = rows[:, 0] - rows[0, 0]
        self._columns = np.ascontiguousarray(rows[:, 1:].T)
        self._started: float | None = None

    def read(self, now: float, cursor: tuple[float, float] | None) -> Reading:
        self._started = now if self._started is None else self._started
        elapsed = (now - self._started) % (self._times[-1] or 1.0)
        values = [float(np.interp(elapsed, self._times, column)) for column in self._columns]
        return Reading(compose(rotation_from_quaternion(values[3:]), values[:3]))


class MouseTracker(Tracker):
    """The head follows the cursor, over `reach` metres across and up."""

    is_relative = True

    def __init__(self, reach: tuple[float, float]) -> None:
        self._reach = reach
        self._cursor = (0.5, 0.5)

    def read(self, now: float, cursor: tuple[float, float] | None) -> Reading:
        across, down = self._cursor = cursor or self._cursor
        return Reading(
            compose(position=((across - 0.5) * self._reach[0], (0.5 - down) * self._reach[1], 0))
        )
