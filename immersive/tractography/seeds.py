"""Where tracing starts."""

import numpy as np

from immersive.core.errors import InputError
from immersive.core.volume import Volume

MAX_SEEDS = 50_000_000


def require_few_enough_seeds(region: Volume, name: str, spacing: float) -> None:
    if 1000 * region.voxel_ml * np.count_nonzero(region.data) / spacing**3 > MAX_SEEDS:
        raise InputError(
            name,
            f"{spacing} mm would give over {MAX_SEEDS:,} seeds in this brain",
            "Choose a wider spacing",
        )


def random_seeds(region: Volume, count: int, random: np.random.Generator) -> np.ndarray:
    """(count, 3) RAS+ mm, uniformly in `region`.

    They come in the order of its voxels, which suits the cache.
    """
    centres = region.nonzero_points()
    if not len(centres):
        return np.zeros((0, 3))
    seeds = centres.repeat(
        np.bincount(random.integers(len(centres), size=count), minlength=len(centres)), axis=0
    )
    seeds += (random.random((count, 3), np.float32) - 0.5) @ region.ras_from_voxel[:3, :3].T.astype(
        np.float32
    )
    return seeds


def jittered_seeds(region: Volume, spacing: float, random: np.random.Generator) -> np.ndarray:
    """(N, 3) RAS+ mm: one random point in each cube of a lattice, kept if it falls in `region`.

    The lattice is the patient's rather than the scan's, so the voxels' size and order do not
    matter.
    """
    centres = region.nonzero_points()
    if not len(centres):
        return np.zeros((0, 3))
    reach = np.abs(region.ras_from_voxel[:3, :3]).sum(axis=1) / 2
    low = np.floor((centres.min(axis=0) - reach) / spacing).astype(int)
    high = np.ceil((centres.max(axis=0) + reach) / spacing).astype(int)
    layer = np.mgrid[:1, low[1] : high[1], low[2] : high[2]].reshape(3, -1).T
    seeds = []
    for x in range(low[0], high[0]):
        points = (layer + np.array([x, 0, 0]) + random.random(layer.shape)) * spacing
        seeds.append(points[region.nearest(points) != 0])
    return np.concatenate(seeds)
