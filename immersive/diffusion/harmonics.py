"""Real spherical harmonics of even order, in the basis and the order that MRtrix3 uses."""

import math

import numpy as np

HIGHEST_ORDER = 16


def count_up_to(order: int) -> int:
    return (order + 1) * (order + 2) // 2


def order_with(count: int) -> int | None:
    """The order that has this many harmonics up to it, if there is one."""
    return next(
        (each for each in range(2, HIGHEST_ORDER + 1, 2) if count_up_to(each) == count), None
    )


def orders_up_to(order: int) -> np.ndarray:
    """The order of each harmonic."""
    even = np.arange(0, order + 1, 2)
    return even.repeat(2 * even + 1)


def harmonics_at(directions: np.ndarray, order: int) -> np.ndarray:
    """(N, count), orthonormal over the sphere, at unit `directions` (N, 3)."""
    from scipy.special import lpmv  # Slow to import.

    heights = directions[:, 2].clip(-1, 1)
    azimuths = np.arctan2(directions[:, 1], directions[:, 0])
    columns = []
    for n in range(0, order + 1, 2):
        for phase in range(-n, n + 1):
            m = abs(phase)
            size = (2 * n + 1) / (4 * math.pi) * math.factorial(n - m) / math.factorial(n + m)
            around = np.sin(m * azimuths) if phase < 0 else np.cos(m * azimuths)
            columns.append(math.sqrt(size * (2 if m else 1)) * lpmv(m, n, heights) * around)
    return np.stack(columns, axis=1)
