"""Drive Monado's remote driver, and read what its compositor shows.

Runs inside `enter_monado.sh` only.
"""

import os
import signal
import socket
import struct
import time

import numpy as np
import xr
from PIL import ImageGrab
from scipy.spatial.transform import Rotation

from immersive.displays.openxr_display import OpenXRDisplay
from tests.headset.rig import Rig

# Offsets in r_remote_data, from Monado's r_interface.h.
_STATE, _HEAD, _HANDS = 376, 104, {"left": 136, "right": 256}
_TRIGGER, _ACTIVE, _A, _B = 72, 105, 108, 110


class MonadoRig(Rig):
    settling_frames = 2
    tolerance = 2.0  # The compositor resamples.

    def __init__(self):
        super().__init__()
        self._socket = self._connect()
        self._state = bytearray(self._socket.recv(2 * _STATE, socket.MSG_WAITALL)[:_STATE])
        self.violations = []
        self.send()
        begin = OpenXRDisplay.begin

        def remembering(display):
            self._display, self._frame = display, begin(display)
            return self._frame

        OpenXRDisplay.begin = remembering

    @staticmethod
    def _connect():
        for _ in range(100):
            try:
                return socket.create_connection(("127.0.0.1", 4242))
            except ConnectionRefusedError:
                time.sleep(0.1)
        raise TimeoutError("Monado did not start")

    def _put_pose(self, offset, pose):
        struct.pack_into(
            "<7f", self._state, offset, *Rotation.from_matrix(pose[:3, :3]).as_quat(), *pose[:3, 3]
        )

    def send(self):
        if not self._socket:
            return
        self._put_pose(_HEAD, self.head)
        for side, hand in self.hands.items():
            start, grip = _HANDS[side], float("grip" in hand.down)
            self._put_pose(start, hand.pose)
            struct.pack_into(
                "<5f",
                self._state,
                start + _TRIGGER,
                float("trigger" in hand.down),
                grip,
                grip,
                *hand.stick,
            )
            for offset, value in (
                (_ACTIVE, hand.awake),
                (_A, "a" in hand.down),
                (_B, "b" in hand.down),
            ):
                self._state[start + offset] = value
        self._socket.sendall(self._state)
        time.sleep(0.02)

    def end_session(self):
        """The runtime then goes through STOPPING and IDLE to EXITING,
        as when the user quits from its menu.
        """
        xr.request_exit_session(self._display._session)

    def kill(self):
        self._socket = None
        os.kill(int(os.environ["MONADO_PID"]), signal.SIGKILL)

    def eyes(self):
        time.sleep(0.7)  # For the compositor to show the last frame.
        screen = np.asarray(ImageGrab.grab(xdisplay=os.environ["COMPOSITOR_DISPLAY"]))
        return np.split(screen, 2, axis=1)

    def optics(self, eye):
        """The pose is the rig's own; only the lenses are taken from the runtime."""
        view = self._frame.views[eye]
        return self.head @ np.linalg.solve(self._frame.head, view.pose), view.tangents
