"""opentrack's "UDP over network": six little-endian doubles, x, y, z in cm and yaw, pitch, roll in
degrees.

The signs are those that its SteamVR input and its SimConnect output imply: x is to the user's left,
y up and z away from the screen; yaw is to the right, pitch up, and roll towards the left shoulder.
"""

import math
import struct

import numpy as np

from immersive.core.transforms import compose, rotation_about
from immersive.displays.trackers.tracker import Reading
from immersive.displays.trackers.udp import UdpTracker

PORT = 4242
_PACKET = struct.Struct("<6d")
# cm and degrees; anything beyond is noise that happened to be 48 bytes long.
_FARTHEST, _WIDEST = 1000.0, 720.0

_FROZEN_SECONDS = 0.3  # Longer than any camera takes over a picture.
_STUCK_SECONDS = 1.0
# m. No mapping curve can end nearer, and an axis that is switched off stays at zero.
_SHORTEST_CURVE = 0.099
_ROUNDING = 1e-9  # m, from interpolating along a flat curve.
_AXES = ("Sideways motion", "Height", "Depth")
_FROZEN = "opentrack keeps sending one pose, as it does when it cannot see your face"


class OpentrackTracker(UdpTracker):
    """opentrack never says that it has lost the face or reached the end of a curve.

    But a real head is never still.
    """

    is_relative = True

    def __init__(self, host: str, port: int | None) -> None:
        super().__init__("opentrack", host, port or PORT)
        self._last = np.full((4, 4), np.inf)
        self._moved_at = 0.0
        self._axis_moved_at = np.zeros(3)

    def read(self, now: float, cursor: tuple[float, float] | None) -> Reading | None:
        reading = super().read(now, cursor)
        if not reading or reading.head is None:
            return None
        moved = np.abs(reading.head - self._last) > _ROUNDING
        self._last = reading.head
        # No axis is to blame for the time that none moved.
        if now - self._moved_at > _FROZEN_SECONDS:
            self._axis_moved_at[:] = now
        if moved.any():
            self._moved_at = now
            self._axis_moved_at[moved[:3, 3]] = now
        if now - self._moved_at > _FROZEN_SECONDS:
            self.trouble = _FROZEN
            return None
        self.trouble = self._stuck_axis(now)
        return reading

    def _stuck_axis(self, now: float) -> str:
        for name, place, moved_at in zip(
            _AXES, self._last[:3, 3], self._axis_moved_at, strict=True
        ):
            if abs(place) > _SHORTEST_CURVE and now - moved_at > _STUCK_SECONDS:
                return (
                    f"{name} is stuck at {abs(100 * place):.0f} cm, where opentrack's curve ends. "
                    "Under Mapping, raise that axis's Max input, and draw its curve 1:1 to the end"
                )
        return ""

    def parse(self, packet: bytes) -> Reading | None:
        if len(packet) != _PACKET.size:
            return None
        x, y, z, *angles = _PACKET.unpack(packet)
        if not (
            all(abs(value) <= _FARTHEST for value in (x, y, z))
            and all(abs(value) <= _WIDEST for value in angles)
        ):
            return None  # NaN fails every comparison too.
        yaw, pitch, roll = map(math.radians, angles)
        turn = (
            rotation_about((0, 1, 0), -yaw)
            @ rotation_about((1, 0, 0), pitch)
            @ rotation_about((0, 0, 1), roll)
        )
        return Reading(compose(turn, (-x / 100, y / 100, z / 100)))
