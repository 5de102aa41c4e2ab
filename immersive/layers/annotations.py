"""The marks that belong to the model: its six letters, pins, rulers and the slice's frame."""

from functools import lru_cache

import numpy as np

from immersive.core.colours import LASER, MARKER, TEXT
from immersive.core.transforms import cross, perpendicular, unit
from immersive.derived.grouping import is_bundled
from immersive.layers import regions as solids
from immersive.model.model import Model
from immersive.render.marks import Label, Marks, Rod, Space
from immersive.scene.bundling.labels import bundle_labels
from immersive.scene.state import Pin, Point, Ruler, Slice, point_of
from immersive.tools.session import Session


@lru_cache(1)
def letter_positions(model: Model) -> dict[str, Point]:
    """RAS+ mm, just clear of the brain."""
    positions = {}
    for axis, letters in enumerate(("LR", "PA", "IS")):
        for end, letter in enumerate(letters):
            position = model.centre.copy()
            position[axis] = model.bounds[end, axis] + (2 * end - 1) * 0.24 * model.radius
            positions[letter] = point_of(position)
    return positions


def annotate(marks: Marks, session: Session, head: np.ndarray) -> None:
    """`head` is a point in the room."""
    model, scene, placed = session.model, session.scene, session.placed
    if is_bundled(scene):
        named = bundle_labels(model, session.grouping, scene.bundles)
        marks.rods += named.rods
        marks.labels += named.labels
    if scene.letters:
        towards = (head - placed.centre) @ placed.turn
        alignment = unit(towards.tolist()).tolist()
        for index, (letter, position) in enumerate(letter_positions(model).items()):
            # In front, a letter would cover the brain. Behind, an R that is half hidden reads as a P.
            facing = alignment[index // 2] * (1 if index % 2 else -1)
            opacity = round(min(max(min(0.97 - facing, facing + 0.42) / 0.08, 0.0), 1.0), 1)
            height = 0.13 * placed.radius
            marks.labels.append(Label(Space.MODEL, position, letter, height, TEXT, opacity, plate=False, on_top=False))
    rods, labels = _measurements(scene.pins, scene.rulers, model)
    marks.rods += rods
    marks.labels += labels
    if solids.regions_shown(scene):
        marks.labels += solids.names_of(scene.query)


@lru_cache(1)
def _measurements(pins: tuple[Pin, ...], rulers: tuple[Ruler, ...], model: Model) -> tuple[list[Rod], list[Label]]:
    marks = Marks()
    for pin in pins:
        outwards = np.subtract(pin.position, model.centre) + np.array([0, 0, 0.4 * model.radius])
        top = point_of(pin.position + 0.25 * model.radius * outwards / max(np.linalg.norm(outwards), 1e-9))
        marks.rods.append(Rod(Space.MODEL, pin.position, top, 0.0006, MARKER))
        marks.rods.append(Rod(Space.MODEL, pin.position, pin.position, 0.0022, MARKER))
        marks.labels.append(Label(Space.MODEL, top, pin.label or "Pin", 0.008, MARKER, anchor=(0.5, 0.0)))
    for ruler in rulers:
        draw_ruler(marks, ruler)
    return marks.rods, marks.labels


def draw_ruler(marks: Marks, ruler: Ruler) -> None:
    marks.rods.append(Rod(Space.MODEL, ruler.start, ruler.end, 0.0008, MARKER, 0.6))
    marks.rods += [Rod(Space.MODEL, end, end, 0.002, MARKER) for end in (ruler.start, ruler.end)]
    middle = point_of(np.add(ruler.start, ruler.end) / 2)
    marks.labels.append(Label(Space.MODEL, middle, f"{ruler.length:.1f} mm", 0.008, MARKER, anchor=(0.5, -0.3)))


@lru_cache(1)
def slice_frame(model: Model, plane: Slice) -> list[Rod]:
    """A square around the slice, which shows its tilt even where it is hidden or edge-on."""
    centre = model.centre + plane.offset * np.array(plane.normal)
    across = perpendicular(plane.normal)
    up = cross(plane.normal, across)
    signs = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    corners = (centre + 1.15 * model.radius * signs @ np.array([across, up])).tolist()
    return [Rod(Space.MODEL, corners[i - 1], corners[i], 0.0006, LASER, 0.8) for i in range(4)]
