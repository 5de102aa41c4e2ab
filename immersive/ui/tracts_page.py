"""The panel's page for tracts: the named ones, and those that have been kept."""

from slimgui import imgui

from immersive.layers.named import NAMED_TRACTS
from immersive.scene.actions import Command
from immersive.scene.state import Tract
from immersive.tools import editing
from immersive.tools.session import Session
from immersive.ui import theme, widgets
from immersive.ui.named_page import named_page
from immersive.ui.naming import Naming
from immersive.ui.status import Status


class TractsPage:
    def __init__(self) -> None:
        self._naming = Naming()
        self._section = "Named"
        self._kept_before = 0

    def __call__(self, session: Session, status: Status) -> None:
        kept = len(session.scene.tracts) + len(session.derived.selection.curves.groups)
        if kept > self._kept_before:
            self._section = "Kept"
        self._kept_before = kept
        self._section = widgets.tabs(["Named", "Kept"], self._section)
        (named_page if self._section == "Named" else self._kept)(session, status)

    def _kept(self, session: Session, status: Status) -> None:
        tracts = session.scene.tracts
        naming = self._naming
        if naming.editing is not None and naming.editing < len(tracts):
            widgets.change_item(
                session, "tracts", naming.editing, name=naming.keyboard(tracts[naming.editing].name)
            )
            return
        naming.editing = None
        if not tracts:
            widgets.note(
                "Isolate some fibres with the Region tool, then press Keep on the Query page."
            )
        if session.derived.selection.curves.groups and widgets.buttons(
            ["Add the tractogram's groups"]
        ):
            editing.add_groups(session)
        if (
            (session.scene.has_own_tracts or NAMED_TRACTS.alpha(session.scene))
            and not status.card
            and (clicked := widgets.buttons(["Export TRX", "Export TCK"]))
        ):
            session.do(Command("export", f".{clicked[-3:].lower()}"))
        for index, tract in reversed(list(enumerate(session.scene.tracts))):
            imgui.push_id(index)
            self._row(session, index, tract)
            imgui.pop_id()

    def _row(self, session: Session, index: int, tract: Tract) -> None:
        visible = imgui.checkbox("##shown", tract.visible)[1]
        imgui.same_line()
        colour = widgets.swatch(tract.colour)
        imgui.same_line()
        name = self._naming.field(session, index, tract.name, -widgets.REMOVE)
        widgets.change_item(session, "tracts", index, visible=visible, colour=colour, name=name)
        widgets.remove_button(session, "tracts", index)
        selection = session.derived.selections.of_set(tract.members)
        if not imgui.is_item_visible():  # Unpacking every tract of a long list would cost a frame.
            widgets.note(" ")
        elif selection.fits(tract):
            widgets.note(str(selection.tract_tally(tract.members)))
        else:
            widgets.note("It was kept on another model.", theme.WARNING)
