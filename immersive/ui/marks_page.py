"""The panel's page for pins and rulers."""

from slimgui import imgui

from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.naming import Naming
from immersive.ui.status import Status


class MarksPage:
    def __init__(self) -> None:
        self._naming = Naming()

    def __call__(self, session: Session, status: Status) -> None:
        pins = session.scene.pins
        rulers = session.scene.rulers
        naming = self._naming
        if naming.editing is not None and naming.editing < len(pins):
            widgets.change_item(
                session, "pins", naming.editing, label=naming.keyboard(pins[naming.editing].label)
            )
            return
        naming.editing = None
        if not pins and not rulers:
            widgets.note("Choose Ruler or Pin above, then point at the brain and click.")
        for index, pin in enumerate(pins):
            imgui.push_id(index)
            widgets.change_item(
                session,
                "pins",
                index,
                label=naming.field(session, index, pin.label, -widgets.REMOVE),
            )
            widgets.remove_button(session, "pins", index)
            imgui.pop_id()
        for index, ruler in enumerate(rulers):
            imgui.push_id(len(pins) + index)
            imgui.align_text_to_frame_padding()
            imgui.text(f"Ruler, {ruler.length:.1f} mm")
            widgets.remove_button(session, "rulers", index)
            imgui.pop_id()
