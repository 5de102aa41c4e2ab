"""How a curve steps, and where it stops."""

from typing import NamedTuple


class TraceRules(NamedTuple):
    """Lengths are in mm, and the angle is in degrees per step.

    `order` is 1 for Euler, 2 for RK2 and 4 for RK4.

    With `deflect`, the tensor bends the incoming direction rather than replacing it (TEND; Lazar
    and others, 2003). A curve also stops where diffusion is planar, with cp over `max_cp`.
    Along peaks, it stops where the peak is under `min_height`, as a share of a dense bundle's.
    """

    step: float = 1.0
    min_cl: float = 0.0
    min_fa: float = 0.0
    max_angle: float = 45.0
    min_length: float = 0.0
    max_length: float = 250.0
    order: int = 2
    deflect: bool = False
    max_cp: float = 2.0
    min_height: float = 0.0
