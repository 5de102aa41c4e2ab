"""The pins and rulers that the user has placed."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from immersive.core.colours import MARKER
from immersive.core.transforms import unit
from immersive.layers.layer import Inputs, Part
from immersive.render.drawables import Drawable
from immersive.render.marks import Label, Marks, Rod, Space
from immersive.scene.state import MAX_MARKS, Pin, Point, Ruler, point_of


@lru_cache(2 * MAX_MARKS)
def ruler_marks(ruler: Ruler) -> Marks:
    ends = [Rod(Space.MODEL, end, end, 0.002, MARKER) for end in (ruler.start, ruler.end)]
    middle = point_of(np.add(ruler.start, ruler.end) / 2)
    label = Label(Space.MODEL, middle, f"{ruler.length:.1f} mm", 0.008, MARKER, anchor=(0.5, -0.3))
    return Marks([Rod(Space.MODEL, ruler.start, ruler.end, 0.0008, MARKER, 0.6), *ends], [label])


@lru_cache(2 * MAX_MARKS)
def _pin_marks(pin: Pin, centre: Point, radius: float) -> Marks:
    outwards = unit(np.subtract(pin.position, centre) + np.array([0, 0, 0.4 * radius]))
    top = point_of(pin.position + 0.25 * radius * outwards)
    stem = Rod(Space.MODEL, pin.position, top, 0.0006, MARKER)
    head = Rod(Space.MODEL, pin.position, pin.position, 0.0022, MARKER)
    return Marks(
        [stem, head],
        [Label(Space.MODEL, top, pin.label or "Pin", 0.008, MARKER, anchor=(0.5, 0.0))],
    )


class PinsAndRulers(Part):
    name = "pins and rulers"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        centre = point_of(inputs.model.centre)
        for pin in inputs.scene.pins:
            yield _pin_marks(pin, centre, inputs.model.radius)
        yield from map(ruler_marks, inputs.scene.rulers)


PINS_AND_RULERS = PinsAndRulers()
