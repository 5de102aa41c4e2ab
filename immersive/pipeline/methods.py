"""The ways to trace. Each takes a model, and settings whose lengths suit the subject."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.links import Links
from immersive.core.mesh import Mesh
from immersive.core.run_warnings import TRACING, warn
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion.field import Field, logarithmic_field, make_field
from immersive.diffusion.maps import tensor_maps
from immersive.diffusion.signals import signals_from_tensors
from immersive.model.model import MAY_START, Model
from immersive.model.peak_field import peak_field_of
from immersive.model.settings import Settings
from immersive.tractography import coupled, even, forward_model, merging, strings
from immersive.tractography.along_curves import with_anisotropy
from immersive.tractography.fibre_search import best_fibres
from immersive.tractography.integrator import Directions
from immersive.tractography.rules import TraceRules
from immersive.tractography.seeds import jittered_seeds, random_seeds
from immersive.tractography.streamlines import trace
from immersive.tractography.streamsurfaces import SurfaceRules

INTEGRATORS = {"euler": 1, "rk2": 2, "rk4": 4, "tend": 1, "csd": 2}  # With their orders.
_CANDIDATES = 25  # For each fitted fibre.
_MOST_STRINGS = 60_000


@dataclass(eq=False)
class Traced:
    """`surfaces` is None from a method that makes none of its own.

    `figures` are for the model's summary.
    """

    pathways: Curves
    surfaces: list[Mesh] | None = None
    strings: Curves | None = None
    links: Links | None = None
    volumes: dict[str, Volume] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)


def _deflecting(rules: TraceRules) -> TraceRules:
    """cl is low in the very planes that deflection is for, so the limit becomes the FA that a line
    of that cl has.
    """
    return rules._replace(
        order=1, deflect=True, min_cl=0.0, min_fa=max(rules.min_fa, 3**0.5 * rules.min_cl)
    )


class Tracing:
    """What the methods share. With `whole_mask`, the brain's rim and its fluid are traced too."""

    def __init__(
        self, model: Model, settings: Settings, workers: Workers, whole_mask: bool = False
    ) -> None:
        self.model = model
        self.settings = settings
        self.workers = workers
        mask = model.volumes["mask"]
        chosen = settings.tracking
        self.traceable = mask.data if whole_mask else model.traceable > 0
        self.seeded = mask if whole_mask else mask.with_data(model.traceable == MAY_START)
        rules = TraceRules(
            **chosen.model_dump(
                include={
                    "step",
                    "min_cl",
                    "min_fa",
                    "min_height",
                    "max_angle",
                    "min_length",
                    "max_length",
                }
            ),
            order=INTEGRATORS.get(chosen.method, 2),
        )
        self.rules = _deflecting(rules) if chosen.method == "tend" else rules
        if chosen.method == "csd" and "peaks" not in model.volumes:
            raise InputError(
                "csd",
                "follows peaks, and there are none here",
                "Preprocess a scan of about 20 directions or more, or give --peaks or --fod",
            )
        if chosen.max_length / chosen.step > 20_000:
            raise InputError(
                "tracking.step", "gives over 20,000 points to a curve", "Choose a longer step"
            )

    @cached_property
    def field(self) -> Field:
        chosen = self.settings.tracking
        cubic = chosen.interpolation == "cubic"
        return make_field(
            self.model.volumes["tensor"], self.traceable, cubic=cubic, smoothing=chosen.smoothing
        )

    def directions_in(self, traceable: np.ndarray) -> Directions:
        """What the method follows, where curves may run in `traceable`."""
        if self.settings.tracking.method == "csd":
            return peak_field_of(self.model, traceable)
        return make_field(
            self.model.volumes["tensor"], traceable, smoothing=self.settings.tracking.smoothing
        )

    @cached_property
    def directions(self) -> Directions:
        is_csd = self.settings.tracking.method == "csd"
        return self.directions_in(self.traceable) if is_csd else self.field

    def seeds(self) -> np.ndarray:
        chosen = self.settings.tracking
        random = np.random.default_rng([self.settings.seed, 0])
        if chosen.seeds:
            return random_seeds(self.seeded, chosen.seeds, random)
        return jittered_seeds(self.seeded, chosen.seed_spacing, random)

    def run(self) -> Traced:
        return _METHODS.get(self.settings.tracking.method, _streamlines)(self)


def _streamlines(tracing: Tracing) -> Traced:
    seeds = tracing.seeds()
    rules = tracing.rules
    streamlines = trace(tracing.directions, seeds, rules, tracing.workers)
    if not tracing.settings.tracking.tend:
        return Traced(streamlines)
    deflected = trace(tracing.field, seeds, _deflecting(rules), tracing.workers)
    algorithm = np.repeat(np.arange(2, dtype=np.uint8), (len(streamlines), len(deflected)))
    return Traced(
        replace(Curves.join([streamlines, deflected]), curve_data={"algorithm": algorithm})
    )


