"""The steps of a dissection, as the panel, the keys and the pointer all take them."""

import itertools
from dataclasses import replace

import numpy as np

from immersive.core.colours import STAINS
from immersive.derived.grouping import is_bundled
from immersive.scene import regions
from immersive.scene.actions import Change
from immersive.scene.state import (
    MAX_LABEL,
    MAX_REGIONS,
    MAX_SEEDS,
    MAX_SURFACE_SEEDS,
    MAX_TRACTS,
    Point,
    Query,
    Region,
    Tool,
    Tract,
    point_of,
)
from immersive.tools.session import Session

SIZE_RANGE = (0.5, 60.0)  # mm in an adult, of a region's half sizes
_SEED_LISTS = {"surface": ("surfaces", MAX_SURFACE_SEEDS), "coupled": ("coupled", MAX_SURFACE_SEEDS)}


def show_overview(session: Session, shown: bool) -> None:
    """The tubes and surfaces would hide what is being dissected."""
    for layer in ("tubes", "surfaces"):
        session.do(Change(f"layers.{layer}.visible", shown))


def show_bundles(session: Session, shown: bool) -> None:
    for layer in ("bundles", "hulls"):
        session.do(Change(f"layers.{layer}.visible", shown))
    show_overview(session, not shown)
    if shown:
        session.do(Change("layers.slice.visible", False))


def tools_for(session: Session) -> tuple[Tool, ...]:
    needs_tensors: tuple[Tool, ...] = ("seed", "probe") if "tensor" in session.model.volumes else ()
    needs_strings: tuple[Tool, ...] = ("connect",) if session.model.has("strings") else ()
    return ("explore", "slice", "ruler", "pin", "region", "erase", "bundle", *needs_tensors, *needs_strings)


def choose_tool(session: Session, tool: Tool) -> None:
    session.do(Change("tool", tool))
    if tool == "bundle" and not is_bundled(session.scene):
        show_bundles(session, True)
    if tool == "connect":
        session.do(Change("layers.strings.visible", True))
        session.do(Change("layers.slice.visible", False))
        show_overview(session, False)
    if tool in ("seed", "probe"):
        session.do(Change("layers.slice.visible", True))
        show_overview(session, False)


def set_query(session: Session, query: Query) -> None:
    """The pathways come on as a query begins, and go off as it ends."""
    began = session.scene.query.active
    session.do(Change("query", query))
    if query.active != began:
        session.do(Change("layers.pathways.visible", query.active))
        if query.active or not session.scene.tracts:
            show_overview(session, not query.active)


def has_room_for_a_region(session: Session) -> bool:
    if len(session.scene.query.regions) >= MAX_REGIONS:
        session.notify(f"A query holds {MAX_REGIONS} regions. Remove one first.")
    return len(session.scene.query.regions) < MAX_REGIONS


def add_region(session: Session, region: Region) -> bool:
    if able := has_room_for_a_region(session):
        set_query(session, regions.with_added(session.scene.query, region))
    return able


def add_solid(session: Session, centre: Point) -> bool:
    return add_region(session, Region("", centre=centre, radii=point_of([6 * session.model.scale] * 3)))


def change_region(session: Session, region: Region) -> None:
    midplane = session.model.midplane if region.twin else np.zeros(4)
    session.do(Change("query", regions.with_changed(session.scene.query, region, midplane)))


def resize_region(session: Session, region: Region, factor: float) -> None:
    least, most = (limit * session.model.scale for limit in SIZE_RANGE)
    factor = min(max(factor, min(least / min(region.radii), 1)), max(most / max(region.radii), 1))
    change_region(session, replace(region, radii=point_of(factor * radius for radius in region.radii)))


def remove_region(session: Session) -> None:
    set_query(session, regions.without(session.scene.query, session.scene.query.selected))


def add_tract(session: Session, members: np.ndarray, name: str = "", colour: str = "") -> None:
    """`members` is (M,) bool over the pathways."""
    tracts = session.scene.tracts
    if len(tracts) >= MAX_TRACTS:
        session.notify(f"A scene holds {MAX_TRACTS} tracts. Remove one first.")
        return
    names, colours = {tract.name for tract in tracts}, [tract.colour for tract in tracts]
    name = name[:MAX_LABEL] or next(each for n in itertools.count(1) if (each := f"Tract {n}") not in names)
    session.do(
        Change(
            "tracts",
            (*tracts, Tract(name, colour or min(STAINS, key=colours.count), session.selection.encode(members))),
        )
    )
    session.do(Change("tubes.colour", "tract"))
    session.do(Change("layers.tracts.visible", True))
    show_overview(session, False)


def keep_result(session: Session) -> None:
    members, tally = session.selection.result(session.scene.query)
    if session.scene.query.active and tally.pathways:
        add_tract(session, members)
    else:
        session.notify("There is nothing to keep yet. Place a region on some fibres first.")


def add_groups(session: Session) -> None:
    """Those that came with an imported tractogram."""
    pathways, taken = session.selection.curves, {tract.name for tract in session.scene.tracts}
    for name in [name for name in pathways.groups if name[:MAX_LABEL] not in taken][: MAX_TRACTS + 1]:
        members = np.zeros(len(pathways), bool)
        members[pathways.groups[name]] = True
        add_tract(session, members, name)


def erase(session: Session, pathway: int) -> None:
    """From the visible tracts that hold it, and from the query's result."""
    selection, scene = session.selection, session.scene

    def with_bit(text: str, value: bool) -> str:
        members = selection.members(text).copy()
        members[pathway] = value
        return selection.encode(members)

    def cleaned(tract: Tract) -> Tract:
        holds = tract.visible and scene.layers.tracts.visible and selection.members(tract.members)[pathway]
        return replace(tract, members=with_bit(tract.members, False)) if holds else tract

    session.do(Change("tracts", tuple(map(cleaned, scene.tracts))))
    if scene.layers.pathways.visible and selection.result(scene.query)[0][pathway]:
        session.do(Change("query.erased", with_bit(scene.query.erased, True)))


def keep_seeds(session: Session, seeds: tuple[Point, ...], mode: str = "fibre") -> None:
    key, most = _SEED_LISTS.get(mode, ("fibres", MAX_SEEDS))
    kept = getattr(session.scene.seeding, key) + seeds
    if len(kept) > most:
        session.notify(f"A scene holds {most:,} of these seeds. Clear them on the Seed page.")
    else:
        session.do(Change(f"seeding.{key}", kept))
        session.do(Change("layers.tracts.visible", True))
