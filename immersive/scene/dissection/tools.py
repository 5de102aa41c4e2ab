"""The region, eraser, seed and probe tools: what hovering, pressing and clicking do."""

import math

from immersive.derived import masks
from immersive.derived.live_tracing import seeds_around
from immersive.scene import regions
from immersive.scene.actions import Change
from immersive.scene.dissection.gestures import Aim, Gesture, RegionGrip, Rub, Stroke
from immersive.scene.state import Point, Region, point_of
from immersive.tools import bundling, editing
from immersive.tools.session import Session

TOOLS = ("region", "erase", "seed", "probe", "bundle", "connect")


def region_under(session: Session, aim: Aim) -> Region | None:
    """Fibres do not shield a region from the pointer, but a slice does. On the cortex, a region is its patch."""
    solids = [region for region in session.scene.query.regions if region.shape != "mask"]
    if aim.hit and aim.hit.part == "cortex":
        on_cortex = (each for each in solids if regions.ray_meets(each, aim.hit.position, aim.direction) == 0)
        if (patch := next(on_cortex, None)) or session.scene.cortex.smoothed:
            return patch
    distance, number = min(
        ((regions.ray_meets(region, aim.origin, aim.direction), number) for number, region in enumerate(solids)),
        default=(math.inf, 0),
    )
    shield = math.dist(aim.origin, aim.hit.position) if aim.hit and aim.hit.part == "slice" else math.inf
    return solids[number] if distance < shield else None


def _seeds_at(session: Session, target: Point) -> tuple[Point, ...]:
    seeding = session.scene.seeding
    if seeding.mode == "region":
        return seeds_around(target, seeding.radius * session.model.scale)
    return (point_of(round(value, 3) for value in target),)


def hover(session: Session, target: Point | None) -> None:
    tool = session.scene.tool
    session.live.hovering = _seeds_at(session, target) if target and tool == "seed" else ()
    session.probe = target if tool == "probe" else None


def press(session: Session, aim: Aim) -> Gesture | None:
    """None leaves the button to the usual drag, or to `click`."""
    scene = session.scene
    gesture: Gesture | None = None
    if scene.tool == "region" and (region := region_under(session, aim)):
        session.do(Change("query.selected", region.name))
        return RegionGrip(session, region, aim)
    if scene.tool == "seed" and scene.seeding.mode == "stroke" and aim.target:
        gesture = Stroke(session)
    elif scene.tool == "erase" and (aim.turn is not None or (aim.hit and aim.hit.part == "pathways")):
        gesture = Rub(session)
    if gesture:
        gesture.follow(aim)
    return gesture


def click(session: Session, aim: Aim) -> Gesture | None:
    """A new region is in hand for as long as the trigger stays down."""
    scene = session.scene
    if aim.target and scene.tool == "seed":
        editing.keep_seeds(session, _seeds_at(session, aim.target), scene.seeding.mode)
    elif scene.tool == "connect":
        session.do(Change("strings.selected", aim.hit.curve if aim.hit and aim.hit.part == "strings" else None))
    elif aim.hit and aim.hit.part == "bundles" and scene.tool == "bundle":
        bundling.select(session, aim.hit.curve)
    elif aim.target and scene.tool == "region":
        atlas = scene.slice.image
        on_atlas = aim.hit and aim.hit.part == "slice" and atlas in masks.label_maps(session.model)
        if on_atlas and (label := int(session.model.volumes[atlas].value_at(aim.target))):
            editing.add_region(session, Region("", "mask", aim.target, volume=atlas, label=label))
        elif editing.add_solid(session, aim.target):
            return RegionGrip(session, session.scene.query.regions[-1], aim)
    return None
