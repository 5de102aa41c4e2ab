"""ART DTrack's ASCII datagrams, as the technical appendix of its manual gives them.

    6d   COUNT        [id quality][x y z η θ φ][nine of a rotation] …
    6df2 DEFINED SEEN [id quality buttons axes][x y z][nine of a rotation][button bits, then axes] …

Lengths are mm, rotations go column by column, ids start at 0, and a quality of −1 means unseen.
"""

import math
import re
import socket
from contextlib import suppress

import numpy as np

from immersive.core.devices import Hand
from immersive.core.errors import DisplayError
from immersive.core.transforms import compose, is_rigid
from immersive.displays.trackers.tracker import Reading
from immersive.displays.trackers.udp import UdpTracker

PORT = 5000
CONTROLLER_PORT = 50107  # From which DTrack 3.1.1 and later send.
_KNOCK_SECONDS = 2.0
# A Flystick's trigger, then its top row from the right.
_BUTTONS = ("select", "grab", "primary", "secondary")
_FARTHEST = 100_000  # mm


def _records(line: str, groups: int) -> list[list[list[float]]]:
    numbers = [
        [float(word) for word in group.split()] for group in re.findall(r"\[([^\[\]]*)\]", line)
    ]
    if len(numbers) % groups:
        raise ValueError
    return [numbers[start : start + groups] for start in range(0, len(numbers), groups)]


def _pose(header: list[float], place: list[float], rotation: list[float]) -> np.ndarray | None:
    if header[1] < 0:
        return None
    pose = compose(np.reshape(rotation, (3, 3)).T, [place[axis] / 1000 for axis in range(3)])
    if not (is_rigid(pose) and math.hypot(*place[:3]) < _FARTHEST):
        raise ValueError
    return pose


def _wand(
    header: list[float], place: list[float], rotation: list[float], controls: list[float]
) -> Hand | None:
    pose = _pose(header, place, rotation)
    if pose is None:
        return None
    words = math.ceil(header[2] / 32)
    bits = int(controls[0]) if words else 0
    axes = [*controls[words:], 0.0, 0.0]
    pressed = frozenset(name for bit, name in enumerate(_BUTTONS) if bits >> bit & 1)
    return Hand(pose, pressed, (axes[0], axes[1]) if math.hypot(*axes[:2]) < 2 else (0.0, 0.0))


class DTrackTracker(UdpTracker):
    """`body` counts from 1, as DTrack's own interface does.

    A firewall lets in the answers to what went out. So while nothing comes, the `controller` is
    sent a packet.
    """

    def __init__(
        self,
        host: str,
        port: int | None,
        body: int,
        controller: str | None = None,
        controller_port: int | None = None,
    ) -> None:
        super().__init__("DTrack", host, port or PORT)
        self._body = body - 1
        self._controller = (
            self._address_of(controller, controller_port or CONTROLLER_PORT) if controller else None
        )
        self._knocked_at = -math.inf
        if self._is_local:
            self._advice = (
                "Only this computer can be heard. In the profile, "
                "set tracker.host to its network address"
            )
        elif not controller:
            self._advice += ", or set tracker.controller in the profile"

    def _address_of(self, name: str, port: int) -> tuple[object, ...]:
        try:
            return socket.getaddrinfo(name, port, self._socket.family, socket.SOCK_DGRAM)[0][4]
        except (OSError, UnicodeError) as error:
            self.close()
            remedy = "Set tracker.controller in the profile to its address"
            raise DisplayError(
                f"The DTrack controller {name!r} cannot be found ({error})", remedy
            ) from None

    def read(self, now: float, cursor: tuple[float, float] | None) -> Reading | None:
        unheard = self._heard_at is None or self._silent
        if self._controller and unheard and now - self._knocked_at > _KNOCK_SECONDS:
            self._knocked_at = now
            with suppress(OSError):  # The sign says that nothing comes.
                self._socket.sendto(b"fw4immersive", self._controller)
        return super().read(now, cursor)

    def parse(self, packet: bytes) -> Reading | None:
        lines = {
            line.partition(" ")[0]: line for line in packet.decode("ascii", "replace").splitlines()
        }
        if not lines.keys() & {"6d", "6df2"}:
            return None
        try:
            heads = [
                _pose(*record)
                for record in _records(lines.get("6d", ""), 3)
                if record[0][0] == self._body
            ]
            wands = [_wand(*record) for record in _records(lines.get("6df2", ""), 4)]
        except (ValueError, IndexError, OverflowError):
            return None
        return Reading(heads[0] if heads else None, next(filter(None, wands), None))
