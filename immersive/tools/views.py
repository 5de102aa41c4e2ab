"""Ready views of the anatomy, one press each, and the six sides from which a window can look."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from immersive.bundles.naming.catalogue import KEYS
from immersive.core.jobs import NotReadyError
from immersive.derived.derived import Derived
from immersive.derived.nearness import nearest_tracts
from immersive.layers.at_risk import AT_RISK
from immersive.layers.layer import Layer
from immersive.layers.meshes import BRAIN, GYRI, LESIONS, VENTRICLES
from immersive.layers.named import NAMED_TRACTS
from immersive.layers.slice import SLICE
from immersive.layers.table import LAYERS, showing_only
from immersive.layers.tubes import TUBES
from immersive.measures.proximity import lesions_of
from immersive.model.model import Model
from immersive.scene import slicing
from immersive.scene.actions import Change
from immersive.scene.placement import seen_from
from immersive.scene.state import LayerState, Point, Query, Scene, point_of
from immersive.tools.session import Session

SLAB = 14.0  # mm in an adult
_NEIGHBOURS = 5


class View(NamedTuple):
    """`lack` says what a model needs for it, if it `suits` not every one."""

    title: str
    arrange: Callable[[Session], Scene]
    suits: Callable[[Model], bool] = lambda model: True
    lack: str = ""


def _showing(scene: Scene, layers: Collection[Layer]) -> Scene:
    """Those, with nothing cut away. What the user has made, such as regions and pins, stays."""
    scene = showing_only(replace(scene, layers={}), layers)
    overlay = "" if scene.slice.overlay == LESIONS.name else scene.slice.overlay
    plane = replace(scene.slice, cut="off", slab=None, overlay=overlay)
    return replace(scene, slice=plane, hidden_side="none", lens=None, flat_slices=True)


def _overview(session: Session) -> Scene:
    """That of Zhang, Demiralp and Laidlaw (2003)."""
    return _showing(session.scene, [layer for layer in LAYERS if layer.default.visible])


def _named(session: Session) -> Scene:
    scene = _showing(session.scene, (NAMED_TRACTS, LESIONS, BRAIN))
    return replace(
        scene, named=replace(scene.named, shown=KEYS, own_colours=True), flat_slices=False
    )


def _cut_away(session: Session) -> Scene:
    model = session.model
    envelope = GYRI if GYRI.exists(model) else BRAIN
    scene = _showing(session.scene, (TUBES, VENTRICLES, LESIONS, SLICE, envelope))
    ventricles = model.meshes["ventricles"].vertices
    point = ventricles.mean(axis=0) if len(ventricles) else model.centre
    offset = float(point[2] - model.centre[2])
    plane = replace(scene.slice, normal=slicing.PLANES["axial"], offset=offset, crossing=None)
    return replace(
        scene,
        layers={**scene.layers, GYRI.name: LayerState(envelope is GYRI)},
        slice=replace(plane, cut="near", slab=SLAB * model.scale),
    )


def _surroundings(derived: Derived, lesion: int) -> tuple[Point, tuple[str, ...]]:
    """A point in that lesion, or in the first, and the keys of the nearest named tracts."""
    lesions = lesions_of(derived.model)
    nearest = nearest_tracts(derived, lesion, (), Query())[:_NEIGHBOURS]
    keys = {each.proximity.tract for each in nearest}
    centre = lesions[min(max(lesion, 1), len(lesions)) - 1].centre
    return point_of(centre), tuple(key for key in KEYS if key in keys)


def _lesion(session: Session) -> Scene:
    derived = session.derived
    chosen = session.scene.risk.lesion
    centre, keys = derived.jobs.need(f"around lesion {chosen}", _surroundings, derived, chosen)
    fibres = NAMED_TRACTS if keys else AT_RISK if AT_RISK.exists(session.model) else TUBES
    scene = _showing(session.scene, (fibres, LESIONS, BRAIN))
    return replace(
        scene,
        named=replace(scene.named, shown=keys or KEYS),
        slice=slicing.with_cursor(session.model, replace(scene.slice, overlay="lesions"), centre),
    )


VIEWS = {
    "overview": View("Overview", _overview),
    "named": View("Named", _named, NAMED_TRACTS.exists, "named tracts: run immersive name on it"),
    "cut-away": View("Cut-away", _cut_away),
    "lesion": View("Lesion", _lesion, LESIONS.exists, "lesions: preprocess it with --lesions"),
}


def views_for(model: Model) -> dict[str, View]:
    return {name: view for name, view in VIEWS.items() if view.suits(model)}


def show_view(session: Session, view: View) -> None:
    """If it must first be worked out, the session is left to try again."""
    session.retry = None
    try:
        _change_to(session, view.arrange(session))
    except NotReadyError:
        session.retry = partial(show_view, session, view)


def look_from(session: Session, side: str) -> None:
    _change_to(session, seen_from(session.scene, side))


def _change_to(session: Session, scene: Scene) -> None:
    before = vars(session.scene)
    session.do_all([Change(key, new) for key, new in vars(scene).items() if new != before[key]])
