"""A virtual screen, with real key and mouse events."""

import os
import subprocess
import sys
import time

import numpy as np
from PIL import ImageGrab

from tests.support.shared import program


def eventually(check, seconds=60):
    """Waits until `check` returns something true without failing an assertion."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            if result := check():
                return result
            raise AssertionError("it never came true")
        except AssertionError:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.1)


class VirtualDesktop:
    SIZE = (1040, 690)

    def __init__(self, size=SIZE):
        program("xdotool")
        command = [
            program("Xvfb"),
            "-displayfd",
            "1",
            "-noreset",
            "-screen",
            "0",
            "{}x{}x24".format(*size),
        ]
        self._server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.name = f":{int(self._server.stdout.readline())}"
        self._started = []

    def start(self, *arguments, module="immersive", waits=True):
        """Returns once its window shows something; if a model was asked for, once it shows that."""
        command = [sys.executable, "-m", module, *map(str, arguments)]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self._started.append(process)
        eventually(lambda: process.poll() is not None or self.grab().any())
        if waits and arguments[0] in ("view", "demo"):
            eventually(lambda: process.poll() is not None or self.has_window(" immersive$"), 120)
        assert process.poll() is None, process.stderr.read()
        return process

    def has_window(self, title):
        command = ["xdotool", "search", "--onlyvisible", "--name", title]
        environment = os.environ | {"DISPLAY": self.name, "LC_ALL": "C.UTF-8"}
        return not subprocess.run(command, env=environment, capture_output=True).returncode

    def send(self, *events):
        subprocess.run(
            ["xdotool", *map(str, events)], env=os.environ | {"DISPLAY": self.name}, check=True
        )

    def drag(self, start, end, button=1):
        for events in (
            ("mousemove", *start, "mousedown", button),
            ("mousemove", *end),
            ("mouseup", button),
        ):
            self.send(*events, "sleep", 0.3)

    def grab(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.name))

    def close(self):
        for process in (*self._started, self._server):
            process.terminate() if process is self._server else process.kill()
            process.communicate()
