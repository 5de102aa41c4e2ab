"""The panel's page for a model that was traced by split/merge."""

from immersive.derived import connections
from immersive.scene.actions import Change
from immersive.tools.connect import ConnectTool
from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.status import Status


def strings_page(session: Session, status: Status) -> None:
    widgets.note("Point at a string to see what connects to it. Click to see that alone.")
    if session.scene.tool != ConnectTool.name and widgets.buttons(["Show strings"], "Show strings"):
        ConnectTool.choose(session)
    widgets.ramp_legend("Strength", connections.STRENGTHS, connections.WEAK, connections.STRONG)
    widgets.label("Threshold")
    widgets.slider(session, "strings.threshold", 2, 100, "%.0f %% of chains", 100)
    if session.scene.strings.selected is not None and widgets.buttons(["Show all"]):
        session.do(Change("strings.selected", None))
