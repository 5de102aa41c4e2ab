"""The tool that changes nothing. Pointing tells what is there, and a press moves the model."""

from immersive.tools.tool import Tool


class ExploreTool(Tool):
    name = "explore"
    row = 0
    takes_clicks = False
