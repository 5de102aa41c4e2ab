"""The numbers that describe each pathway, which the range sliders work on."""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.core.kernels import kernel
from immersive.core.vec3 import cross, dot, moved, row

ALGORITHMS = ("stt", "tend")  # By their number in the pathways' `algorithm`.
_BINS = 48


class Property(NamedTuple):
    values: np.ndarray  # (M,) float32
    limit: float  # Where its histogram and its slider end. Outliers beyond it fall in the last bin.
    histogram: list[float]  # Heights from 0 to 1.


def properties_of(curves: Curves) -> dict[str, Property]:
    """`length` in mm, mean `curvature` in 1/mm, and mean `fa` if the curves have it."""
    shapes = np.zeros((2, len(curves)), np.float32)
    _measure(np.ascontiguousarray(curves.points, np.float32), curves.offsets, shapes)
    values = {"length": shapes[0], "curvature": shapes[1]}
    if "fa" in curves.point_data:
        # In parts, since the sum is made on a float64 copy.
        parts = np.array_split(np.arange(len(curves)), len(curves.points) // 2_000_000 + 1)
        values["fa"] = np.concatenate([_mean_fa(curves, part) for part in parts]).astype(np.float32)
    return {
        name: histogram_of(values[name]) for name in ("length", "fa", "curvature") if name in values
    }


def _mean_fa(curves: Curves, part: np.ndarray) -> np.ndarray:
    if not len(part):
        return np.zeros(0)
    offsets = curves.offsets[part[0] : part[-1] + 2]
    values = curves.point_data["fa"][offsets[0] : offsets[-1]]
    return np.nan_to_num(
        np.add.reduceat(values, offsets[:-1] - offsets[0], dtype=np.float64) / np.diff(offsets)
    )


def histogram_of(values: np.ndarray) -> Property:
    sampled = values[:: len(values) // 100_000 + 1]
    limit = float(f"{1.05 * np.percentile(sampled, 99.8):.2g}") if len(sampled) else 0.0
    limit = limit if limit > 0 else 1.0
    # So that the tail shows.
    heights = np.sqrt(np.histogram(sampled.clip(0, limit), _BINS, (0, limit))[0])
    return Property(values, limit, (heights / max(heights.max(), 1)).tolist())


@kernel
def _measure(points: np.ndarray, offsets: np.ndarray, shapes: np.ndarray) -> None:
    """The curvature at a point is that of the circle through it and its two neighbours."""
    for curve in range(len(offsets) - 1):
        length = 0.0
        curvature = 0.0
        before = (0.0, 0.0, 0.0)
        for point in range(offsets[curve], offsets[curve + 1] - 1):
            step = moved(row(points, point + 1), row(points, point), -1.0)
            normal = cross(before, step)
            across = moved(before, step, 1.0)
            sides = dot(before, before) * dot(step, step) * dot(across, across)
            curvature += 2 * math.sqrt(dot(normal, normal) / (sides + 1e-300))
            length = length + math.sqrt(dot(step, step))
            before = step
        shapes[0, curve] = length
        shapes[1, curve] = curvature / max(offsets[curve + 1] - offsets[curve] - 2, 1)