def _even(tracing: Tracing) -> Traced:
    chosen = tracing.settings.even
    seeded = tracing.seeded
    if chosen.separation < 0.1 * seeded.voxel_size.min():
        raise InputError("even.separation", "is under a tenth of a voxel", "Choose a wider one")
    starts = seeded.nonzero_points()[
        np.argsort(-tracing.model.volumes["fa"].data[seeded.data], kind="stable")
    ]
    distances = chosen.separation, chosen.separation * chosen.seed_ratio
    return Traced(
        even.even_curves(
            tracing.field, starts, tracing.rules, *distances, tracing.workers, chosen.fill_gaps
        )
    )


def _coupled(tracing: Tracing) -> Traced:
    chosen = tracing.settings.coupled
    edge = tracing.settings.surfaces.edge
    surfaces = SurfaceRules(edge, 0.8 * chosen.min_cp, chosen.reach)
    coupling = coupled.Coupling(
        tracing.rules._replace(max_cp=chosen.min_cp), surfaces, chosen.max_angle
    )
    return Traced(*coupled.trace_coupled(tracing.field, tracing.seeds(), coupling, tracing.workers))


def split(tracing: Tracing) -> tuple[Curves, strings.Jumps]:
    chosen = tracing.settings.split_merge
    fa = tracing.model.volumes["fa"]
    field = logarithmic_field(tracing.model.volumes["tensor"], tracing.traceable)
    rules = TraceRules(chosen.step, min_fa=chosen.min_fa, max_angle=20.0, order=4)
    seeded = fa.with_data(tracing.seeded.data & (fa.data > chosen.seed_fa))
    found = strings.trace_strings(field, seeded, fa, rules, tracing.workers)
    if len(found) > (most := min(tracing.settings.tracking.seeds or _MOST_STRINGS, _MOST_STRINGS)):
        found = found.select(np.sort(np.argsort(-found.means("fa"), kind="stable")[:most]))
    reach = max(chosen.reach * float(np.cbrt(1000 * fa.voxel_ml)), strings.STEPS * chosen.step)
    return found, strings.find_jumps(tracing.field, found, reach, chosen.max_angle)


def _split_merge(tracing: Tracing) -> Traced:
    (found, jumps) = split(tracing)
    settings = tracing.settings
    links, chains = merging.merge(
        jumps, settings.split_merge.iterations, settings.seed, tracing.workers
    )
    curves = merging.chain_curves(found, chains, tracing.rules.step)
    curves = curves.select(np.flatnonzero(curves.lengths() >= tracing.rules.min_length))
    return Traced(with_anisotropy(tracing.field, curves), strings=found, links=links)


def evidence_of(model: Model, traceable: np.ndarray) -> tuple[forward_model.Evidence, Volume]:
    """And the white matter, whose voxels it is about."""
    from immersive.anatomy.tissue_classes import WHITE, classify  # Slow to import.

    mask, tensors = model.volumes["mask"], model.volumes["tensor"]
    classes = model.volumes.get("tissue") or classify(
        mask, model.volumes["fa"], tensor_maps(tensors)["md"], None
    )
    white = mask.with_data((classes.data == WHITE) & traceable)
    if not white.data.any():
        raise InputError("fitted", "this model has no white matter to fit", "Choose another method")
    if not model.signals:
        warn(
            TRACING,
            "the model holds no scan, so the fibres are fitted to images made from its tensors",
        )
    signals = model.signals or signals_from_tensors(tensors.data[mask.data])
    return forward_model.evidence_from(
        signals, tensors.data[mask.data], white.data[mask.data]
    ), white


def _fitted(tracing: Tracing) -> Traced:
    settings = tracing.settings
    workers = tracing.workers
    chosen = tracing.settings.fitted
    (evidence, white) = evidence_of(tracing.model, tracing.traceable)
    random = np.random.default_rng(settings.seed)
    seeds = random_seeds(
        white, min(settings.tracking.seeds or _CANDIDATES * chosen.count, 200_000), random
    )
    candidates = trace(tracing.field, random.permutation(seeds), tracing.rules, workers)
    footprints = forward_model.footprints_of(candidates, white, chosen.radius, workers)
    best = best_fibres(evidence, footprints, chosen.count, chosen.anneal, random, workers)
    residual = white.with_data(np.zeros(white.shape, np.float32))
    residual.data[white.data] = forward_model.simulate(evidence, footprints, best).chi_square
    others = [random.permutation(len(candidates))[: len(best)] for _ in range(5)]
    by_chance = [
        forward_model.simulate(evidence, footprints, each).chi_square.sum() for each in others
    ]
    figures = {
        "chi_square": residual.data.sum(dtype=np.float64),
        "chi_square_at_random": np.mean(by_chance),
        "chi_square_with_none": forward_model.simulate(
            evidence, footprints, best[:0]
        ).chi_square.sum(),
        "measurements": evidence.measured.size,
    }
    rounded = {name: float(round(value)) for name, value in figures.items()}
    return Traced(candidates.select(best), volumes={"residual": residual}, figures=rounded)


_METHODS: dict[str, Callable[[Tracing], Traced]] = {
    "even": _even,
    "coupled": _coupled,
    "split-merge": _split_merge,
    "fitted": _fitted,
}
