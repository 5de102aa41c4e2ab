"""Curves and surfaces traced from the pointer, as in Vilanova, Berenschot and van Pul (2004)."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.core.transforms import spread_directions
from immersive.diffusion.field import Field, make_field
from immersive.model.model import Model
from immersive.model.peak_field import peak_field_of
from immersive.scene.state import Point, Seeding, point_of
from immersive.tractography.coupled import Coupling, branch_from
from immersive.tractography.integrator import Directions
from immersive.tractography.peak_directions import PeakField
from immersive.tractography.rules import TraceRules
from immersive.tractography.streamlines import trace_batch
from immersive.tractography.streamsurfaces import SurfaceRules, grow_batch

BATCH = 100  # Seeds in a ball, and those that are traced together.
_REMEMBERED = 128  # Batches: more than a scene can hold.
_SURFACE_RINGS = 14  # What grows well within a frame.
_EXIT_ANGLE = 45.0
_NO_SURFACE = replace(Mesh.empty(), vertex_data={"cp": np.zeros(0)})


class Traced(NamedTuple):
    fibres: Curves
    surfaces: Mesh


@lru_cache(1)
def unit_ball() -> np.ndarray:
    """(BATCH, 3) points, evenly through it."""
    radii = ((np.arange(BATCH) * 0.7548776662 + 0.5) % 1) ** (1 / 3)
    return spread_directions(BATCH) * radii[:, None]


def seeds_around(centre: Point, radius: float) -> tuple[Point, ...]:
    return tuple(map(point_of, (centre + radius * unit_ball()).round(3).tolist()))


class LiveTracing:
    """The scene holds only seeds and thresholds. A new seed does not trace the older ones again."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._fibres = lru_cache(_REMEMBERED)(self._trace)
        self._surface = lru_cache(_REMEMBERED)(self._grow)
        self._branches = lru_cache(_REMEMBERED)(self._couple)

    @cached_property
    def field(self) -> Field:
        """All zeros for a bare tractogram."""
        volumes = self._model.volumes
        if "tensor" not in volumes:
            zeros = volumes["mask"].with_data(np.zeros((1, 1, 1, 6)))
            return make_field(zeros, np.zeros((1, 1, 1), bool))
        smoothing = self._model.settings.get("tracking", {}).get("smoothing", 0.0)
        return make_field(volumes["tensor"], self._traceable(), smoothing=smoothing)

    @cached_property
    def _peak_field(self) -> PeakField:
        return peak_field_of(self._model, self._traceable())

    def _traceable(self) -> np.ndarray:
        return self._model.volumes["mask"].data & ~self._model.volumes["ventricles"].data

    def directions(self, of_peaks: bool) -> Directions:
        """A scene may ask for peaks of a model that has none, and then gets its tensors."""
        return self._peak_field if of_peaks and "peaks" in self._model.volumes else self.field

    def traced(self, seeding: Seeding) -> Traced:
        scale = float(self._model.scale)
        rules = TraceRules(
            scale, 0.0, float(seeding.min_fa), float(seeding.max_angle), 4 * scale, 250 * scale
        )
        batches = [seeding.fibres[at : at + BATCH] for at in range(0, len(seeding.fibres), BATCH)]
        along_peaks = seeding.follows == "peaks" and "peaks" in self._model.volumes
        own = (
            rules._replace(min_fa=0.0, min_height=float(seeding.min_height))
            if along_peaks
            else rules
        )
        fibres = [self._fibres(batch, own, along_peaks) for batch in batches]
        surfaces = [self._surface(seed, seeding.min_cp) for seed in seeding.surfaces]
        for seed in seeding.coupled:
            branches = self._branches(seed, rules, seeding.min_cp)
            fibres.append(branches.fibres)
            surfaces.append(branches.surfaces)
        return Traced(Curves.join(fibres), _joined(surfaces))

    def _surface_rules(self, min_cp: float) -> SurfaceRules:
        edge = 1.2 * self._model.scale
        return SurfaceRules(edge, float(min_cp), _SURFACE_RINGS * edge)

    def _trace(self, seeds: tuple[Point, ...], rules: TraceRules, along_peaks: bool) -> Curves:
        return trace_batch(self.directions(along_peaks), np.array(seeds, float), rules)

    def _grow(self, seed: Point, min_cp: float) -> Mesh:
        grown = grow_batch(self.field, np.array([seed], float), self._surface_rules(min_cp))
        return grown[0] if grown and self._model.has_true_tensors else _NO_SURFACE

    def _couple(self, seed: Point, rules: TraceRules, min_cp: float) -> Traced:
        lines = rules._replace(min_cl=0.05, max_cp=float(min_cp))
        coupling = Coupling(lines, self._surface_rules(0.8 * min_cp), _EXIT_ANGLE)
        curves, surfaces = branch_from(self.field, np.array(seed, float), coupling)
        return Traced(curves, _joined(surfaces))


def _joined(surfaces: list[Mesh]) -> Mesh:
    return Mesh.join([_NO_SURFACE, *surfaces])
