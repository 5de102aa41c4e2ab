"""What a pointer's ray meets first, among the things that can be seen."""

import math
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from immersive.core.devices import Ray
from immersive.core.work import in_background
from immersive.model.model import Model
from immersive.scene import slicing
from immersive.scene.placement import Placed
from immersive.scene.ray_casting import Targets, curve_targets, first_hit, mesh_targets
from immersive.scene.state import Point, Scene
from immersive.scene.thinning import PATHWAY_THINNESS, STEPS, ranks_shown

_SOLID_ENOUGH = 0.3  # The laser passes through fainter layers.


class Hit(NamedTuple):
    part: str
    distance: float  # Metres along the ray.
    position: Point  # RAS+ mm
    curve: int = -1


class Picker:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._targets = {
            "tubes": curve_targets(model.curves["tubes"]),
            **{name: mesh_targets(mesh) for name, mesh in model.meshes.items() if name != "brain"},
        }
        self._pathways: Future[Targets] | None = None
        # Loads the kernel now, so that the first frame that points does not wait for it.
        first_hit(self._targets["tubes"], (0.0, 0.0, 0.0), (0.0, 0.0, 1.0), 0.0, 1.0, 0.0, STEPS)

    def pick(self, scene: Scene, placed: Placed, ray: Ray, head: np.ndarray, ranks: int = STEPS) -> Hit | None:
        """`ray` and `head` are in the room. `ranks` is how many of the curves' ranks were last drawn."""
        origin = placed.to_model(ray.origin)
        x, y, z = (ray.direction @ placed.turn).tolist()
        near, far = _uncut_span(slicing.kept_side(self._model, scene, placed.to_model(head)), origin, (x, y, z))
        part, curve = None, -1
        for name, targets in self._visible_targets(scene):
            radius = (
                {"tubes": 1.0, "pathways": PATHWAY_THINNESS}.get(name, 0.0) * scene.tubes.radius * self._model.scale
            )
            shown = min(ranks, ranks_shown(scene.tubes.density))
            distance, index = first_hit(targets, origin, (x, y, z), near, far, radius, shown)
            if index >= 0:
                far, part = distance, name
                curve = int(self._model.curves[name].offsets.searchsorted(index, "right")) - 1 if radius else -1
        if scene.layers.slice.alpha >= _SOLID_ENOUGH:
            distance = self._slice_distance(scene, origin, (x, y, z))
            if distance < math.inf and (part is None or distance < far):
                far, part, curve = distance, "slice", -1
        if part is None:
            return None
        return Hit(
            part, far * placed.metres_per_mm, (origin[0] + far * x, origin[1] + far * y, origin[2] + far * z), curve
        )

    def _visible_targets(self, scene: Scene) -> list[tuple[str, Targets]]:
        if scene.layers.pathways.visible and "pathways" not in self._targets:
            self._pathways = self._pathways or in_background(lambda: curve_targets(self._model.curves["pathways"]))
            if self._pathways.done():
                self._targets["pathways"] = self._pathways.result()
        return [item for item in self._targets.items() if getattr(scene.layers, item[0]).alpha >= _SOLID_ENOUGH]

    def _slice_distance(self, scene: Scene, origin: Point, direction: Point) -> float:
        distance = _crossing(slicing.equation(self._model, scene.slice), origin, direction)
        if not 0 < distance < math.inf:
            return math.inf
        cover = self._model.volumes[slicing.cover_of(scene.slice.image)]
        return distance if cover.value_at(np.add(origin, np.multiply(distance, direction))) >= 0.5 else math.inf


def _crossing(plane: tuple[float, ...], origin: Point, direction: Point) -> float:
    height = plane[0] * origin[0] + plane[1] * origin[1] + plane[2] * origin[2] + plane[3]
    climb = plane[0] * direction[0] + plane[1] * direction[1] + plane[2] * direction[2]
    return -height / climb if climb else math.inf


def _uncut_span(kept: tuple[float, ...], origin: Point, direction: Point) -> tuple[float, float]:
    """The stretch of the ray, in mm, that is on the kept side of the cut."""
    crossing = _crossing(kept, origin, direction)
    crossing = crossing if crossing > 0 else math.inf
    starts_kept = kept[0] * origin[0] + kept[1] * origin[1] + kept[2] * origin[2] + kept[3] > 0
    return (0.0, crossing) if starts_kept else (crossing, math.inf)
