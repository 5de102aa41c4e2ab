"""The One Euro filter of Casiez, Roussel and Vogel (2012): smooth at rest, and quick in motion."""

import math

import numpy as np

_SPEED_CUTOFF = 2.0  # Hz


def _share(cutoff: float, seconds: float) -> float:
    return 1 / (1 + 1 / (2 * math.pi * cutoff * seconds))


class OneEuro:
    """A low-pass filter whose cutoff is `min_cutoff` Hz plus `beta` times the speed."""

    def __init__(self, min_cutoff: float, beta: float, time: float, value: np.ndarray) -> None:
        self._min_cutoff = min_cutoff
        self._beta = beta
        self.time = time
        self.value = value
        self._raw = value
        self._velocity = np.zeros_like(value)
        self._trust = 0.0

    def add(self, time: float, value: np.ndarray) -> None:
        seconds = max(time - self.time, 1e-4)
        self._velocity = self._velocity + _share(_SPEED_CUTOFF, seconds) * (
            (value - self._raw) / seconds - self._velocity
        )
        opened = self._beta * math.hypot(*self._velocity)
        self.value = self.value + _share(self._min_cutoff + opened, seconds) * (value - self.value)
        self.time = time
        self._raw = value
        self._trust = opened**2 / (opened**2 + (3 * self._min_cutoff) ** 2)

    def ahead(self, seconds: float) -> np.ndarray:
        """Extrapolated, though hardly at rest, where the velocity is only noise."""
        return self.value + self._trust * seconds * self._velocity
