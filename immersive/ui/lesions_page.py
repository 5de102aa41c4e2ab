"""The panel's page for lesions: the tracts nearest to them, and the fibres at risk."""

import numpy as np
from slimgui import imgui

from immersive.bundles.naming.catalogue import KIND_OF, abbreviated, name_of
from immersive.derived.nearness import REFINED, Neighbour, lesion_count, nearest_tracts
from immersive.derived.risk import risk_colours
from immersive.layers.at_risk import AT_RISK
from immersive.layers.meshes import VENTRICLES
from immersive.layers.slice import SLICE
from immersive.measures.proximity import REACH
from immersive.scene.actions import Change
from immersive.scene.state import Query, Slice, point_of
from immersive.tools import naming
from immersive.tools.editing import show_overview
from immersive.tools.session import Session
from immersive.ui import theme, widgets


def lesions_page(session: Session) -> None:
    derived = session.derived
    chosen = session.scene.risk.lesion
    most = derived.jobs.ask("lesion count", lesion_count, derived.model) or 1
    if most > 1:
        widgets.label("Lesion")
        number = widgets.drag("lesion", chosen, 0, most, "%.0f" if chosen else "All")
        if number is not None:
            session.do(Change("risk.lesion", round(number)))
    if AT_RISK.exists(session.model):
        _at_risk(session)
    if session.model.named_tracts or session.scene.tracts:
        _nearest(session, most > 1)


def _nearest(session: Session, has_several: bool) -> None:
    derived = session.derived
    scene = session.scene
    query = scene.query if scene.query.within else Query()
    recipe = derived, scene.risk.lesion, scene.tracts, query
    listed = derived.jobs.ask("nearest tracts", nearest_tracts, *recipe)
    if listed is None:
        widgets.note("Measuring…")
        return
    if not listed:
        widgets.note(f"No tract was traced within {REACH * session.model.scale:.3g} mm.")
        return
    widgets.note(
        "The nearest tracts, named automatically" if session.model.naming else "The nearest tracts"
    )
    doubts = session.model.doubts
    for number, neighbour in enumerate(listed):
        imgui.push_id(number)
        _row(session, neighbour, doubts, has_several)
        imgui.pop_id()
    if missing := sum(key not in session.model.named_tracts for key in doubts):
        widgets.note(f"Tracts that were not found ({missing}) may lie nearer.", theme.WARNING)


def _row(session: Session, neighbour: Neighbour, doubts: dict[str, str], has_several: bool) -> None:
    name, distance, share = neighbour.proximity
    facts = [f"{max(100 * share, 1):.0f} % passes through" if share else f"{distance:.1f} mm away"]
    facts += [f"lesion {neighbour.lesion}"] * has_several
    if neighbour.is_named:
        facts += [doubts[name]] if name in doubts else []
        if widgets.coloured_entry(
            abbreviated(name_of(name)), KIND_OF[name].colour, -1, False, True
        ):
            naming.show_named(session, [name])
    else:
        widgets.note("The tract as it is being refined" if name == REFINED else name, theme.TEXT)
    imgui.indent(18)
    widgets.note("  ·  ".join(facts))
    imgui.unindent(18)
    imgui.spacing()


def _at_risk(session: Session) -> None:
    model, scene = session.model, session.scene
    if not AT_RISK.state(scene).visible:
        if widgets.buttons(["Show the fibres at risk"], "Show the fibres at risk"):
            session.do(AT_RISK.switched(True))
            show_overview(session, False)
        return
    widgets.layer_row(session, AT_RISK)
    if "callosum" in model.volumes:
        widgets.toggle(session, "risk.callosal", "Only those through the callosum")
        if widgets.buttons(["Show where they cross"]):
            normal = model.midplane[:3]
            offset = -float(normal @ model.centre + model.midplane[3])
            session.do(Change("slice", Slice(point_of(normal), offset, "fa")))
            session.do(VENTRICLES.switched(False))
            session.do(SLICE.switched(True))
            session.do(Change("risk.callosal", True))
    widgets.note(
        f"{np.count_nonzero(risk_colours(model, scene.risk)):,} fibres, "
        "in a colour for each lesion."
    )
