"""Curves and surfaces traced from the pointer, as in Vilanova, Berenschot and van Pul (2004)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Generic, TypeVar

import numpy as np

from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.core.transforms import spread_directions
from immersive.diffusion.field import Field, make_field
from immersive.model.model import FA_AND_V1, Model
from immersive.scene.state import Point, Seeding, point_of
from immersive.tractography.streamlines import TraceRules, trace_batch
from immersive.tractography.streamsurfaces import SurfaceRules, grow_batch

BATCH = 100  # The seeds that are traced in one frame.
_SURFACE_RINGS = 14  # What grows well within a frame.

Traced = TypeVar("Traced", Curves, Mesh)
_Recipe = tuple[tuple[Point, ...], Seeding]


@lru_cache(1)
def unit_ball() -> np.ndarray:
    """(BATCH, 3) points, evenly through it."""
    return spread_directions(BATCH) * ((np.arange(BATCH) * 0.7548776662 + 0.5) % 1)[:, None] ** (1 / 3)


def seeds_around(centre: Point, radius: float) -> tuple[Point, ...]:
    return tuple(map(point_of, (centre + radius * unit_ball()).round(3).tolist()))


def can_grow_surfaces(model: Model) -> bool:
    return "tensor" in model.volumes and model.gradients.get("source") != FA_AND_V1


class _Batches(Generic[Traced]):
    """Follows a list of recipes. A batch that is out of date stays until its turn comes."""

    def __init__(self, make: Callable[[np.ndarray, Seeding], Traced]) -> None:
        self._make: Callable[[np.ndarray, Seeding], Traced] = make
        self._recipes: list[_Recipe] = []
        self.results: list[Traced] = []

    def follow(self, recipes: list[_Recipe], all_at_once: bool) -> bool:
        """Says whether it is up to date."""
        del self._recipes[len(recipes) :], self.results[len(recipes) :]
        stale = [at for at, recipe in enumerate(recipes) if self._recipes[at : at + 1] != [recipe]]
        for at in stale if all_at_once else stale[:1]:
            self._recipes[at : at + 1] = [recipes[at]]
            self.results[at : at + 1] = [self._make(np.array(recipes[at][0], float), recipes[at][1])]
        return all_at_once or len(stale) <= 1


class LiveTracing:
    """The scene holds only seeds and thresholds. `hovering` are seeds under the pointer, which are not kept yet."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.hovering: tuple[Point, ...] = ()
        self._fibres, self._hovered_fibres = _Batches(self._trace), _Batches(self._trace)
        self._surfaces, self._hovered_surfaces = _Batches(self._grow), _Batches(self._grow)
        self._followed: tuple[Seeding, tuple[Point, ...]] | None = None

    @cached_property
    def field(self) -> Field:
        """All zeros for a bare tractogram."""
        volumes = self._model.volumes
        if "tensor" not in volumes:
            return make_field(volumes["mask"].with_data(np.zeros((1, 1, 1, 6))), np.zeros((1, 1, 1), bool))
        smoothing = self._model.settings.get("tracking", {}).get("smoothing", 0.0)
        return make_field(volumes["tensor"], volumes["mask"].data & ~volumes["ventricles"].data, smoothing=smoothing)

    @property
    def fibres(self) -> list[Curves]:
        return self._fibres.results + self._hovered_fibres.results

    @property
    def surfaces(self) -> list[Mesh]:
        return self._surfaces.results + self._hovered_surfaces.results

    @property
    def pending(self) -> bool:
        return self._followed is None

    def follow(self, seeding: Seeding, all_at_once: bool = False) -> None:
        """Unless `all_at_once`, it does a frame's worth of the work."""
        if self._followed and self._followed[0] is seeding and self._followed[1] == self.hovering:
            return
        rules = Seeding(min_fa=seeding.min_fa, max_angle=seeding.max_angle)
        planar, on_surface = Seeding(min_cp=seeding.min_cp), seeding.mode == "surface"
        batches = [(seeding.fibres[at : at + BATCH], rules) for at in range(0, len(seeding.fibres), BATCH)]
        done = [
            self._fibres.follow(batches, all_at_once),
            self._surfaces.follow([((seed,), planar) for seed in seeding.surfaces], all_at_once),
            self._hovered_fibres.follow([(self.hovering, rules)] if self.hovering and not on_surface else [], True),
            self._hovered_surfaces.follow([(self.hovering, planar)] if self.hovering and on_surface else [], True),
        ]
        self._followed = (seeding, self.hovering) if all(done) else None

    def kept_fibres(self, seeding: Seeding) -> Curves:
        return self._trace(np.array(seeding.fibres, float).reshape(-1, 3), seeding)

    def _trace(self, seeds: np.ndarray, seeding: Seeding) -> Curves:
        scale = float(self._model.scale)
        rules = TraceRules(scale, 0.0, float(seeding.min_fa), float(seeding.max_angle), 4 * scale, 250 * scale)
        return trace_batch(self.field, seeds, rules)

    def _grow(self, seeds: np.ndarray, seeding: Seeding) -> Mesh:
        edge = 1.2 * self._model.scale
        rules = SurfaceRules(edge, float(seeding.min_cp), _SURFACE_RINGS * edge)
        grown = grow_batch(self.field, seeds, rules) if can_grow_surfaces(self._model) else []
        return grown[0] if grown else replace(Mesh.empty(), vertex_data={"cp": np.zeros(0)})
