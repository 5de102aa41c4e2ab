"""Point at a string to see what connects to it, and click to see that alone."""

from immersive.layers.layer import Preview
from immersive.layers.slice import SLICE
from immersive.layers.strings import STRINGS
from immersive.model.model import Model
from immersive.scene.actions import Change
from immersive.tools import editing
from immersive.tools.session import Session
from immersive.tools.tool import Pointer, Tool


def _string_under(pointer: Pointer | None) -> int | None:
    return pointer.hit.item if pointer and pointer.hit and pointer.hit.part is STRINGS else None


class ConnectTool(Tool):
    name = "connect"
    page = "Strings"
    row = None  # Its page has the button.

    @classmethod
    def suits(cls, model: Model) -> bool:
        return STRINGS.exists(model)

    @classmethod
    def choose(cls, session: Session) -> None:
        super().choose(session)
        session.do(STRINGS.switched(True))
        session.do(SLICE.switched(False))
        editing.show_overview(session, False)

    def hover(self, pointer: Pointer | None) -> Preview:
        return Preview(string=_string_under(pointer))

    def click(self, pointer: Pointer) -> None:
        self.session.do(Change("strings.selected", _string_under(pointer)))
