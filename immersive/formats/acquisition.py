"""How an echo-planar image was acquired, as far as its sidecars say."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from immersive.formats import sidecars

_SAME_TIME = 0.03
_AXES = {"i": 0, "j": 1, "k": 2, "x": 0, "y": 1, "z": 2}
_TIMES = {
    "TotalReadoutTime": "readout time",
    "EffectiveEchoSpacing": "echo spacing",
    "EchoTime": "echo time",
}


class Acquisition(NamedTuple):
    """The phase was encoded along the array's `axis`, in the way of `sign`, which is 0 if unstated.

    `times` holds those that are stated, in seconds, by their names in plain words.
    """

    axis: int | None
    sign: int
    times: dict[str, float]

    def is_opposite_to(self, other: "Acquisition") -> bool:
        return self.axis == other.axis and self.sign * other.sign < 0

    def readout_over(self, other: "Acquisition") -> float:
        """How many times as far it is distorted. Unless both say, they are taken to be alike."""
        for name in ("readout time", "echo spacing"):
            if name in self.times and name in other.times:
                return self.times[name] / other.times[name]
        return 1.0

    def differs_in(self, name: str, other: "Acquisition") -> bool:
        if name not in self.times or name not in other.times:
            return False
        shorter, longer = sorted((self.times[name], other.times[name]))
        return shorter < (1 - _SAME_TIME) * longer

    def difference_from(self, other: "Acquisition") -> str:
        """Why the two cannot be joined as they are, or nothing."""
        are_stated = self.axis is not None and other.axis is not None
        if are_stated and (self.axis != other.axis or self.is_opposite_to(other)):
            return "its phase encoding differs, so it is distorted in another direction"
        return next(
            (f"its {each} differs" for each in self.times if self.differs_in(each, other)), ""
        )


def of(image: Path) -> Acquisition:
    return from_notes(sidecars.read(image))


def from_notes(notes: dict[str, Any]) -> Acquisition:
    direction = str(notes.get("PhaseEncodingDirection") or "").strip().lower()
    stated = direction or str(notes.get("PhaseEncodingAxis") or "").strip().lower()
    axis = _AXES.get(stated.strip("+-"))
    sign = 0 if axis is None or not direction else -1 if "-" in direction else 1
    times = {}
    for key, name in _TIMES.items():
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            if 0 < (seconds := float(notes[key])) < math.inf:
                times[name] = seconds
    return Acquisition(axis, sign, times)
