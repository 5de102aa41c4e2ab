"""Curves that follow a direction field from each seed."""

import math

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.work import Workers, batches
from immersive.tractography.integrator import Directions, Growth, grow, growth_for
from immersive.tractography.rules import TraceRules

BATCH = 8192  # Seeds.


def trace(field: Directions, seeds: np.ndarray, rules: TraceRules, workers: Workers) -> Curves:
    """One curve for each seed (N, 3) that gives a long enough one,
    with `cl` and `fa` at each point.
    """
    parts = batches(len(seeds), BATCH)
    stage = "Tracing by deflection" if rules.deflect else "Tracing pathways"
    return Curves.join(
        [
            no_pathways(),
            *workers.map(stage, lambda part: trace_batch(field, seeds[part], rules), parts),
        ]
    )


def trace_batch(field: Directions, seeds: np.ndarray, rules: TraceRules) -> Curves:
    """As `trace`, on the caller's thread."""
    rows, counts = trace_rows(field, seeds, rules)
    return curves_from_rows(rows, counts[counts > 0])


def curves_from_rows(rows: np.ndarray, counts: np.ndarray) -> Curves:
    data = {"cl": rows[:, 3].astype(np.float16), "fa": rows[:, 4].astype(np.float16)}
    return Curves(np.ascontiguousarray(rows[:, :3]), offsets_from_counts(counts), data)


def no_pathways() -> Curves:
    return curves_from_rows(np.zeros((0, 5), np.float32), np.zeros(0, np.int64))


def trace_rows(
    field: Directions,
    seeds: np.ndarray,
    rules: TraceRules,
    columns: int = 5,
    separated: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of x, y, z, cl and FA, and how many each seed gave, which may be none.

    `seeds` is as for `grow`.

    If `separated`, a row of NaN follows each curve, as in a TCK file.
    """
    seeds = np.ascontiguousarray(seeds, np.float64)
    growth = growth_for(rules, len(seeds))
    counts = np.zeros(len(seeds), np.int64)
    parts = [np.zeros((0, columns), np.float32)]
    min_steps = max(math.ceil(rules.min_length / rules.step - 1e-9), 1)
    for part in batches(len(seeds), max(len(growth.rows), 1)):
        grow(field, seeds[part], rules, growth)
        parts.append(
            np.empty((_count(growth, min_steps, separated, counts[part]), columns), np.float32)
        )
        _gather(growth, counts[part], separated, parts[-1])
    return np.concatenate(parts), counts


@kernel
def _count(growth: Growth, min_steps: int, separated: bool, counts: np.ndarray) -> int:
    total = 0
    for curve in range(len(counts)):
        steps = growth.ends[2 * curve] - growth.ends[2 * curve + 1]
        counts[curve] = steps + 1 if steps >= min_steps else 0
        total += counts[curve] + (separated and counts[curve] > 0)
    return total


@kernel
def _gather(growth: Growth, counts: np.ndarray, separated: bool, found: np.ndarray) -> None:
    used = 0
    for curve in range(len(counts)):
        first = growth.ends[2 * curve + 1]
        for index in range(counts[curve]):
            for column in range(found.shape[1]):
                found[used + index, column] = growth.rows[curve, first + index, column]
        used += counts[curve]
        if separated and counts[curve]:
            found[used, 0] = found[used, 1] = found[used, 2] = np.nan
            used += 1
