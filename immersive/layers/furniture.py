"""What stands around the model: the room, and the six letters that name its sides."""

from collections.abc import Iterator

from immersive.layers.layer import Inputs, Part
from immersive.model.model import Model
from immersive.render.drawables import Drawable, RoomDraw
from immersive.render.marks import Depth, Label, Marks, Space
from immersive.scene.state import Point, point_of

_LETTER_HEIGHT = 0.13  # Of the model's radius.


def letter_positions(model: Model) -> dict[str, Point]:
    """RAS+ mm, just clear of the brain."""
    positions = {}
    for axis, letters in enumerate(("LR", "PA", "IS")):
        for end, letter in enumerate(letters):
            position = model.centre.copy()
            position[axis] = model.bounds[end, axis] + (2 * end - 1) * 0.24 * model.radius
            positions[letter] = point_of(position)
    return positions


class Room(Part):
    name = "room"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if inputs.scene.room:
            yield RoomDraw()


class Letters(Part):
    name = "letters"

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if inputs.scene.letters:
            labels = [
                Label(
                    Space.MODEL, position, letter, _LETTER_HEIGHT, plate=False, depth=Depth.COMPASS
                )
                for letter, position in letter_positions(inputs.model).items()
            ]
            yield Marks(labels=labels)


ROOM = Room()
LETTERS = Letters()
