"""The model's masks and atlas labels, as regions."""

from functools import lru_cache

import numpy as np

from immersive.core.volume import Volume
from immersive.model.model import Model
from immersive.scene.state import Point, Region, point_of


@lru_cache(1)
def label_maps(model: Model) -> tuple[str, ...]:
    """The given volumes that hold whole numbers in solid blocks,
    as masks and atlases do and images do not.
    """

    def is_label_map(data: np.ndarray) -> bool:
        sampled = data[:, ::3, ::3]
        filled = sampled[1:] != 0
        return (
            not (sampled % 1).any()
            and (filled & (sampled[1:] == sampled[:-1])).sum() > 0.4 * filled.sum()
        )

    return tuple(
        name
        for name, each in model.volumes.items()
        if name.startswith("volume-") and is_label_map(each.data)
    )


@lru_cache(1)
def mask_names(model: Model) -> tuple[str, ...]:
    return (*(name for name in ("lesions", "ventricles") if model.has(name)), *label_maps(model))


@lru_cache(1)
def mask_centres(model: Model) -> dict[str, Point]:
    """RAS+ mm, of each mask that holds anything."""
    points = {
        name: mask_of(model, Region("", volume=name)).nonzero_points() for name in mask_names(model)
    }
    return {name: point_of(each.mean(axis=0)) for name, each in points.items() if len(each)}


def mask_of(model: Model, region: Region) -> Volume:
    """Empty if the scene was made for a model with other volumes."""
    volume = model.volumes.get(region.volume)
    if volume is None or volume.data.ndim != 3:
        return Volume(np.zeros((1, 1, 1), bool), np.eye(4))
    return volume.with_data(volume.data == region.label if region.label else volume.data > 0)


def outer_voxels(mask: Volume) -> np.ndarray:
    """(N, 3) RAS+ mm: the centres of those with a bare face."""
    padded = np.pad(mask.data, 1)
    inner = mask.data.copy()
    for axis in range(3):
        for shift in (-1, 1):
            inner &= np.roll(padded, shift, axis)[1:-1, 1:-1, 1:-1]
    return mask.with_data(mask.data & ~inner).nonzero_points()
