"""One tract's curves: traced in the subject from where it is expected, or picked from a tractogram.

The atlas places the seeds and judges the results. It never steers a curve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.bundles.naming.expectation import ExpectedTract
from immersive.bundles.naming.shapes import neighbour_counts, shapes_of
from immersive.core.curves import Curves
from immersive.tractography.integrator import Directions
from immersive.tractography.rules import TraceRules
from immersive.tractography.streamlines import trace_batch, trace_rows

_SEEDS_PER_CURVE = 4  # In each round.
_ROUNDS = 4
_SCATTER = 1.5  # mm: the deviation of a seed from its place
_FELLOWS, _NEAR = 3, 8.0  # A stray has fewer fellows than this within so many mm.
_MOST_FELLOWS = 2000


class Tracer(NamedTuple):
    directions: Directions
    rules: TraceRules


class Found(NamedTuple):
    """With `misfits` and `is_stump` for each curve, as in `Match`."""

    curves: Curves
    misfits: np.ndarray
    is_stump: np.ndarray

    @classmethod
    def join(cls, parts: Sequence["Found"]) -> "Found":
        return cls(
            Curves.join([each.curves for each in parts]),
            np.concatenate([each.misfits for each in parts]),
            np.concatenate([each.is_stump for each in parts]),
        )

    def select(self, indices: np.ndarray) -> "Found":
        return Found(self.curves.select(indices), self.misfits[indices], self.is_stump[indices])


def trace_tract(
    tract: ExpectedTract, tracers: Sequence[Tracer], wanted: int, random: np.random.Generator
) -> Found:
    """Up to `wanted` curves, in an order of which any beginning is a fair picture.

    Seeds are spread evenly over the tract's volume, which gives its fan as many as its stem. A
    tract that is hard to trace gets its later seeds along the curves that it has.
    """
    core = tract.core.nonzero_points()
    found = _seeded(tract, tracers, core, wanted, random)
    for round_ in range(1, _ROUNDS):
        if len(found.curves) >= wanted:
            break
        is_hard = round_ >= _ROUNDS / 2 and 0 < len(found.curves) < wanted / 10
        places = found.curves.points if is_hard else core
        found = Found.join([found, _seeded(tract, tracers, places, wanted, random)])
    found = found.select(_without_strays(shapes_of(found.curves), random)[:wanted])
    curves, sources = tract.without_turnings(found.curves)
    return Found(curves, found.misfits[sources], found.is_stump[sources])


def pick_tract(
    tract: ExpectedTract, curves: Curves, shapes: np.ndarray, random: np.random.Generator
) -> Found:
    """All those of `curves` that belong to it, whole, and ordered as by `trace_tract`."""
    match = tract.match(shapes)
    order = _without_strays(shapes[match.chosen], random)
    return Found(curves.select(match.chosen[order]), match.misfits[order], match.is_stump[order])


def _seeded(
    tract: ExpectedTract,
    tracers: Sequence[Tracer],
    places: np.ndarray,
    wanted: int,
    random: np.random.Generator,
) -> Found:
    """The curves that belong to the tract, from one round of seeds about `places` (N, 3)."""
    count = _SEEDS_PER_CURVE * wanted // len(tracers)
    traced = []
    for tracer in tracers:
        seeds = random.choice(places, count) + random.normal(0, _SCATTER, (count, 3))
        traced.append(
            trace_batch(tracer.directions, _promising(tract, tracer, seeds), tracer.rules)
        )
    curves = tract.trimmed(Curves.join(traced))
    match = tract.match(shapes_of(curves))
    return Found(curves.select(match.chosen), match.misfits, match.is_stump)


def _promising(tract: ExpectedTract, tracer: Tracer, seeds: np.ndarray) -> np.ndarray:
    """Those whose first step is along the tract. The others would trace what crosses it."""
    one_step = tracer.rules._replace(min_length=0.0, max_length=tracer.rules.step)
    rows, counts = trace_rows(tracer.directions, seeds, one_step, columns=3)
    seeds = seeds[counts > 0]
    steps = (rows[1::2] - rows[::2]) / tracer.rules.step
    return seeds[tract.follows(seeds, steps)]


def _without_strays(shapes: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The indices of the other curves, in a random order that favours those with few fellows.

    The first of them are then spread over the whole tract, rather than crowded in its stem.
    """
    # Each is near to itself.
    fellows = neighbour_counts(shapes, shapes[:: len(shapes) // _MOST_FELLOWS + 1], _NEAR) - 1
    order = np.argsort(random.exponential(size=len(shapes)) * np.sqrt(fellows.clip(1)))
    return order[fellows[order] >= _FELLOWS]
