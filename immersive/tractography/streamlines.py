"""Curves that follow the principal eigenvector, both ways from each seed."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.triples import Triple, aligned, cross, dot, moved, put_row, row, scaled, unit
from immersive.core.work import Workers, batches, kernel
from immersive.diffusion.eigen import eigenvalues, eigenvector, fractional_anisotropy, linearity
from immersive.diffusion.field import Field, is_traceable, sample


class TraceRules(NamedTuple):
    """Lengths are in mm, and the angle is in degrees per step. `midpoint` is RK2; without it, Euler.

    With `deflect`, the tensor bends the incoming direction rather than replacing it (TEND; Lazar and others, 2003).
    """

    step: float = 1.0
    min_cl: float = 0.0
    min_fa: float = 0.0
    max_angle: float = 45.0
    min_length: float = 0.0
    max_length: float = 250.0
    midpoint: bool = True
    deflect: bool = False


class _Halves(NamedTuple):
    """A curve that grows both ways from the middle of `rows`, and the state of each of its two tips."""

    rows: np.ndarray
    points: np.ndarray
    directions: np.ndarray
    ends: np.ndarray
    growing: np.ndarray


def trace(field: Field, seeds: np.ndarray, rules: TraceRules, workers: Workers) -> Curves:
    """One curve for each seed (N, 3) that gives a long enough one, with `cl` and `fa` at each point."""
    parts = batches(len(seeds), 8192)
    stage = "Tracing by deflection" if rules.deflect else "Tracing pathways"
    return Curves.join([no_pathways(), *workers.map(stage, lambda part: trace_batch(field, seeds[part], rules), parts)])


def trace_batch(field: Field, seeds: np.ndarray, rules: TraceRules) -> Curves:
    """As `trace`, on the caller's thread."""
    rows = 2 * max(int(rules.max_length / rules.step), 1) + 1
    remaining, parts = np.ascontiguousarray(seeds, np.float64), []
    halves = _Halves(np.empty((rows, 5), np.float32), *np.empty((2, 2, 3)), *np.empty((2, 2), np.int64))
    found = np.empty((max(min(200_000, rows * len(seeds)), rows), 5), np.float32)
    while len(remaining):
        counts = np.zeros(len(remaining), np.int64)
        remaining = remaining[_trace_seeds(field, remaining, rules, halves, found, counts) :]
        traced = found[: counts.sum()]
        data = {"cl": traced[:, 3].astype(np.float16), "fa": traced[:, 4].astype(np.float16)}
        parts.append(Curves(traced[:, :3].copy(), offsets_from_counts(counts[counts > 0]), data))
    return parts[0] if len(parts) == 1 else Curves.join([no_pathways(), *parts])


def no_pathways() -> Curves:
    data = {name: np.zeros(0, np.float16) for name in ("cl", "fa")}
    return Curves(np.zeros((0, 3), np.float32), np.zeros(1, np.int64), data)


@kernel
def _probe(field: Field, point: Triple, incoming: Triple, rules: TraceRules) -> tuple[bool, Triple, float, float]:
    """Whether a curve may pass through `point`, and its direction, cl and FA there."""
    tensor = sample(field, point)
    values = eigenvalues(tensor)
    cl, fa = linearity(values), fractional_anisotropy(values)
    if rules.deflect and dot(incoming, incoming) > 0:
        xx, yy, zz, xy, xz, yz = tensor[:6]
        direction = unit((dot((xx, xy, xz), incoming), dot((xy, yy, yz), incoming), dot((xz, yz, zz), incoming)))
    else:
        direction = eigenvector(tensor, values[0])
    allowed = is_traceable(tensor) and cl > rules.min_cl and fa > rules.min_fa and values[0] > 0
    return allowed, direction, min(cl, 1.0), min(fa, 1.0)


