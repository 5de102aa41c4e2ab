"""The one integrator: Euler, RK2, RK4 or deflection, along the principal eigenvector.

A step waits on the one before it, so hundreds of curves advance together. Their tips are columns of
one flat array, which lets the compiler find several eigenvectors with each instruction.
"""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.vec3 import Flag, Index, Vec3, aligned, dot, moved, row, scaled, unit
from immersive.diffusion.eigen import (
    Tensor,
    eigenvalues,
    eigenvector,
    exponential,
    fractional_anisotropy,
    is_planar,
    linearity,
)
from immersive.diffusion.field import Field, is_traceable, sample

AT_ONCE = 512  # Curves.
# Not a power of two, which would put every row in the same few cache sets.
_WIDTH = 2 * AT_ONCE + 8
# Where each row begins: a tip, its direction, the step's heading, and what was found at the point
# probed.
_POINT, _DIRECTION, _HEADING, _PROBED, _FOUND, _CL, _FA, _ALLOWED, _TENSOR, _END = (
    _WIDTH * first for first in (0, 3, 6, 9, 12, 15, 16, 17, 18, 25)
)


class TraceRules(NamedTuple):
    """Lengths are in mm, and the angle is in degrees per step.

    `order` is 1 for Euler, 2 for RK2 and 4 for RK4.

    With `deflect`, the tensor bends the incoming direction rather than replacing it (TEND; Lazar
    and others, 2003). A curve also stops where diffusion is planar, with cp over `max_cp`.
    """

    step: float = 1.0
    min_cl: float = 0.0
    min_fa: float = 0.0
    max_angle: float = 45.0
    min_length: float = 0.0
    max_length: float = 250.0
    order: int = 2
    deflect: bool = False
    max_cp: float = 2.0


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
    return Growth(rows, np.empty(_WIDTH, np.int64), np.zeros(_END), np.empty(_WIDTH, np.int64))


@kernel
def _get(tips: np.ndarray, at: Index) -> Vec3:
    return tips[at], tips[at + _WIDTH], tips[at + 2 * _WIDTH]


@kernel
def _put(tips: np.ndarray, at: Index, value: Vec3) -> None:
    tips[at], tips[at + _WIDTH], tips[at + 2 * _WIDTH] = value


@kernel
def _tensor_of(tips: np.ndarray, tip: Index) -> Tensor:
    return (
        *_get(tips, _TENSOR + tip),
        *_get(tips, _TENSOR + 3 * _WIDTH + tip),
        tips[_TENSOR + 6 * _WIDTH + tip],
    )


@kernel
def _probe(field: Field, tips: np.ndarray, count: Index, rules: TraceRules, deflect: Flag) -> None:
    for tip in range(count):
        tensor = sample(field, _get(tips, _PROBED + tip))
        if field.logarithmic:
            tensor = exponential(tensor)
        _put(tips, _TENSOR + tip, (tensor[0], tensor[1], tensor[2]))
        _put(tips, _TENSOR + 3 * _WIDTH + tip, (tensor[3], tensor[4], tensor[5]))
        tips[_TENSOR + 6 * _WIDTH + tip] = tensor[6]
    for tip in range(count):
        tensor = _tensor_of(tips, tip)
        values = eigenvalues(tensor)
        cl = linearity(values)
        fa = fractional_anisotropy(values)
        _put(
            tips,
            _FOUND + tip,
            aligned(eigenvector(tensor, values[0]), _get(tips, _DIRECTION + tip)),
        )
        tips[_CL + tip], tips[_FA + tip] = min(cl, 1.0), min(fa, 1.0)
        allowed = is_traceable(tensor) & (cl > rules.min_cl) & (fa > rules.min_fa) & (values[0] > 0)
        tips[_ALLOWED + tip] = allowed & (not is_planar(values, rules.max_cp))
    for tip in range(count if deflect else 0):
        (xx, yy, zz, xy, xz, yz, _) = _tensor_of(tips, tip)
        incoming = _get(tips, _DIRECTION + tip)
        bent = dot((xx, xy, xz), incoming), dot((xy, yy, yz), incoming), dot((xz, yz, zz), incoming)
        _put(tips, _FOUND + tip, unit(bent))


