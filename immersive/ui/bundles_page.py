"""The panel's page for bundles."""

from slimgui import imgui

from immersive.bundles.tree import Span
from immersive.derived.grouping import FORMS
from immersive.layers.bundles import BUNDLES, is_bundled
from immersive.scene.actions import Change
from immersive.tools import bundling
from immersive.tools.bundle import BundleTool
from immersive.tools.editing import show_bundles
from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.naming import Naming
from immersive.ui.status import Status

_FORMS = {"Fibres": "fibres", "Hull": "hull", "Principal": "principal"}


class BundlesPage:
    def __init__(self) -> None:
        self._naming = Naming()

    def __call__(self, session: Session, status: Status) -> None:
        if not BUNDLES.exists(session.model):
            widgets.note("This model has no tubes to group.")
            return
        if not is_bundled(session.scene):
            widgets.note("Group the tubes that run together.")
            if widgets.buttons(["Show bundles"], "Show bundles"):
                BundleTool.choose(session)
            return
        span = bundling.selected_span(session)
        cut = session.derived.grouping.cut(session.scene.bundles)
        if span and self._naming.editing is not None:
            self._rename(session, span, self._naming.keyboard(cut.names.get(span, "")))
            return
        self._naming.editing = None
        _level(session)
        imgui.separator()
        if span:
            self._selected(session, span)
        else:
            widgets.note(f"{cut.shown.sum():,} bundles. Click one with the Bundle tool.")
        if widgets.buttons(["Back to the tubes"]):
            show_bundles(session, False)

    def _rename(self, session: Session, span: Span, name: str) -> None:
        if name != session.derived.grouping.cut(session.scene.bundles).names.get(span, ""):
            bundling.mark(session, span, name=name)

    def _selected(self, session: Session, span: Span) -> None:
        wanted = session.scene.bundles
        cut = session.derived.grouping.cut(session.scene.bundles)
        widgets.label("Name")
        self._rename(session, span, self._naming.field(session, 0, cut.names.get(span, ""), -1))
        imgui.push_id("selected")
        if form := widgets.choose(_FORMS, FORMS[cut.forms[cut.bounds.searchsorted(span[0])]]):
            bundling.mark(session, span, form=form)
        imgui.pop_id()
        lit = "Isolate" if wanted.isolated else None
        waiting = () if bundling.can_keep(session) else ("Keep",)
        match widgets.buttons(["Isolate", "Open", "Close", "Keep"], lit, waiting):
            case "Isolate":
                session.do(Change("bundles.isolated", not wanted.isolated))
            case "Open":
                bundling.open_bundle(session, span)
            case "Close":
                bundling.close_bundle(session, span)
            case "Keep":
                bundling.keep(session, span)


def _level(session: Session) -> None:
    wanted = session.scene.bundles
    grouping = session.derived.grouping
    if form := widgets.choose(_FORMS, wanted.form):
        bundling.set_for_all(session, form=form)
    widgets.label("Threshold")
    widest = 2.5 * max(grouping.tree.natural_threshold, session.model.scale)
    if (
        threshold := widgets.drag("threshold", grouping.threshold(wanted), 0, widest, "%.3g mm")
    ) is not None:
        bundling.set_for_all(session, threshold)
    if "fa" in session.model.curves["tubes"].point_data:
        widgets.label("Mean FA")
        widgets.slider(session, "bundles.min_fa", 0, 0.8, "over %.2f")
    widgets.label("Size")
    if size := widgets.drag(
        "size", wanted.min_size, 1, 300, "%.0f fibres or more", logarithmic=True
    ):
        session.do(Change("bundles.min_size", round(size)))
