"""What was measured in a scan, and what was done about it."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Corrections:
    """Lengths are mean displacements over the head, with one for each volume in the scan's order.

    `motion_mm` is against the first b=0 volume. `dropouts` lists (volume, slice), counted from 0.
    `susceptibility_mm` is the largest shift in the head, if such distortion was undone.
    """

    motion_mm: tuple[float, ...]
    eddy_mm: tuple[float, ...]
    realigned: bool
    dropouts: tuple[tuple[int, int], ...]
    susceptibility_mm: float | None
    encoding_axis: str  # i, j or k, as in BIDS.
    encoding_stated: bool

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Corrections":
        """Raises ValueError, TypeError or KeyError if it is not one."""
        shift = stored["susceptibility_mm"]
        read = cls(
            tuple(map(float, stored["motion_mm"])),
            tuple(map(float, stored["eddy_mm"])),
            bool(stored["realigned"]),
            tuple((int(volume), int(number)) for volume, number in stored["dropouts"]),
            None if shift is None else float(shift),
            str(stored["encoding_axis"]),
            bool(stored["encoding_stated"]),
        )
        if not 0 < len(read.motion_mm) == len(read.eddy_mm):
            raise ValueError
        return read

    def to_json(self) -> dict[str, Any]:
        lists = {
            "motion_mm": list(self.motion_mm),
            "eddy_mm": list(self.eddy_mm),
            "dropouts": list(map(list, self.dropouts)),
        }
        return asdict(self) | lists

    def described(self) -> list[str]:
        """A phrase for each thing that was done, or one to say that nothing was needed."""
        done = []
        if self.realigned:
            guessed = "" if self.encoding_stated else ", estimated"
            done += [
                f"motion of up to {max(self.motion_mm):.1f} mm",
                f"eddy currents of up to {max(self.eddy_mm):.1f} mm "
                f"(along axis {self.encoding_axis}{guessed})",
            ]
        if count := len(self.dropouts):
            done.append(f"{count} dark slice{'s' * (count > 1)} left out")
        if self.susceptibility_mm is not None:
            done.append(f"susceptibility distortion of up to {self.susceptibility_mm:.1f} mm")
        return done or ["nothing, since no motion or dropout stood out"]
