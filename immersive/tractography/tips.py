"""The tips of the curves that are growing, as columns of one flat array.

A step waits on the one before it, so hundreds of curves advance together. In columns, the compiler
can serve several of them with each instruction.

A direction field reads `PROBED` and `DIRECTION`, and writes `FOUND`, `CL`, `FA` and `ALLOWED`.
"""

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.vec3 import Index, Vec3

AT_ONCE = 512  # Curves.
# Not a power of two, which would put every row in the same few cache sets.
WIDTH = 2 * AT_ONCE + 8
# Where each row begins: a tip, its direction, the step's heading, the point probed, what was found
# there, and seven rows for the field's own use.
POINT, DIRECTION, HEADING, PROBED, FOUND, CL, FA, ALLOWED, SCRATCH, END = (
    WIDTH * first for first in (0, 3, 6, 9, 12, 15, 16, 17, 18, 25)
)


@kernel
def get(tips: np.ndarray, at: Index) -> Vec3:
    return tips[at], tips[at + WIDTH], tips[at + 2 * WIDTH]


@kernel
def put(tips: np.ndarray, at: Index, value: Vec3) -> None:
    tips[at], tips[at + WIDTH], tips[at + 2 * WIDTH] = value
