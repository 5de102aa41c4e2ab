"""Measure between two clicks."""

from immersive.layers.pins import ruler_marks
from immersive.render.marks import Marks
from immersive.scene.actions import Add
from immersive.scene.state import MAX_MARKS, Point, Ruler
from immersive.tools.tool import Pointer, Tool


class RulerTool(Tool):
    name = "ruler"
    row = 0
    _start: Point | None = None

    def marks(self, pointer: Pointer | None) -> Marks | None:
        if not self._start:
            return None
        return ruler_marks(Ruler(self._start, (pointer and pointer.target) or self._start))

    def click(self, pointer: Pointer) -> None:
        if not pointer.target:
            return
        if len(self.session.scene.rulers) >= MAX_MARKS:
            self.session.notify(f"A scene holds {MAX_MARKS} rulers. Remove some in the panel.")
        elif self._start:
            self.session.do(Add("rulers", (Ruler(self._start, pointer.target),)))
            self._start = None
        else:
            self._start = pointer.target
