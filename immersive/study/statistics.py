"""Repeated-measures statistics on a table (participants, conditions) with no gaps."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats


class Overall(NamedTuple):
    """An ANOVA's F with partial η², or Friedman's χ² with Kendall's W.

    `freedom` is after any correction.
    """

    statistic: float
    freedom: tuple[float, ...]
    p: float
    effect: float


class Pair(NamedTuple):
    """The first condition minus the second.

    `effect` is Cohen's dz, or the rank-biserial correlation.
    """

    first: int
    second: int
    difference: float
    interval: tuple[float, float]
    effect: float
    p: float  # After Holm's correction.


def interval(values: np.ndarray) -> tuple[float, float]:
    """The mean's 95 % confidence interval, from Student's t."""
    if len(values) < 2:
        return math.nan, math.nan
    half = stats.t.ppf(0.975, len(values) - 1) * values.std(ddof=1) / math.sqrt(len(values))
    return float(values.mean() - half), float(values.mean() + half)


def anova(table: np.ndarray) -> Overall | None:
    """With the correction of Greenhouse and Geisser (1959), always.

    None if nothing varies by chance.
    """
    people, conditions = table.shape
    within = table - table.mean(axis=1, keepdims=True)
    residuals = within - within.mean(axis=0)
    explained = people * float((within.mean(axis=0) ** 2).sum())
    error = float((residuals**2).sum())
    if error <= 1e-20 * float((table**2).sum()):
        return None
    spread = residuals.T @ residuals
    freedom = float(np.trace(spread) ** 2 / (spread**2).sum())  # ε (conditions − 1)
    f = explained / error * (people - 1)
    degrees = min(freedom, conditions - 1), min(freedom, conditions - 1) * (people - 1)
    return Overall(f, degrees, float(stats.f.sf(f, *degrees)), explained / (explained + error))


def friedman(table: np.ndarray) -> Overall | None:
    """With ties allowed for, and for two conditions as well. None if everyone rated all alike."""
    people, conditions = table.shape
    ranks = stats.rankdata(table, axis=1) - (conditions + 1) / 2
    if not ranks.any():
        return None
    chi = float((conditions - 1) * (ranks.sum(axis=0) ** 2).sum() / (ranks**2).sum())
    return Overall(
        chi,
        (conditions - 1,),
        float(stats.chi2.sf(chi, conditions - 1)),
        chi / people / (conditions - 1),
    )


def holm(values: list[float]) -> list[float]:
    order = np.argsort(values)
    corrected = np.empty(len(values))
    corrected[order] = np.maximum.accumulate(
        np.array(values)[order] * np.arange(len(values), 0, -1)
    ).clip(max=1)
    return corrected.tolist()


def _signed_ranks(differences: np.ndarray) -> tuple[float, float]:
    """The rank-biserial correlation, and Wilcoxon's p, exact also with ties. Zeros are dropped."""
    differences = differences[differences != 0]
    doubled = np.rint(2 * stats.rankdata(np.abs(differences))).astype(int)
    chances = np.ones(1)
    for rank in doubled:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    above, total = int(doubled[differences > 0].sum()), int(doubled.sum())
    return 2 * above / total - 1, min(
        2 * float(chances[: min(above, total - above) + 1].sum()), 1.0
    )


def pairs(table: np.ndarray, ordinal: bool) -> list[Pair]:
    """Paired t tests, or Wilcoxon's signed ranks."""
    found = []
    for first, second in itertools.combinations(range(table.shape[1]), 2):
        differences = (table[:, first] - table[:, second]).round(10)
        if not differences.any():
            effect, p = 0.0, 1.0
        elif ordinal or not np.ptp(differences):
            # With no spread there is no t, but there are signs.
            effect, p = _signed_ranks(differences)
            effect = effect if ordinal else math.nan
        else:
            effect = float(differences.mean() / differences.std(ddof=1))
            p = float(2 * stats.t.sf(abs(effect) * math.sqrt(len(table)), len(table) - 1))
        found.append(
            Pair(first, second, float(differences.mean()), interval(differences), effect, p)
        )
    return [
        pair._replace(p=p) for pair, p in zip(found, holm([pair.p for pair in found]), strict=True)
    ]
