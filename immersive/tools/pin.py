"""Place a pin with a click."""

import itertools

from immersive.scene.actions import Add
from immersive.scene.state import MAX_MARKS, Pin
from immersive.tools.tool import Pointer, Tool


class PinTool(Tool):
    name = "pin"
    page = "Marks"

    def click(self, pointer: Pointer) -> None:
        pins = self.session.scene.pins
        if not pointer.target:
            return
        if len(pins) >= MAX_MARKS:
            self.session.notify(f"A scene holds {MAX_MARKS} pins. Remove some in the panel.")
            return
        taken = {pin.label for pin in pins}
        label = next(
            each for number in itertools.count(1) if (each := f"Pin {number}") not in taken
        )
        self.session.do(Add("pins", (Pin(pointer.target, label),)))
