"""The panel's page for a model that was traced by split/merge."""

from immersive.derived import connections
from immersive.scene.actions import Change
from immersive.tools.editing import choose_tool
from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.status import Status


def strings_page(session: Session, status: Status) -> None:
    widgets.note("Point at a string to see what connects to it. Click to see that alone.")
    if session.scene.tool != "connect" and widgets.buttons(["Show strings"], "Show strings"):
        choose_tool(session, "connect")
    widgets.ramp_legend("Strength", connections.STRENGTHS, connections.WEAK, connections.STRONG)
    widgets.label("Threshold")
    widgets.slider(session, "strings.threshold", 2, 100, "%.0f %% of chains", 100)
    if session.scene.strings.selected is not None and widgets.buttons(["Show all"]):
        session.do(Change("strings.selected", None))
