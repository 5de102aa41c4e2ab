"""What the mouse does on a flat slice: move the cursor, and place, drag and resize regions."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from immersive.layers.pathways import PATHWAYS
from immersive.scene import regions, slicing
from immersive.scene.actions import Change
from immersive.scene.state import Point, Region, point_of
from immersive.tools import editing
from immersive.tools.region import RegionTool, place_region
from immersive.tools.session import Session
from immersive.tools.slice import step_of
from immersive.tools.tool import NOTCH

Drag = Callable[[Point], None]


def shown_solids(session: Session) -> list[Region]:
    scene = session.scene
    if scene.tool != RegionTool.name and not PATHWAYS.state(scene).visible:
        return []
    return [region for region in scene.query.regions if region.shape != "mask"]


def _region_at(session: Session, point: Point) -> Region | None:
    """The smallest, so that one within another can be reached."""
    holding = [
        region
        for region in shown_solids(session)
        if regions.ray_meets(region, point, (1, 0, 0)) == 0
    ]
    return min(holding, key=lambda region: np.prod(region.radii), default=None)


def press(session: Session, point: Point) -> Drag:
    """On a region it takes that. Elsewhere the Region tool places one, and others move the cursor.

    Returns what to call with each point that the mouse is dragged to.
    """
    region = _region_at(session, point)
    if region:
        session.do(Change("query.selected", region.name))
    elif session.scene.tool == RegionTool.name:
        region = place_region(session, point, on_slice=True)
        if not region:
            return lambda point: None
    if not region:
        editing.move_cursor(session, point)
        return lambda point: editing.move_cursor(session, point)

    name, grip = region.name, np.subtract(region.centre, point)

    def drag(point: Point) -> None:
        if current := session.scene.query.region(name):
            editing.change_region(session, replace(current, centre=point_of(grip + point)))

    return drag


def scroll(session: Session, point: Point, axis: int, notches: float) -> None:
    """With the Region tool it resizes the region under it. Otherwise it goes through the slices."""
    region = _region_at(session, point)
    if region and session.scene.tool == RegionTool.name:
        editing.resize_region(session, region, NOTCH**notches)
        return
    cursor = list(slicing.meeting_point(session.model, session.scene.slice))
    cursor[axis] += 2 * notches * step_of(session.model)
    editing.move_cursor(session, point_of(cursor))
