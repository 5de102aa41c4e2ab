"""The one press state machine. Each hand, wand and mouse has one, and gives it the same events."""

from collections.abc import Callable

from immersive.tools.tool import Gesture, Pointer, Tool

_CLICK_SLOP = 4.0  # Points that the mouse may move during a click.


class Presses:
    """A controller clicks as it presses.

    A mouse clicks as it is released, unless it was dragged.
    """

    def __init__(self) -> None:
        self.gesture: Gesture | None = None
        self._may_click: Tool | None = None
        self._travelled = 0.0

    @property
    def needs_hit(self) -> bool:
        """Whether anything depends on what the pointer is on."""
        return not self.gesture or self.gesture.needs_hit or bool(self._may_click)

    def press(self, pointer: Pointer, tool: Tool | None, otherwise: Callable[[], Gesture]) -> None:
        """`otherwise` gives the device's own gesture, for a press that the tool has no use for."""
        self.gesture = tool.press(pointer) if tool else None
        if self.gesture:
            return
        if tool and tool.takes_clicks and pointer.pose is not None:
            self.gesture = tool.click(pointer)
            return
        self.gesture = otherwise()
        self._may_click = tool if pointer.pose is None else None
        self._travelled = 0.0

    def move(self, pointer: Pointer) -> bool:
        """Drag the gesture, if there is one. Returns whether the hand should feel a click."""
        if self._may_click and pointer.sweep:
            self._travelled += pointer.sweep.length
            if self._travelled <= _CLICK_SLOP:
                return False
            self._may_click = None
        return bool(self.gesture and self.gesture.drag(pointer))

    def adjust(self, pointer: Pointer, tool: Tool, notches: float) -> bool:
        """Pass on a wheel's or a stick's turn, and return whether anything took it."""
        if self.gesture and pointer.pose is not None:
            self.gesture.adjust(notches)
            return True
        return tool.adjust(pointer, notches)

    def release(self, pointer: Pointer | None = None) -> None:
        """With no pointer, as when a controller is lost, there is no click."""
        if self.gesture:
            self.gesture.release()
        if self._may_click and pointer:
            self._may_click.click(pointer)
        self.gesture = self._may_click = None
