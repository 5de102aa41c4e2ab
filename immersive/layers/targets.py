"""What a pointer can meet. All in RAS+ mm."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.core.kernels import unexamined
from immersive.core.mesh import Mesh
from immersive.core.ranks import RANKS, curve_ranks, ranks_shown
from immersive.core.volume import Volume
from immersive.derived.curve_index import CurveIndex, index_curves
from immersive.derived.ray_casting import Eligible, MeshTargets, first_curve, first_face
from immersive.render.curve_layout import CurveLayout
from immersive.render.drawables import Plane
from immersive.scene.state import Point, point_of

_AT_THE_CUT = 1e-6  # mm. The slice that makes the cut lies at the very end of a ray's span.


class Span(NamedTuple):
    """The part of a ray from `near` to `far`. `density` is the share of curves last drawn."""

    origin: Point
    direction: Point
    near: float
    far: float
    density: float = 1.0

    def at(self, distance: float) -> Point:
        (x, y, z) = self.origin
        (dx, dy, dz) = self.direction
        return x + distance * dx, y + distance * dy, z + distance * dz

    def distance_to(self, plane: Plane) -> float:
        (x, y, z) = self.origin
        (dx, dy, dz) = self.direction
        (a, b, c, d) = plane
        climb = a * dx + b * dy + c * dz
        return -(a * x + b * y + c * z + d) / climb if climb else math.inf


@dataclass(eq=False)
class Target(ABC):
    title: str

    @abstractmethod
    def meet(self, span: Span) -> tuple[float, int]:
        """The distance and the number of the first thing met within the span, or −1 for none."""

    def position(self, item: int, met: Point) -> Point:
        return met

    def title_of(self, item: int) -> str:
        return self.title


@dataclass(eq=False)
class MeshTarget(Target):
    """If the faces are a smoothed twin's, a position is the same place on the `folded` mesh."""

    faces: MeshTargets
    folded: Mesh | None = None

    def meet(self, span: Span) -> tuple[float, int]:
        ray = span.origin, span.direction, float(span.near), float(span.far)
        return unexamined(first_face)(self.faces, *ray)

    def position(self, item: int, met: Point) -> Point:
        if not self.folded:
            return met
        return point_of(self.folded.vertices[self.folded.faces[item]].mean(axis=0))


@dataclass(eq=False)
class PlaneTarget(Target):
    """Planes, where `cover` is a half or more."""

    planes: tuple[Plane, ...]
    cover: Volume

    def meet(self, span: Span) -> tuple[float, int]:
        far = span.far + _AT_THE_CUT
        found = -1
        for number, plane in enumerate(self.planes):
            distance = span.distance_to(plane)
            is_within = max(span.near - _AT_THE_CUT, 0) < distance < far
            if is_within and self.cover.value_at(span.at(distance)) >= 0.5:
                far, found = distance, number
        return far, found


class IndexedCurves(NamedTuple):
    curves: Curves
    cells: CurveIndex
    ranks: np.ndarray
    everything: np.ndarray  # (M,) true

    @classmethod
    def of(cls, curves: Curves, index: CurveIndex | None = None) -> "IndexedCurves":
        return cls(
            curves, index or index_curves(curves), curve_ranks(curves), np.ones(len(curves), bool)
        )


@dataclass(eq=False)
class CurveTarget(Target):
    """Tubes of this `radius`, of those `shown` (M,) bool. The one met is lit in the `layout`."""

    indexed: IndexedCurves
    radius: float
    density: float | None  # None if curves that are not drawn count too.
    layout: CurveLayout | None = None
    shown: np.ndarray | None = None
    names: Callable[[int], str] | None = None
    # Or else the curve stands for many, and its own figures would mislead.
    is_one_curve: bool = True
    tracts: Callable[[int], str] | None = None  # Says which named tract a curve belongs to.

    def meet(self, span: Span) -> tuple[float, int]:
        indexed = self.indexed
        ranks = RANKS if self.density is None else ranks_shown(self.density * span.density)
        shown = indexed.everything if self.shown is None else self.shown
        ray = span.origin, span.direction, span.near, span.far
        return first_curve(indexed.cells, Eligible(indexed.ranks, ranks, shown), *ray, self.radius)

    def title_of(self, item: int) -> str:
        return self.names(item) if self.names else self.title
