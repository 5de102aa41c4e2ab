"""A toy tool: a click pins the name of what is there. `docs/contributing.md` shows this module."""

from immersive.scene.actions import Add
from immersive.scene.state import Pin
from immersive.tools.tool import Tool


class TagTool(Tool):
    name = "tag"
    page = "Marks"

    def click(self, pointer):
        if hit := pointer.hit:
            self.session.do(Add("pins", (Pin(hit.position, hit.target.title_of(hit.item)),)))
