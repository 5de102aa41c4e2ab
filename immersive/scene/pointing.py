"""What pointing and clicking do, whether with a laser or a mouse: inspect, measure and pin."""

from concurrent.futures import Future

import numpy as np

from immersive.core.devices import Ray
from immersive.core.work import in_background
from immersive.derived.thinning import STEPS
from immersive.layers.annotations import draw_ruler, slice_frame
from immersive.layers.picking import Hit, Picker
from immersive.model.model import Model
from immersive.render.marks import Marks
from immersive.scene.actions import Change
from immersive.scene.dissection.gestures import Aim
from immersive.scene.state import MAX_MARKS, Pin, Point, Ruler, point_of
from immersive.tools.session import Session

_TITLES = {
    "tubes": "Tube",
    "pathways": "Pathway",
    "strings": "String",
    "surfaces": "Streamsurface",
    "ventricles": "Ventricle",
    "lesions": "Lesion",
    "cortex": "Cortex",
    "slice": "Slice",
}


def position_text(position: Point) -> str:
    """With letters rather than signs, which cannot be misread for another convention."""
    pairs = zip(position, ("LR", "PA", "IS"), strict=True)
    return "  ".join(f"{letters[value >= 0]} {abs(value):.1f}" for value, letters in pairs) + " mm"


def describe(model: Model, hit: Hit) -> str:
    facts = [hit.tract or _TITLES[hit.part]]
    if hit.part in model.curves:
        curves = model.curves[hit.part]
        start, stop = curves.offsets[hit.curve : hit.curve + 2]
        steps = curves.points[start + 1 : stop] - curves.points[start : stop - 1]
        facts.append(f"{np.sqrt((steps * steps).sum(axis=1)).sum():.{int(model.scale < 0.5)}f} mm long")
        if "fa" in curves.point_data:
            facts.append(f"mean FA {curves.point_data['fa'][start:stop].sum(dtype=np.float32) / (stop - start):.2f}")
        facts += [name for name, members in curves.groups.items() if hit.part == "tubes" and hit.curve in members][:2]
    elif "fa" in model.volumes:
        facts.append(f"FA {model.volumes['fa'].value_at(hit.position):.2f}")
    return f"{'  ·  '.join(facts)}\n{position_text(hit.position)}"


class Pointing:
    """`hit` is what the main pointer is on in this frame, and `target` is where its click would land."""

    def __init__(self, session: Session, picks: bool = True) -> None:
        self._session = session
        self._picks, self._picker = picks, Picker(session) if picks and session.stage.travel != "orbit" else None
        self._coming: Future[Picker] | None = None
        self._ruler_start: Point | None = None
        self.target: Point | None = None
        self.hit: Hit | None = None
        self.ranks_drawn = STEPS

    def pick(self, ray: Ray, head: np.ndarray) -> Hit | None:
        if self._picks and not self._picker:  # A window opens without it.
            self._coming = self._coming or in_background(lambda: Picker(self._session))
            if self._coming.done() or self._session.selection.patient:
                self._picker = self._coming.result()
        return self._picker.pick(ray, head, self.ranks_drawn) if self._picker else None

    def aim(self, hit: Hit | None, fallback: Point | None = None) -> None:
        """`fallback` (RAS+ mm) is where a click lands when the ray meets nothing."""
        self.hit, self.target = hit, hit.position if hit else fallback

    def aim_of(self, ray: Ray, hand: np.ndarray | None = None) -> Aim:
        """For the dissecting tools. `ray` and a controller's pose are in the room."""
        placed = self._session.placed
        turn = None if hand is None else placed.turn.T @ hand[:3, :3]
        direction = point_of((ray.direction @ placed.turn).tolist())
        return Aim(placed.to_model(ray.origin), direction, turn, self.hit, self.target)

    @property
    def places_marks(self) -> bool:
        return self._session.scene.tool in ("ruler", "pin")

    def click(self) -> bool:
        """Use the ruler or the pin. Says whether anything was placed."""
        session, scene, target = self._session, self._session.scene, self.target
        if target is None or not self.places_marks:
            return False
        if len(scene.pins if scene.tool == "pin" else scene.rulers) >= MAX_MARKS:
            session.notify(f"A scene holds {MAX_MARKS} of these. Remove some in the panel.")
            return False
        if scene.tool == "pin":
            taken = {pin.label for pin in scene.pins}
            label = next(name for n in range(1, MAX_MARKS + 1) if (name := f"Pin {n}") not in taken)
            session.do(Change("pins", (*scene.pins, Pin(target, label))))
        elif self._ruler_start is None:
            self._ruler_start = target
        else:
            session.do(Change("rulers", (*scene.rulers, Ruler(self._ruler_start, target))))
            self._ruler_start = None
        return True

    def draw(self, marks: Marks, holding_slice: bool) -> None:
        scene = self._session.scene
        if scene.tool != "ruler":
            self._ruler_start = None
        if self._ruler_start:
            draw_ruler(marks, Ruler(self._ruler_start, self.target or self._ruler_start))
        if holding_slice or scene.tool == "slice":
            marks.rods += slice_frame(self._session.model, scene.slice)
