"""Trackers that send datagrams."""

import errno
import ipaddress
import socket
from abc import abstractmethod

from immersive.core.errors import DisplayError
from immersive.core.folders import interpreter
from immersive.displays.trackers.tracker import Reading, Tracker

_MOST_PACKETS = 2000  # In one frame, so that a flood cannot hold up the picture.
_SILENT_SECONDS = 1.0


class UdpTracker(Tracker):
    def __init__(self, name: str, host: str, port: int) -> None:
        self.waiting = f"Waiting for {name} on port {port}"
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM
        )
        try:
            self._socket.bind((host, port))
        except (OSError, TypeError, UnicodeError) as error:
            self._socket.close()
            if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
                remedy = (
                    f"Close the program that has it, or change the port in {name} "
                    "and in the profile"
                )
                raise DisplayError(
                    f"UDP port {port}, for {name}, is already in use or reserved", remedy
                ) from None
            remedy = "Set tracker.host in the profile to an address of this computer"
            raise DisplayError(f"Cannot listen for {name} on {host!r} ({error})", remedy) from None
        self._socket.setblocking(False)
        self._heard_at: float | None = None
        self._silent = False
        self._is_local = ipaddress.ip_address(self._socket.getsockname()[0]).is_loopback
        self._advice = ""  # For when nothing comes.
        if not self._is_local:
            self._advice = (
                f"If {name} is sending, have the firewall let UDP port {port} through to "
                f"{interpreter()}"
            )

    @abstractmethod
    def parse(self, packet: bytes) -> Reading | None:
        """None for a malformed packet."""

    def read(self, now: float, cursor: tuple[float, float] | None) -> Reading | None:
        packets = []
        for _ in range(_MOST_PACKETS):
            try:
                packets.append(self._socket.recv(65535))
            except OSError:
                break
        if packets or self._heard_at is None:
            self._heard_at = now
        was_silent = self._silent
        self._silent = now - self._heard_at > _SILENT_SECONDS
        if self._silent or was_silent:
            self.trouble = self._advice if self._silent else ""
        return next(filter(None, map(self.parse, reversed(packets))), None)

    def close(self) -> None:
        self._socket.close()
