"""The box that rays cross, and its coarse blocks, by which they skip empty space."""

from functools import lru_cache

import numpy as np

from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.model.model import Model

BLOCKS = 32  # Along the longest side.


@lru_cache(2)
def blocks_of(model: Model) -> Volume:
    """Zeros, on a grid along the RAS+ axes that holds the brain."""
    size = 2.08 * model.radius / BLOCKS
    shape = np.ceil((np.diff(model.bounds, axis=0)[0] + 0.079 * model.radius) / size).astype(int)
    return Volume(
        np.zeros(shape, np.uint8), compose(size * np.eye(3), model.centre - size * (shape - 1) / 2)
    )


def finer(blocks: Volume, cells: int) -> Volume:
    """The same box with `cells` voxels along each side of a block. Its data takes no memory."""
    shape = tuple(cells * size for size in blocks.shape)
    return Volume(
        np.broadcast_to(0, shape),
        blocks.ras_from_voxel @ compose(np.eye(3) / cells, [(1 / cells - 1) / 2] * 3),
    )


def per_block(values: np.ndarray, cells: int, reach: int, reduce: np.ufunc) -> np.ndarray:
    """The least or the greatest value in each block, and in the `reach` voxels around it."""
    for axis in range(3):
        padded = np.pad(np.moveaxis(values, axis, 0), ((reach, reach), (0, 0), (0, 0)), "edge")
        parts = [
            padded[start : len(padded) - 2 * reach + start : cells]
            for start in range(cells + 2 * reach)
        ]
        values = np.moveaxis(reduce.reduce(parts), 0, axis)
    return values


def clearance(occupied: np.ndarray) -> np.ndarray:
    """uint8: 0 for an occupied block, and n where all within n − 1 blocks are empty."""
    from scipy import ndimage

    found = ndimage.distance_transform_cdt(~occupied, "chessboard")
    return np.where(found < 0, BLOCKS, found).astype(np.uint8)
