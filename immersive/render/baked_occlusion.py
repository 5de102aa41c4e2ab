"""A coarse occlusion of one set of curves by itself, worked out once and stored with its points.

It is what the plain look has in place of `light.py`, so that studies keep their stimulus.
"""

import itertools
import math

import numpy as np

from immersive.core.kernels import kernel
from immersive.render.curve_packing import LIGHT

_GRID, _REACH = 64, 5  # Cells along the longest side, and how many of them can cast a shadow.
_SIDE = _GRID + 2 * _REACH
_DARKEST = 0.25
_SMOOTHING = 3  # Points either way along a curve.
_STRIDES = np.array(
    [
        (x * _SIDE + y) * _SIDE + z
        for x, y, z in itertools.product((-1, 0, 1), repeat=3)
        if x or y or z
    ]
)


def light_curves(packed: np.ndarray, firsts: np.ndarray, brightness: np.ndarray) -> None:
    """Fill in the light of packed rows, as a share of each curve's `brightness` (M,) uint8."""
    words = packed.view(np.uint16)
    crowding = np.zeros(_SIDE**3, np.float32)
    _count(words, firsts, crowding)
    occupied = np.flatnonzero(crowding)
    openness = np.zeros(_SIDE**3, np.float32)
    _look_around(
        crowding, float(np.percentile(crowding[occupied], 60)), occupied, _STRIDES, openness
    )
    _light(words, firsts, openness, brightness, packed)


@kernel
def _cell_of(words: np.ndarray, target: int) -> np.int64:
    cell = np.int64(0)
    for axis in range(3):
        cell = cell * _SIDE + np.int64(words[target, axis]) * _GRID // 65536 + _REACH
    return cell


@kernel
def _count(words: np.ndarray, firsts: np.ndarray, crowding: np.ndarray) -> None:
    for curve in range(len(firsts) - 1):
        for target in range(firsts[curve] + 1, firsts[curve + 1] - 1):
            crowding[_cell_of(words, target)] += 1


@kernel
def _look_around(
    crowding: np.ndarray,
    opaque: float,
    occupied: np.ndarray,
    strides: np.ndarray,
    openness: np.ndarray,
) -> None:
    for index in range(len(occupied)):
        light = 0.0
        for direction in range(len(strides)):
            depth = 0.0
            for step in range(1, _REACH + 1):
                depth += min(crowding[occupied[index] + step * strides[direction]], opaque)
            light += math.exp(-0.8 * depth / opaque)
        openness[occupied[index]] = min(light / (0.62 * len(strides)), 1.0)


@kernel
def _light(
    words: np.ndarray,
    firsts: np.ndarray,
    openness: np.ndarray,
    brightness: np.ndarray,
    packed: np.ndarray,
) -> None:
    for curve in range(len(firsts) - 1):
        first, last = firsts[curve] + 1, firsts[curve + 1] - 2
        for target in range(firsts[curve], firsts[curve + 1]):
            total = 0.0
            for near in range(target - _SMOOTHING, target + _SMOOTHING + 1):
                total += openness[_cell_of(words, min(max(near, first), last))]
            share = _DARKEST + (1 - _DARKEST) * total / (2 * _SMOOTHING + 1)
            packed[target, LIGHT] = int(brightness[curve] * share)
