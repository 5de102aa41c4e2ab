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
from immersive.model.model import Model
from immersive.scene.state import Point, Seeding, point_of
from immersive.tractography.coupled import Coupling, branch_from
from immersive.tractography.integrator import TraceRules
from immersive.tractography.streamlines import trace_batch
from immersive.tractography.streamsurfaces import SurfaceRules, grow_batch

BATCH = 100  # The seeds that are traced in one frame.
_SURFACE_RINGS = 14  # What grows well within a frame.
_EXIT_ANGLE = 45.0
_NO_SURFACE = replace(Mesh.empty(), vertex_data={"cp": np.zeros(0)})

Traced = TypeVar("Traced")
_Recipe = tuple[tuple[Point, ...], Seeding]


@lru_cache(1)
def unit_ball() -> np.ndarray:
    """(BATCH, 3) points, evenly through it."""
    return spread_directions(BATCH) * ((np.arange(BATCH) * 0.7548776662 + 0.5) % 1)[:, None] ** (1 / 3)


def seeds_around(centre: Point, radius: float) -> tuple[Point, ...]:
    return tuple(map(point_of, (centre + radius * unit_ball()).round(3).tolist()))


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
        self._coupled, self._hovered_coupled = _Batches(self._couple), _Batches(self._couple)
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
        return self._fibres.results + self._hovered_fibres.results + [lines for lines, _ in self._branches]

    @property
    def surfaces(self) -> list[Mesh]:
        return self._surfaces.results + self._hovered_surfaces.results + [sheets for _, sheets in self._branches]

    @property
    def _branches(self) -> list[tuple[Curves, Mesh]]:
        return self._coupled.results + self._hovered_coupled.results

    @property
    def pending(self) -> bool:
        return self._followed is None

    def follow(self, seeding: Seeding, all_at_once: bool = False) -> None:
        """Unless `all_at_once`, it does a frame's worth of the work."""
        if self._followed and self._followed[0] is seeding and self._followed[1] == self.hovering:
            return
        rules = Seeding(min_fa=seeding.min_fa, max_angle=seeding.max_angle)
        planar, both = Seeding(min_cp=seeding.min_cp), replace(rules, min_cp=seeding.min_cp)
        hovered = seeding.mode if self.hovering else ""
        batches = [(seeding.fibres[at : at + BATCH], rules) for at in range(0, len(seeding.fibres), BATCH)]
        done = [
            self._fibres.follow(batches, all_at_once),
            self._surfaces.follow([((seed,), planar) for seed in seeding.surfaces], all_at_once),
            self._hovered_fibres.follow([(self.hovering, rules)] * (hovered in ("fibre", "stroke", "region")), True),
            self._hovered_surfaces.follow([(self.hovering, planar)] * (hovered == "surface"), True),
            self._coupled.follow([((seed,), both) for seed in seeding.coupled], all_at_once),
            self._hovered_coupled.follow([(self.hovering, both)] * (hovered == "coupled"), True),
        ]
        self._followed = (seeding, self.hovering) if all(done) else None

    def kept_fibres(self, seeding: Seeding) -> Curves:
        branches = (self._couple(np.array([seed]), seeding)[0] for seed in seeding.coupled)
        return Curves.join([self._trace(np.array(seeding.fibres, float).reshape(-1, 3), seeding), *branches])

    def _line_rules(self, seeding: Seeding) -> TraceRules:
        scale = float(self._model.scale)
        return TraceRules(scale, 0.0, float(seeding.min_fa), float(seeding.max_angle), 4 * scale, 250 * scale)

    def _surface_rules(self, min_cp: float) -> SurfaceRules:
        edge = 1.2 * self._model.scale
        return SurfaceRules(edge, float(min_cp), _SURFACE_RINGS * edge)

    def _trace(self, seeds: np.ndarray, seeding: Seeding) -> Curves:
        return trace_batch(self.field, seeds, self._line_rules(seeding))

    def _grow(self, seeds: np.ndarray, seeding: Seeding) -> Mesh:
        grown = grow_batch(self.field, seeds, self._surface_rules(seeding.min_cp))
        return grown[0] if grown and self._model.has_true_tensors else _NO_SURFACE

    def _couple(self, seeds: np.ndarray, seeding: Seeding) -> tuple[Curves, Mesh]:
        lines = self._line_rules(seeding)._replace(min_cl=0.05, max_cp=float(seeding.min_cp))
        coupling = Coupling(lines, self._surface_rules(0.8 * seeding.min_cp), _EXIT_ANGLE)
        curves, surfaces = branch_from(self.field, seeds[0], coupling)
        return curves, Mesh.join(surfaces or [_NO_SURFACE])