@kernel
def _trace_seeds(
    field: Field, seeds: np.ndarray, rules: TraceRules, halves: _Halves, found: np.ndarray, counts: np.ndarray
) -> int:
    """Fill `found` with rows of (x, y, z, cl, fa) until it is full; return how many seeds are done.

    The two halves of a curve advance in turn. Each step waits for the one before it, so the processor
    overlaps one half's work with the other's, and a curve cut at the length limit is centred on its seed.
    """
    middle = len(halves.rows) // 2
    min_cosine = math.cos(math.radians(rules.max_angle))
    min_steps = max(math.ceil(rules.min_length / rules.step - 1e-9), 1)
    scratch, points, directions, ends, growing = halves
    used = 0
    for seed in range(len(seeds)):
        if used + middle + 1 > len(found):
            return seed
        start = row(seeds, seed)
        allowed, direction, cl, fa = _probe(field, start, (0.0, 0.0, 0.0), rules)
        if not allowed:
            continue
        put_row(scratch, middle, start)
        scratch[middle, 3], scratch[middle, 4] = cl, fa
        for half in range(2):
            put_row(points, half, start)
            put_row(directions, half, scaled(direction, 2.0 * half - 1))
            ends[half], growing[half] = middle, True
        half = 0
        while (growing[0] or growing[1]) and ends[1] - ends[0] < middle:
            half = 1 - half if growing[1 - half] else half
            point, before = row(points, half), row(directions, half)
            heading = before
            if rules.midpoint:
                heading = aligned(_probe(field, moved(point, before, rules.step / 2), before, rules)[1], before)
            point = moved(point, heading, rules.step)
            allowed, direction, cl, fa = _probe(field, point, before, rules)
            direction = aligned(direction, heading)
            if not (allowed and min(dot(direction, before), dot(heading, before)) >= min_cosine):
                growing[half] = False
                continue
            put_row(points, half, point)
            put_row(directions, half, direction)
            ends[half] += 2 * half - 1
            put_row(scratch, ends[half], point)
            scratch[ends[half], 3], scratch[ends[half], 4] = cl, fa
        if ends[1] - ends[0] >= min_steps:
            counts[seed] = ends[1] - ends[0] + 1
            for index in range(ends[0], ends[1] + 1):
                for column in range(5):
                    found[used, column] = scratch[index, column]
                used += 1
    return len(seeds)


def with_cross_sections(field: Field, curves: Curves) -> Curves:
    """Add each point's ellipse: `e2` (N, 3), its long axis, and `aspect` (N,), λ3 / λ2."""
    sections = np.zeros((len(curves.points), 4), np.float32)
    _cross_sections(field, curves.points, curves.tangents(), sections)
    data = {"e2": sections[:, :3].astype(np.float16), "aspect": sections[:, 3].astype(np.float16)}
    return replace(curves, point_data=curves.point_data | data)


def with_anisotropy(field: Field, curves: Curves) -> Curves:
    """Add `cl` and `fa` at each point of curves that were traced elsewhere."""
    values = np.empty((2, len(curves.points)), np.float32)
    _anisotropy(field, np.ascontiguousarray(curves.points), values)
    return replace(
        curves, point_data=curves.point_data | dict(zip(("cl", "fa"), values.astype(np.float16), strict=True))
    )


@kernel
def _anisotropy(field: Field, points: np.ndarray, found: np.ndarray) -> None:
    for index in range(len(points)):
        values = eigenvalues(sample(field, row(points, index)))
        found[0, index], found[1, index] = (
            min(max(linearity(values), 0.0), 1.0),
            min(fractional_anisotropy(values), 1.0),
        )


@kernel
def _cross_sections(field: Field, points: np.ndarray, tangents: np.ndarray, sections: np.ndarray) -> None:
    for index in range(len(points)):
        tensor, tangent = sample(field, row(points, index)), row(tangents, index)
        values = eigenvalues(tensor)
        e2 = cross(eigenvector(tensor, values[2]), tangent)
        if dot(e2, e2) < 0.01:  # The section is a circle, so any axis serves.
            e2 = cross((1.0, 0.0, 0.0) if abs(tangent[0]) < 0.7 else (0.0, 1.0, 0.0), tangent)
        put_row(sections, index, unit(e2))
        sections[index, 3] = min(max(values[2], 0.0) / max(values[1], 1e-30), 1.0)
