"""A field for a name, with keys on the panel where there is no keyboard."""

from slimgui import imgui

from immersive.scene.state import MAX_LABEL
from immersive.tools.session import Session
from immersive.ui import widgets

_KEY_ROWS = ("1234567890", "qwertyuiop", "asdfghjkl-", "zxcvbnm,.?")


class Naming:
    """`editing` is the number of the item whose keys are up.

    While they are, a page draws only `keyboard`.
    """

    def __init__(self) -> None:
        self.editing: int | None = None
        self.capitals = True

    def field(self, session: Session, number: int, text: str, width: float) -> str:
        imgui.set_next_item_width(width)
        text = imgui.input_text("##label", text)[1]
        if imgui.is_item_activated() and session.stage.travel == "walk":
            self.editing = number
            self.capitals = True
        return text[:MAX_LABEL]

    def keyboard(self, text: str, most: int = MAX_LABEL) -> str:
        imgui.text(text[-36:] + "|")
        for row in _KEY_ROWS:
            if letter := widgets.buttons(list(row.upper() if self.capitals else row)):
                text = text + letter
                self.capitals = False
        match widgets.buttons(
            ["Shift", "Space", "Delete", "Clear"], "Shift" if self.capitals else None
        ):
            case "Shift":
                self.capitals = not self.capitals
            case "Space":
                text += " "
            case "Delete":
                text = text[:-1]
            case "Clear":
                text = ""
                self.capitals = True
        if widgets.buttons(["Done"], "Done"):
            self.editing = None
        return text[:most]
