"""What a pointer's ray meets first, among the things that can be seen."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from immersive.core.devices import Ray
from immersive.derived import connections
from immersive.derived.curve_index import index_curves
from immersive.derived.grouping import is_bundled
from immersive.derived.ray_casting import Eligible, first_curve, first_face, mesh_targets
from immersive.derived.selection import FIRST_TRACT, UNSTAINED
from immersive.derived.thinning import (
    DISSECTED_THINNESS,
    PATHWAY_THINNESS,
    STEPS,
    curve_ranks,
    is_dissected,
    ranks_shown,
    ranks_that_fit,
)
from immersive.scene import slicing
from immersive.scene.state import Point, point_of
from immersive.tools.session import Session

_SOLID_ENOUGH = 0.3  # The laser passes through fainter layers.


class Hit(NamedTuple):
    part: str
    distance: float  # Metres along the ray.
    position: Point  # RAS+ mm. On the smoothed cortex, the place on the folded one.
    curve: int = -1
    tract: str = ""


class Picker:
    def __init__(self, session: Session) -> None:
        self._session, model = session, session.model
        self._tubes = index_curves(model.curves["tubes"])
        self._strings = index_curves(model.curves["strings"]) if model.has("strings") else None
        self._ranks = {name: curve_ranks(curves) for name, curves in model.curves.items()}
        self._meshes = {name: mesh_targets(mesh) for name, mesh in model.meshes.items() if name != "brain"}
        if cortex := model.meshes.get("cortex"):
            smoothed = cortex.vertex_data.get("smoothed", cortex.vertices)
            self._smoothed = mesh_targets(replace(cortex, vertices=smoothed))
        # Loads the kernels now, so that the first frame that points does not wait for them.
        nowhere = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0), 0.0, 1.0
        first_curve(self._tubes, self._all_tubes(STEPS), *nowhere, 0.0)
        first_face(self._meshes["ventricles"], *nowhere)

    def _all_tubes(self, ranks: int) -> Eligible:
        return Eligible(self._ranks["tubes"], ranks, self._ranks["tubes"], (0, 255))

    def pick(self, ray: Ray, head: np.ndarray, ranks: int = STEPS) -> Hit | None:
        """`ray` and `head` are in the room. `ranks` is how many of the curves' ranks were last drawn."""
        model, scene, placed = self._session.model, self._session.scene, self._session.placed
        origin, direction = placed.to_model(ray.origin), point_of((ray.direction @ placed.turn).tolist())
        near, far = _uncut_span(slicing.kept_side(model, scene, placed.to_model(head)), origin, direction)
        slides = scene.tool == "region" and scene.cortex.holds_regions and model.has("cortex")
        part, curve, face, ranks = None, -1, -1, min(ranks, ranks_shown(scene.tubes.density))
        for name, targets in self._meshes.items():
            if name == "cortex" if slides else getattr(scene.layers, name).alpha >= _SOLID_ENOUGH:
                smoothed = name == "cortex" and scene.cortex.smoothed
                far, found = first_face(self._smoothed if smoothed else targets, origin, direction, near, far)
                if found >= 0:
                    part, face = name, found if smoothed else -1
        for name in () if slides else ("tubes", "pathways", "bundles", "strings"):
            far, found = self._first_curve(name, origin, direction, near, far, ranks)
            if found >= 0:
                part, curve, face = name, found, -1
        if scene.layers.slice.alpha >= _SOLID_ENOUGH and not slides:
            for number, plane in enumerate(slicing.equations(model, scene.slice)):
                distance = self._slice_distance(plane, origin, direction)
                # The first slice makes the cut, so it lies at the very end of the span.
                if distance < math.inf and (near <= distance < far or (not number and (not part or distance < far))):
                    far, part, curve, face = distance, "slice", -1, -1
        if part is None:
            return None
        position = point_of(start + far * step for start, step in zip(origin, direction, strict=True))
        if face >= 0:
            position = point_of(model.meshes["cortex"].vertices[model.meshes["cortex"].faces[face]].mean(axis=0))
        paint = int(self._session.selection.paint(scene)[curve]) if part == "pathways" else UNSTAINED
        tract = scene.tracts[paint - FIRST_TRACT].name if paint >= FIRST_TRACT else ""
        if part == "bundles":
            grouping = self._session.grouping
            first, stop = span = grouping.cut(scene.bundles).span_at(grouping.tree.places[curve])
            tract = f"{grouping.cut(scene.bundles).names.get(span, 'Bundle')}  ·  {stop - first:,} fibres"
        return Hit(part, far * placed.metres_per_mm, position, curve, tract)

    def _first_curve(
        self, name: str, origin: Point, direction: Point, near: float, far: float, ranks: int
    ) -> tuple[float, int]:
        scene, selection = self._session.scene, self._session.selection
        radius = scene.tubes.radius * self._session.model.scale
        if name == "tubes":
            if scene.layers.tubes.alpha < _SOLID_ENOUGH:
                return far, -1
            return first_curve(self._tubes, self._all_tubes(ranks), origin, direction, near, far, radius)
        if name == "strings":
            if not self._strings or scene.layers.strings.alpha < _SOLID_ENOUGH:
                return far, -1
            shown = connections.pickable(self._session.model, scene.strings.selected, scene.strings.threshold)
            eligible = Eligible(self._ranks[name], STEPS, shown, (1, 1))
            return first_curve(self._strings, eligible, origin, direction, near, far, 2 * radius)
        if name == "bundles":  # A hull is met by the fibres in it, drawn or not.
            if not is_bundled(scene):
                return far, -1
            eligible = Eligible(self._ranks["tubes"], STEPS, self._session.grouping.pickable(scene.bundles), (1, 1))
            return first_curve(
                self._tubes, eligible, origin, direction, near, far, max(radius, self._session.model.scale)
            )
        paints = (
            UNSTAINED if scene.layers.pathways.alpha >= _SOLID_ENOUGH else FIRST_TRACT,
            255 if scene.tracts and scene.layers.tracts.alpha >= _SOLID_ENOUGH else UNSTAINED,
        )
        # A region's own pathways would catch the pointer that is about to place the next one on the slice.
        if paints[0] > paints[1] or (scene.tool == "region" and scene.layers.slice.alpha >= _SOLID_ENOUGH):
            return far, -1
        paint, dissected = selection.paint(scene), is_dissected(scene)
        ranks = min(ranks, ranks_that_fit(selection.curves, int(np.count_nonzero(paint)))) if dissected else ranks
        eligible = Eligible(self._ranks[name], ranks, paint, paints)
        radius *= DISSECTED_THINNESS if dissected else PATHWAY_THINNESS
        return first_curve(selection.index, eligible, origin, direction, near, far, radius)

    def _slice_distance(self, plane: tuple[float, ...], origin: Point, direction: Point) -> float:
        distance = _crossing(plane, origin, direction)
        if not 0 < distance < math.inf:
            return math.inf
        cover = self._session.model.volumes[slicing.cover_of(self._session.scene.slice.image)]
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
