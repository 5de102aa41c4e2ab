"""The tool for looking. Pointing tells what is there, and a press moves the model."""

from immersive.tools.editing import move_cursor
from immersive.tools.tool import Pointer, Tool


class ExploreTool(Tool):
    name = "explore"
    row = 0
    takes_clicks = False

    def click(self, pointer: Pointer) -> None:
        """Beside the flat slices, it takes them to what was clicked."""
        if pointer.hit and self.session.shows_cursor:
            move_cursor(self.session, pointer.hit.position)
