"""Gradient tables as labs write them, and what a table must be to give a tensor."""

from pathlib import Path

import numpy as np

from immersive.core.run_warnings import warn
from immersive.formats.fsl_gradients import Vectors

B0_LIMIT = 50.0  # s/mm². Scanners write 0.001, 5 and the like for b=0.
LEAST_USEFUL_B = 450.0
_NEARLY_B0 = 99.0  # At 7 T, the imaging gradients alone give 60 or 70.
# It stands in for b=0 up to this b-value, and this share of the highest.
_LOWEST_SHELL = 300.0, 0.15
_UNIT_LENGTH = 0.04  # How far from 1 rounding takes a vector's squared length.
_SHELL_WIDTH = 1.15  # Its highest b-value over its lowest.
_SMALLEST_SHELL = 3  # Volumes.
_LONGEST_VECTOR = 2.0  # The corner of a cube is √3 away.


def unweighted(bvals: np.ndarray) -> np.ndarray:
    """(N,) bool: the volumes that serve as b=0."""
    lowest, highest = bvals.min(), bvals.max()
    limit = _NEARLY_B0 if highest >= LEAST_USEFUL_B else B0_LIMIT
    if limit < lowest <= min(_LOWEST_SHELL[0], _LOWEST_SHELL[1] * highest):
        limit = 1.25 * lowest
    return bvals <= limit


def shells_of(bvals: np.ndarray) -> list[int]:
    return sorted({int(round(value, -2)) for value in bvals})


def shell_members(bvals: np.ndarray) -> list[np.ndarray]:
    """The indices of the volumes that look alike: those of b=0, and then each shell's upwards.

    b-values that only a few volumes have, as in a scan on a grid, go with the next higher ones.
    """
    is_b0 = unweighted(bvals)
    groups: list[list[int]] = []
    for index in np.flatnonzero(~is_b0)[np.argsort(bvals[~is_b0], kind="stable")]:
        is_apart = groups and bvals[index] > _SHELL_WIDTH * bvals[groups[-1][0]]
        if not groups or (is_apart and len(groups[-1]) >= _SMALLEST_SHELL):
            groups.append([])
        groups[-1].append(index)
    if len(groups) > 1 and len(groups[-1]) < _SMALLEST_SHELL:
        groups[-2:] = [groups[-2] + groups[-1]]
    return [np.flatnonzero(is_b0), *map(np.sort, groups)]


def quadratic_terms(directions: np.ndarray) -> np.ndarray:
    """(N, 6), such that `terms @ tensor` is the diffusivity along each direction."""
    x, y, z = directions.T
    return np.stack([x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z], axis=1)


def fixes_a_tensor(directions: np.ndarray) -> bool:
    return (
        len(directions) >= 6 and np.linalg.matrix_rank(quadratic_terms(directions), tol=0.02) == 6
    )


def condition_number(directions: np.ndarray) -> float:
    """How much they magnify noise (Skare and others, 2000), in a form that no rotation changes.

    The least is 1.58.
    """
    return float(np.linalg.cond(quadratic_terms(directions) * np.sqrt([1, 1, 1, 0.5, 0.5, 0.5])))


def standardised(
    bvals: np.ndarray, vectors: Vectors, source: Path
) -> tuple[np.ndarray, np.ndarray]:
    """b-values (N,) in s/mm² and unit directions (N, 3), from a table as it was written."""
    directions, lengths = vectors
    bvals = _scaled_by_lengths(_in_seconds_per_square_mm(bvals, source), lengths, source)
    if not unweighted(bvals).any() and 0 < (lengths == 0).sum() < len(bvals):
        warn(source, "its table has no b=0, so the volumes with no direction are taken for it")
        bvals = np.where(lengths == 0, 0, bvals)
    return bvals, directions


def _in_seconds_per_square_mm(bvals: np.ndarray, source: Path) -> np.ndarray:
    """No scan has a highest b-value under 20 s/mm², or over a million."""
    highest = bvals.max()
    for unit, factor, fits in (
        ("s/m²", 1e-6, highest > 1e6),
        ("ms/µm²", 1e3, 0.1 <= highest <= 20),
    ):
        if fits:
            warn(
                source,
                f"its b-values are taken to be in {unit}, "
                f"so the highest is {highest * factor:g} s/mm²",
            )
            return bvals * factor
    return bvals


def _scaled_by_lengths(bvals: np.ndarray, lengths: np.ndarray, source: Path) -> np.ndarray:
    """As in MRtrix3, b goes with the square of a vector's length."""
    directed = (lengths > 0) & (bvals > B0_LIMIT)
    squares = lengths[directed] ** 2
    if not directed.any() or np.abs(squares - 1).max() <= _UNIT_LENGTH:
        return bvals
    if _varies(squares) and not _varies(bvals[directed] / squares):
        return bvals  # The b-values hold the shells already.
    if squares.max() > _LONGEST_VECTOR**2:
        warn(
            source,
            "its vectors are far longer than 1, so their lengths are taken relative to the longest",
        )
        squares = squares / squares.max()
    scaled = bvals.copy()
    scaled[directed] *= squares
    if _varies(np.append(squares, 1)):
        shells = (
            f"{scaled[directed].min():.0f} to {scaled.max():.0f}"
            if _varies(scaled[directed])
            else f"{scaled.max():.0f}"
        )
        warn(
            source,
            "its vectors are not of unit length, so each b-value is scaled by the square of "
            f"that, to {shells}",
        )
    return scaled


def _varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > _UNIT_LENGTH * values.max())
