"""Tract metrics (Zhang, 2006, section 6.1), and profiles along a tract."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.core.volume import Volume
from immersive.core.work import batches
from immersive.diffusion.maps import has_failed, tensor_maps
from immersive.model.model import Model

REFERENCE_ML = 1400.0  # An adult's intracranial volume, to which metrics are normalised.
NODES = 21
_DIRECTIONS = ("left to right", "back to front", "bottom to top")
UNITS = {"fa": "1", "cl": "1", "md": "mm^2/s"}


class Metric(NamedTuple):
    name: str
    value: float
    unit: str


class Profile(NamedTuple):
    """For each map, (3, NODES): the mean over the curves, and its lower and upper quartiles."""

    direction: str
    values: dict[str, np.ndarray]


@lru_cache(1)
def maps_of(model: Model) -> dict[str, Volume]:
    if model.has_true_tensors:
        return tensor_maps(model.volumes["tensor"])
    return {name: model.volumes[name] for name in ("fa",) if name in model.volumes}


@lru_cache(1)
def sound_maps_of(model: Model) -> dict[str, Volume]:
    """The maps with zero where the fit failed, and those voxels as `failed`, if there are any."""
    maps = maps_of(model)
    if not model.has_true_tensors or not (failed := has_failed(maps)).any():
        return maps
    sound = {
        name: each.with_data(each.data * ~failed) for name, each in maps.items() if name != "v1"
    }
    return sound | {"failed": maps["md"].with_data(failed.view(np.uint8))}


def integrals_along(curves: Curves, model: Model) -> dict[str, np.ndarray]:
    """(M,) each: `length` in mm, and the integral over it of each of `sound_maps_of`.

    They are trilinear, and by trapezoids.
    """
    maps = {name: each for name, each in sound_maps_of(model).items() if name in (*UNITS, "failed")}
    found = {name: np.zeros(len(curves)) for name in ("length", *maps)}
    for batch in batches(len(curves), 20_000):
        part = curves.select(np.arange(batch.start, batch.stop))
        steps = np.linalg.norm(part.segments(), axis=1)
        found["length"][batch] = part.sums(steps)
        weights = (steps + np.roll(steps, 1)) / 2
        for name, volume in maps.items():
            found[name][batch] = part.sums(weights * volume.interpolated(part.points))
    return found


@lru_cache(2)
def model_integrals(model: Model, name: str) -> dict[str, np.ndarray]:
    """Of one of its sets of curves."""
    return integrals_along(model.curves[name], model)


def intracranial_ml(model: Model) -> float | None:
    """The mask, which takes in the sulci and the ventricles, stands for it."""
    mask = model.volumes["mask"]
    return int(np.count_nonzero(mask.data)) * mask.voxel_ml if model.has("brain") else None


def tract_metrics(integrals: dict[str, np.ndarray], intracranial: float | None) -> list[Metric]:
    """Eq. 6.1 to 6.7. Of no curves, the means are NaN."""
    count = len(integrals["length"])
    totals = {name: float(each.sum()) for name, each in integrals.items()}
    length = totals.pop("length")
    measured = length - totals.pop("failed", 0.0)
    sums = [Metric("count", count, "curves"), Metric("total_length", length, "mm")]
    sums += [
        Metric(f"{name}_weighted_length", totals[name], "mm")
        for name in ("cl", "fa")
        if name in totals
    ]
    means = [Metric("mean_length", length / count if count else np.nan, "mm")]
    means += [
        Metric(f"mean_{name}", total / measured if measured > 0 else np.nan, UNITS[name])
        for name, total in totals.items()
    ]
    factor = REFERENCE_ML / intracranial if intracranial else None
    return (
        sums
        + means
        + [
            Metric(f"normalised_{name}", value * factor, unit)
            for name, value, unit in sums
            if factor
        ]
    )


def profile_of(curves: Curves, model: Model) -> Profile:
    """The curves, of which there is at least one, are turned to run the same way and cut
    into equal parts.
    """
    outlines = curves.select(np.arange(0, len(curves), len(curves) // 5000 + 1)).outlines(NODES)
    mean = outlines[np.linalg.norm(outlines[:, 0] - outlines[:, -1], axis=1).argmax()]
    for _ in range(3):
        forth, back = (
            np.linalg.norm(each - mean, axis=2).sum(axis=1)
            for each in (outlines, outlines[:, ::-1])
        )
        outlines = np.where((forth <= back)[:, None, None], outlines, outlines[:, ::-1])
        mean = outlines.mean(axis=0)
    axis = int(np.abs(mean[-1] - mean[0]).argmax())
    points = outlines[:, :: 1 if mean[-1, axis] > mean[0, axis] else -1].reshape(-1, 3)
    maps = sound_maps_of(model)
    weights = np.ones(len(points))
    if "failed" in maps:
        weights -= maps["failed"].interpolated(points)
    values: dict[str, np.ndarray] = {
        name: _by_node(maps[name].interpolated(points), weights)
        for name in ("fa", "md")
        if name in maps
    }
    return Profile(_DIRECTIONS[axis], values)


def _by_node(samples: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """As a profile's values. `weights` is the share of each sample that comes from sound voxels."""
    values = np.full((3, NODES), np.nan)
    for node in range(NODES):
        own, shares = samples[node::NODES], weights[node::NODES]
        if (usable := shares > 0.01).any():
            quartiles = np.percentile(own[usable] / shares[usable], (25, 75))
            values[:, node] = own.sum() / shares.sum(), *quartiles
    return values
