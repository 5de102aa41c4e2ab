"""What stands around the model: the room, and the six letters that name its sides."""

from collections.abc import Iterator

import numpy as np

from immersive.core.colours import INK, TEXT
from immersive.layers.layer import Inputs, Part
from immersive.model.model import Model
from immersive.render import letters
from immersive.render.drawables import Drawable, RoomDraw
from immersive.render.marks import Depth, Label, Marks, Space
from immersive.scene.state import Point, point_of


def _on_the_axes(model: Model) -> dict[str, Point]:
    """RAS+ mm, just clear of the brain."""
    positions = {}
    for number, letter in enumerate(letters.LETTERS):
        axis, end = divmod(number, 2)
        position = model.centre.copy()
        position[axis] = model.bounds[end, axis] + (2 * end - 1) * 0.24 * model.radius
        positions[letter] = point_of(position)
    return positions


def letter_positions(model: Model, towards: np.ndarray) -> np.ndarray:
    """(N, 3) RAS+ mm, of the letters that show to a distant viewer in that direction."""
    head = point_of(model.centre + 5 * model.radius * towards)
    places = letters.letter_places(point_of(model.centre), extent_of(model), model.radius, head)
    return places[places[:, 3] > 0, :3]


def extent_of(model: Model) -> Point:
    return point_of(model.bounds[1] - model.centre)


class Room(Part):
    name = "room"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if inputs.scene.room:
            yield RoomDraw()


class Letters(Part):
    name = "letters"
    casts_shadows = False

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if not inputs.scene.letters:
            return
        places: dict[str, Point]
        colour = INK if inputs.preview.outlook.is_on_paper else TEXT
        if inputs.scene.look.finish:
            places = {letter: (number, 0, 0) for number, letter in enumerate(letters.LETTERS)}
            depth = Depth.AROUND
        else:
            places = _on_the_axes(inputs.model)
            depth = Depth.COMPASS
        labels = [
            Label(Space.MODEL, place, letter, letters.HEIGHT, colour, plate=False, depth=depth)
            for letter, place in places.items()
        ]
        yield Marks(labels=labels)


ROOM = Room()
LETTERS = Letters()