@kernel
def _step(field: Field, tips: np.ndarray, count: Index, rules: TraceRules) -> None:
    """Probe where each tip's next point would be."""
    for tip in range(count):
        _put(tips, _FOUND + tip, _get(tips, _DIRECTION + tip))
        _put(tips, _HEADING + tip, (0.0, 0.0, 0.0))
    for stage in range(rules.order):
        is_last = stage == rules.order - 1
        weight = 2.0 if 0 < stage < 3 else 0.0 if rules.order == 2 else 1.0
        reach = rules.step if is_last or stage == 2 else rules.step / 2
        for tip in range(count):
            found = _get(tips, _FOUND + tip)
            heading = moved(_get(tips, _HEADING + tip), found, weight)
            if is_last:
                found = heading = unit(heading)
            _put(tips, _HEADING + tip, heading)
            _put(tips, _PROBED + tip, moved(_get(tips, _POINT + tip), found, reach))
        _probe(field, tips, count, rules, rules.deflect)


@kernel
def _record(growth: Growth, curve: Index, at: Index, tip: Index) -> None:
    rows, tips = growth.rows, growth.tips
    rows[curve, at, 0], rows[curve, at, 1], rows[curve, at, 2] = _get(tips, _PROBED + tip)
    rows[curve, at, 3], rows[curve, at, 4] = tips[_CL + tip], tips[_FA + tip]


@kernel
def grow(field: Field, seeds: np.ndarray, rules: TraceRules, growth: Growth) -> None:
    """Up to `AT_ONCE` curves. `seeds` is (N, 3) to go both ways, or (N, 6) with the one way to go.

    The two halves advance in turn, so a curve that is cut at the length limit is centred on its
    seed.
    """
    rows, ends, tips, owners = growth
    middle = rows.shape[1] // 2
    min_cosine = math.cos(math.radians(rules.max_angle))
    one_way = seeds.shape[1] == 6
    for seed in range(len(seeds)):
        _put(tips, _PROBED + seed, row(seeds, seed))
        _put(
            tips,
            _DIRECTION + seed,
            (seeds[seed, 3], seeds[seed, 4], seeds[seed, 5]) if one_way else (0.3, 0.5, 0.8),
        )
    _probe(field, tips, len(seeds), rules, np.bool_(False))
    count = np.int64(0)
    for seed in range(len(seeds)):
        ends[2 * seed] = ends[2 * seed + 1] = middle
        if tips[_ALLOWED + seed]:
            _record(growth, seed, middle, seed)
            for half in range(1 if one_way else 2):
                _put(tips, _POINT + count, row(seeds, seed))
                _put(tips, _DIRECTION + count, scaled(_get(tips, _FOUND + seed), 1.0 - 2 * half))
                owners[count] = 2 * seed + half
                count += 1
    while count:
        _step(field, tips, count, rules)
        kept = np.int64(0)
        for tip in range(count):
            owner = owners[tip]
            before = _get(tips, _DIRECTION + tip)
            found = _get(tips, _FOUND + tip)
            is_gentle = (
                min(dot(found, before), dot(_get(tips, _HEADING + tip), before)) >= min_cosine
            )
            if tips[_ALLOWED + tip] and is_gentle and ends[owner & ~1] - ends[owner | 1] < middle:
                ends[owner] += 1 - 2 * (owner & 1)
                _record(growth, owner >> 1, ends[owner], tip)
                _put(tips, _POINT + kept, _get(tips, _PROBED + tip))
                _put(tips, _DIRECTION + kept, found)
                owners[kept] = owner
                kept += 1
        count = kept
