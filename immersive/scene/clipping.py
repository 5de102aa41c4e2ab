"""What the cut, the slab, a hidden hemisphere and the lens leave to be seen.

`shaders/clipping.glsl` says the same for the picture.
"""

import itertools
import math
from typing import Literal, NamedTuple

from immersive.core.transforms import Vector
from immersive.model.model import Model
from immersive.scene import slicing
from immersive.scene.slicing import Plane
from immersive.scene.state import Document, Lens, Point

# A landmark stays whole in a slab and under the lens. An envelope is a surface of the brain.
Kind = Literal["fibres", "sheet", "landmark", "envelope", "slice"]


def kept_hemisphere(model: Model, hidden_side: str) -> Plane | None:
    """A plane equation that is positive on the side that is not hidden."""
    if hidden_side == "none":
        return None
    plane = model.midplane
    sign = math.copysign(1.0, plane[0]) * (1 if hidden_side == "left" else -1)
    a, b, c, d = (sign * plane).tolist()
    return a, b, c, d


def kept_sides(model: Model, scene: Document, kind: Kind, cut: Plane | None) -> tuple[Plane, ...]:
    """A thing of this kind shows on the positive side of them all. `cut` is the slice's kept side.

    With a slab, the cut takes away only the brain's surfaces.
    """
    slab = scene.slice.slab
    planes = [] if kind == "slice" else [kept_hemisphere(model, scene.hidden_side)]
    if not slab or kind in ("envelope", "slice"):
        planes.append(cut)
    elif kind != "landmark":
        a, b, c, d = slicing.equation(model, scene.slice)
        planes += [(a, b, c, d + slab / 2), (-a, -b, -c, slab / 2 - d)]
    return tuple(plane for plane in planes if plane)


def _dot(first: Vector, second: Vector) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


def within(planes: tuple[Plane, ...], origin: Point, direction: Point) -> tuple[float, float]:
    """From where to where a ray is on the positive side of all the planes, in mm along it."""
    near, far = 0.0, math.inf
    for plane in planes:
        height = _dot(plane, origin) + plane[3]
        climb = _dot(plane, direction)
        if climb > 0:
            near = max(near, -height / climb)
        elif climb < 0:
            far = min(far, -height / climb)
        elif height < 0:
            far = 0.0
    return near, far


class Cone(NamedTuple):
    """What a lens clears for a head at `apex`, in RAS+ mm."""

    apex: Point
    lens: Lens

    def crossed(self, origin: Point, direction: Point) -> tuple[float, float] | None:
        """Where a ray enters it and leaves it, if it does."""
        apex, centre = self.apex, self.lens.centre
        length = max(math.dist(apex, centre), 1e-9)
        x, y, z = ((end - start) / length for start, end in zip(apex, centre, strict=True))
        ends = (x, y, z, -_dot((x, y, z), apex)), (-x, -y, -z, _dot((x, y, z), centre))
        near, far = within(ends, origin, direction)

        # Inside, (1 + tan²) × (distance along the axis)² is more than (distance from the apex)².
        widening = 1 + (self.lens.radius / length) ** 2
        apart = [one - other for one, other in zip(origin, apex, strict=True)]
        start, climb = _dot(apart, (x, y, z)), _dot(direction, (x, y, z))
        a = widening * climb**2 - 1
        b = widening * climb * start - _dot(apart, direction)
        c = widening * start**2 - _dot(apart, apart)
        root = math.sqrt(max(b * b - a * c, 0.0))
        walls = [(-b - root) / a, (-b + root) / a] if a else []
        stops = sorted([near, min(far, 1e9), *(each for each in walls if near < each < far)])
        for enters, leaves in itertools.pairwise(stops) if near < far else ():
            middle = (enters + leaves) / 2
            if leaves - enters > 1e-6 and (a * middle + 2 * b) * middle + c > 0:
                return enters, leaves
        return None
