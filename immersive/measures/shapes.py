"""How much of a region's diffusion is linear, planar and spherical (Zhang, 2006, section 7.2)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immersive.core.transforms import transform_points
from immersive.measures.tracts import Metric, sound_maps_of
from immersive.model.model import Model

CLASSES = ("linear", "planar", "spherical")
SPHERICAL = 0.77  # cs
BINS = (40, 24)


class Voxels(NamedTuple):
    """Those of the brain whose fit held. `right` is the share of each that is right of the midline.

    A voxel is `paired` if its mirror image was scanned too. Only those count in a hemisphere.
    """

    points: np.ndarray
    cells: np.ndarray
    classes: np.ndarray
    right: np.ndarray
    paired: np.ndarray


class Shapes(NamedTuple):
    """`histogram` counts voxels by `on_triangle`, and `millilitres` is by `CLASSES`."""

    histogram: np.ndarray
    millilitres: np.ndarray

    @property
    def shares(self) -> np.ndarray:
        """Per cent."""
        return 100 * self.millilitres / (self.millilitres.sum() or np.nan)

    def metrics(self) -> list[Metric]:
        volumes = [
            Metric(f"{name}_volume", each, "ml")
            for name, each in zip(CLASSES, self.millilitres.tolist(), strict=True)
        ]
        return volumes + [
            Metric(f"{name}_share", each, "%")
            for name, each in zip(CLASSES, self.shares.tolist(), strict=True)
        ]


def on_triangle(cp: np.ndarray, cs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Linear diffusion is at (0, 0), planar at (1, 0) and spherical at (0.5, 1)."""
    return cp + cs / 2, cs


def mirrored(points: np.ndarray, plane: np.ndarray) -> np.ndarray:
    return points - 2 * (points @ plane[:3] + plane[3])[:, None] * plane[:3]


@lru_cache(1)
def voxels_of(model: Model) -> Voxels:
    maps = sound_maps_of(model)
    plane = model.midplane
    brain = maps["md"].with_data(maps["md"].data > 0)
    points = brain.nonzero_points()
    (cl, cp, cs) = (maps[name].data[brain.data] for name in ("cl", "cp", "cs"))
    across, up = (
        np.clip(each * bins, 0, bins - 1).astype(int)
        for each, bins in zip(on_triangle(cp, cs), BINS, strict=True)
    )
    thickness = np.linalg.norm(plane[:3] @ brain.ras_from_voxel[:3, :3])
    opposite = transform_points(brain.voxel_from_ras, mirrored(points, plane))
    return Voxels(
        points,
        across * BINS[1] + up,
        np.where(cs > SPHERICAL, 2, cp > cl),
        (0.5 + (points @ plane[:3] + plane[3]) / thickness).clip(0, 1),
        np.minimum(opposite + 0.5, np.subtract(brain.shape, 0.5) - opposite).min(axis=1) > 0,
    )


def shapes_in(model: Model, weights: np.ndarray) -> Shapes:
    """`weights` is how much each of `voxels_of` counts."""
    voxels = voxels_of(model)
    histogram = np.bincount(voxels.cells, weights, BINS[0] * BINS[1]).reshape(BINS)
    return Shapes(
        histogram, np.bincount(voxels.classes, weights, 3) * model.volumes["mask"].voxel_ml
    )


def hemispheres(model: Model) -> dict[str, Shapes]:
    voxels = voxels_of(model)
    sides = {
        "Whole brain": np.ones(len(voxels.points)),
        "Left hemisphere": (1 - voxels.right) * voxels.paired,
    }
    sides["Right hemisphere"] = voxels.right * voxels.paired
    return {name: shapes_in(model, weights) for name, weights in sides.items()}


def asymmetry(one: Shapes, other: Shapes) -> np.ndarray:
    """Eq. 7.1 for each class: per cent, and positive where `one` has more."""
    return (
        100
        * (one.millilitres - other.millilitres)
        / np.maximum(one.millilitres + other.millilitres, 1e-30)
    )


def difference(one: Shapes, other: Shapes) -> np.ndarray:
    """Of the two histograms, each first made to sum to 1."""
    return one.histogram / (one.histogram.sum() or 1) - other.histogram / (
        other.histogram.sum() or 1
    )
