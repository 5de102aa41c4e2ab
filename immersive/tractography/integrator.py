"""The one integrator: Euler, RK2 or RK4, through any direction field."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import by_type, kernel
from immersive.core.vec3 import Index, dot, moved, row, scaled, unit
from immersive.diffusion.field import Field
from immersive.tractography.peak_directions import PeakField, probe_peaks
from immersive.tractography.rules import TraceRules
from immersive.tractography.tensor_directions import probe_tensors
from immersive.tractography.tips import (
    ALLOWED,
    AT_ONCE,
    CL,
    DIRECTION,
    END,
    FA,
    FOUND,
    HEADING,
    POINT,
    PROBED,
    WIDTH,
    get,
    put,
)

Directions = Field | PeakField
_probe = by_type({Field: probe_tensors, PeakField: probe_peaks})


class Growth(NamedTuple):
    """Curve i is `rows[i, ends[2i + 1] : ends[2i] + 1]`: x, y, z, cl and FA.

    Its seed is the middle row.
    """

    rows: np.ndarray
    ends: np.ndarray
    tips: np.ndarray
    owners: np.ndarray  # For each tip, its place in `ends`.


def growth_for(rules: TraceRules, curves: int = AT_ONCE) -> Growth:
    rows = np.empty(
        (min(curves, AT_ONCE), 2 * max(int(rules.max_length / rules.step + 1e-9), 1) + 1, 5),
        np.float32,
    )
    return Growth(rows, np.empty(WIDTH, np.int64), np.zeros(END), np.empty(WIDTH, np.int64))


@kernel
def _step(field: Directions, tips: np.ndarray, count: Index, rules: TraceRules) -> None:
    """Probe where each tip's next point would be."""
    for tip in range(count):
        put(tips, FOUND + tip, get(tips, DIRECTION + tip))
        put(tips, HEADING + tip, (0.0, 0.0, 0.0))
    for stage in range(rules.order):
        is_last = stage == rules.order - 1
        weight = 2.0 if 0 < stage < 3 else 0.0 if rules.order == 2 else 1.0
        reach = rules.step if is_last or stage == 2 else rules.step / 2
        for tip in range(count):
            found = get(tips, FOUND + tip)
            heading = moved(get(tips, HEADING + tip), found, weight)
            if is_last:
                found = heading = unit(heading)
            put(tips, HEADING + tip, heading)
            put(tips, PROBED + tip, moved(get(tips, POINT + tip), found, reach))
        _probe(field, tips, count, rules, np.bool_(False))


@kernel
def _record(growth: Growth, curve: Index, at: Index, tip: Index) -> None:
    rows, tips = growth.rows, growth.tips
    rows[curve, at, 0], rows[curve, at, 1], rows[curve, at, 2] = get(tips, PROBED + tip)
    rows[curve, at, 3], rows[curve, at, 4] = tips[CL + tip], tips[FA + tip]


@kernel
def grow(field: Directions, seeds: np.ndarray, rules: TraceRules, growth: Growth) -> None:
    """Up to `AT_ONCE` curves. `seeds` is (N, 3) to go both ways, or (N, 6) with the one way to go.

    The two halves advance in turn, so a curve that is cut at the length limit is centred on its
    seed.
    """
    rows, ends, tips, owners = growth
    middle = rows.shape[1] // 2
    min_cosine = math.cos(math.radians(rules.max_angle))
    one_way = seeds.shape[1] == 6
    for seed in range(len(seeds)):
        put(tips, PROBED + seed, row(seeds, seed))
        put(
            tips,
            DIRECTION + seed,
            (seeds[seed, 3], seeds[seed, 4], seeds[seed, 5]) if one_way else (0.3, 0.5, 0.8),
        )
    _probe(field, tips, len(seeds), rules, np.bool_(True))
    count = np.int64(0)
    for seed in range(len(seeds)):
        ends[2 * seed] = ends[2 * seed + 1] = middle
        if tips[ALLOWED + seed]:
            _record(growth, seed, middle, seed)
            for half in range(1 if one_way else 2):
                put(tips, POINT + count, row(seeds, seed))
                put(tips, DIRECTION + count, scaled(get(tips, FOUND + seed), 1.0 - 2 * half))
                owners[count] = 2 * seed + half
                count += 1
    while count:
        _step(field, tips, count, rules)
        kept = np.int64(0)
        for tip in range(count):
            owner = owners[tip]
            before = get(tips, DIRECTION + tip)
            found = get(tips, FOUND + tip)
            is_gentle = min(dot(found, before), dot(get(tips, HEADING + tip), before)) >= min_cosine
            if tips[ALLOWED + tip] and is_gentle and ends[owner & ~1] - ends[owner | 1] < middle:
                ends[owner] += 1 - 2 * (owner & 1)
                _record(growth, owner >> 1, ends[owner], tip)
                put(tips, POINT + kept, get(tips, PROBED + tip))
                put(tips, DIRECTION + kept, found)
                owners[kept] = owner
                kept += 1
        count = kept
