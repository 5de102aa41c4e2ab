"""Simulated trackers and a simulated user, on loopback."""

import socket
import struct
import threading

import numpy as np
from scipy.spatial.transform import Rotation

from immersive.core.transforms import compose, unit


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def opentrack_packet(pose):
    yaw, pitch, roll = Rotation.from_matrix(pose[:3, :3]).as_euler("YXZ", degrees=True)
    return struct.pack("<6d", *(pose[:3, 3] * (-100, 100, 100)), -yaw, pitch, roll)


def dtrack_packet(head, wand=None, buttons=0):
    def place(pose, angles=""):
        position = " ".join(map(str, 1000 * pose[:3, 3]))
        rotation = " ".join(map(str, pose[:3, :3].T.ravel()))
        return f"[{position}{angles}][{rotation}]"

    flystick = "0" if wand is None else f"1 [0 1.000 6 2]{place(wand)}[{buttons} 0.00 0.00]"
    return f"fr 1\r\n6d 1 [0 1.000]{place(head, ' 0 0 0')}\r\n6df2 1 {flystick}\r\n".encode()


def trembling(packet, random):
    """opentrack's packet as a living head gives it, and any other as it is."""
    if len(packet) != 48:
        return packet
    return (np.frombuffer(packet, "<f8") + random.normal(0, 1e-4, 6)).tobytes()


class Sender:
    """Sends its `packets` to a port of the test's own, 60 times a second,
    for five minutes at most.
    """

    def __init__(self, port):
        self.packets, self._address, self._stop = [], ("127.0.0.1", port), threading.Event()
        self.frozen, self._random = False, np.random.default_rng(0)
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for _ in range(60 * 300):
                if self._stop.wait(1 / 60):
                    return
                for packet in self.packets:
                    sender.sendto(
                        packet if self.frozen else trembling(packet, self._random), self._address
                    )

    def close(self):
        self._stop.set()
        self._thread.join()


class SimulatedUser:
    """Sights as the calibration asks, with a tracker and a marker that are placed at random."""

    EYE_DISTANCE = 0.063

    def __init__(self, seed, noise=0.002, tip_distance=0.3, tilt=180, tip_error=0.0):
        self.random, self.noise = np.random.default_rng(seed), noise
        turns = Rotation.from_rotvec(
            self.random.uniform(-1, 1, (2, 3)) * tilt / 3**0.5, degrees=True
        ).as_matrix()
        self.screen_from_tracker = compose(turns[0], self.random.uniform(-0.5, 0.5, 3))
        self.body_from_head = compose(turns[1], self.random.uniform(-0.08, 0.08, 3))
        self.tip = self.random.normal((0, 0, tip_distance), tip_error)

    def body_for(self, head):
        return np.linalg.solve(self.screen_from_tracker, head) @ np.linalg.inv(self.body_from_head)

    def sight(self, prompt, obedient=True):
        """The pose that the tracker reports, with `noise` metres on each axis."""
        turns = {
            "left": (20, 0, 0),
            "right": (-20, 0, 0),
            "Lift": (0, 15, 0),
            "Lower": (0, -15, 0),
            "Tilt": (0, 0, 15),
        }
        asked = next(
            (angles for word, angles in turns.items() if word in prompt.posture), (0, 0, 0)
        )
        angles = (
            np.add(asked, self.random.normal(0, 3, 3))
            if obedient
            else self.random.normal(0, 0.2, 3)
        )
        turn = Rotation.from_euler("YXZ", angles, degrees=True).as_matrix()
        beyond = (0.18 if "Lean" in prompt.posture else 0.4) + self.random.uniform(-0.03, 0.03)
        eye = (
            self.tip
            + beyond * unit(self.tip - (*prompt.target, 0))
            + self.random.normal(0, self.noise, 3)
        )
        return self.body_for(compose(turn, eye - prompt.eye * self.EYE_DISTANCE / 2 * turn[:, 0]))

    def errors(self, screen_from_tracker, body_from_head):
        """Metres from each eye to where a calibration puts it,
        over head poses that were never sighted.
        """
        errors = []
        for _ in range(40):
            turn = Rotation.from_euler(
                "YXZ", self.random.uniform(-1, 1, 3) * (25, 15, 15), degrees=True
            ).as_matrix()
            head = compose(turn, self.random.uniform((-0.15, -0.1, 0.45), (0.15, 0.1, 0.75)))
            difference = screen_from_tracker @ self.body_for(head) @ body_from_head - head
            errors += [
                np.linalg.norm(difference @ (side * self.EYE_DISTANCE / 2, 0, 0, 1))
                for side in (-1, 1)
            ]
        return np.array(errors)
