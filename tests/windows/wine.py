"""A Windows Python under Wine, into which .ci/wine.sh has installed the product."""

import os
import subprocess
from pathlib import Path


def windows_path(path):
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


class Wine:
    def __init__(self, python, prefix):
        self.python = python
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PYTHON", "NUMBA", "LC_"))
        } | {
            "LC_ALL": "C.UTF-8",
            "PYTHONIOENCODING": "utf-8",
            "IMMERSIVE_HOME": windows_path("home"),
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            # Wine's own msvcp140 is barred, because a clean Windows has none.
            "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b;msvcp140=n",
            "WINEPATH": f"{windows_path(python)};{windows_path(python / 'Library' / 'bin')}",
        }
        # Windows's services inherit the output of the program that boots it, and a reader of that
        # output would wait seconds for them to end. So they start apart, and stay between programs.
        for command in (["wineserver", "--persistent=60"], ["wine", "cmd", "/c", "exit"]):
            subprocess.run(
                command,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                check=True,
                timeout=400,
            )

    def start(self, *command):
        return subprocess.Popen(
            ["wine", *map(str, command)],
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )

    def run(self, *command, status=0):
        """Returns all that it printed."""
        process = self.start(*command)
        said = process.communicate(timeout=400)[0]
        assert process.returncode == status and "Traceback" not in said, said
        return said

    def immersive(self, *arguments, status=0):
        return self.run("python", "-m", "immersive", *arguments, status=status)

    def close(self):
        subprocess.run(["wineserver", "--kill"], env=self.environment, check=False)
        subprocess.run(["wineserver", "--wait"], env=self.environment, check=False)
