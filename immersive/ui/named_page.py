"""The panel's list of the named tracts, by family."""

from slimgui import imgui

from immersive.bundles.naming.catalogue import (
    FAMILIES,
    KINDS,
    SIDES,
    Kind,
    abbreviated,
    name_of,
    side_of,
)
from immersive.formats.downloads import ATLAS
from immersive.layers.named import NAMED_TRACTS
from immersive.scene.actions import Command
from immersive.tools import naming
from immersive.tools.session import Session
from immersive.ui import theme, widgets
from immersive.ui.status import Status

_SIDE_WIDTH = 30.0


def named_page(session: Session, status: Status) -> None:
    model = session.model
    if not model.naming:
        _offer(session, status)
    elif model.naming.refusal:
        widgets.note(f"This brain has no names, because {model.naming.refusal}.", theme.WARNING)
    else:
        shown = NAMED_TRACTS.keys(model, session.scene)
        _commands(session, shown)
        for family in FAMILIES:
            widgets.note(family.capitalize())
            for kind in KINDS:
                if kind.family == family:
                    _row(session, kind, shown, model.naming.doubts)


def _offer(session: Session, status: Status) -> None:
    request = Command("name tracts")
    widgets.note("An atlas can name this brain's major tracts automatically.", theme.TEXT)
    if status.offers.progress:
        widgets.progress_bar(status.offers.progress.share)
        widgets.note(status.offers.progress.detail)
    elif session.permits(request):
        title = "Name the tracts" if status.offers.has_atlas else "Download it (7 MB) and name them"
        if widgets.buttons([title], title):
            session.do(request)
    widgets.note(ATLAS.terms)


def _commands(session: Session, shown: tuple[str, ...]) -> None:
    found = session.model.named_tracts
    idle = ["Hide"] * (not shown) + ["Refine"] * (len(shown) != 1)
    lit = "Show all" if len(shown) == len(found) else None
    match widgets.buttons(["Show all", "Hide", "Refine"], lit, idle):
        case "Show all":
            naming.show_named(session, found)
        case "Hide":
            naming.show_named(session, ())
        case "Refine":
            naming.refine(session, shown[0])
    widgets.toggle(session, "named.labels", "Labels")
    imgui.same_line(0, 16)
    imgui.text_disabled("The names are automatic.")
    if within := session.scene.query.within:
        widgets.note(f"{name_of(within)}: refine it on the Query page.", theme.TEXT)


def _row(session: Session, kind: Kind, shown: tuple[str, ...], doubts: dict[str, str]) -> None:
    """Its name shows it alone. L and R add or remove one side."""
    found = [key for key in kind.keys if key in session.model.named_tracts]
    imgui.push_id(kind.stem)
    title = abbreviated(kind.name).capitalize()
    is_lit = not kind.paired and kind.stem in shown
    room = -2 * (_SIDE_WIDTH + 6) if kind.paired else -1
    if widgets.coloured_entry(title, kind.colour, room, is_lit, bool(found)):
        naming.show_named(session, found)
    imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (0, imgui.get_style().frame_padding[1]))
    for key in kind.keys if kind.paired else ():
        letter = key[-1]
        imgui.same_line()
        idle = () if key in found else (letter,)
        if widgets.buttons([letter], letter if key in shown else None, idle, _SIDE_WIDTH):
            naming.toggle_named(session, key)
    imgui.pop_style_var()
    for key in kind.keys:
        if key in doubts:
            side = side_of(key)
            doubt = f"{SIDES[side]}: {doubts[key]}" if side else doubts[key]
            widgets.note(doubt.capitalize(), theme.WARNING)
    imgui.pop_id()
