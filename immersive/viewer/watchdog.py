"""End the process if a call into a VR runtime never returns,
which nothing in Python can interrupt.
"""

import os
import sys
import threading
import time
from collections.abc import Callable

HANG_SECONDS = 15


class Watchdog:
    """Enter it around each such call.

    While `is_resting` holds, a call may take as long as it likes.
    """

    def __init__(self, is_resting: Callable[[], bool], rescue: Callable[[], str]) -> None:
        self._is_resting = is_resting
        self._rescue = rescue
        self._calls = 0  # Odd while a call is under way.
        self._excused = False
        threading.Thread(target=self._watch, daemon=True).start()

    def __enter__(self) -> None:
        self._calls += 1

    def __exit__(self, *failure: object) -> None:
        self._calls += 1

    def _ask(self) -> None:
        self._excused = self._is_resting()

    def _watch(self) -> None:
        # Counting ticks rather than reading a clock, so that a laptop's sleep is not taken for a
        # hang.
        seen, ticks = 0, 0
        while ticks < HANG_SECONDS:
            time.sleep(1)
            waiting = self._calls == seen and seen % 2
            ticks = ticks + 1 if waiting and not self._excused else 0
            seen = self._calls
            self._excused = False
            if waiting:  # On another thread, since a dead runtime does not answer this either.
                threading.Thread(target=self._ask, daemon=True).start()
        print(
            f"Error: The VR runtime has stopped answering. {self._rescue()}",
            file=sys.stderr,
            flush=True,
        )
        os._exit(1)
