"""Where the head ends and the air begins, so that the slice can be cut to its shape."""

import numpy as np

from immersive.anatomy.morphology import blurred, closed, dilated, eroded, filled, largest_piece
from immersive.core.transforms import compose
from immersive.core.volume import Volume

_RESOLUTION = 2.5  # mm


def find_head(image: Volume, brain: Volume) -> Volume:
    """A coarse float32 image, 1 in the head and 0 in the air, whose 0.5 contour is smooth."""
    steps = np.maximum(_RESOLUTION / image.voxel_size, 1)
    shape = np.ceil(image.shape / steps).astype(int)
    steps = image.shape / shape
    grid = Volume(
        np.empty(shape, bool), image.ras_from_voxel @ compose(np.diag(steps), (steps - 1) / 2)
    )
    spacing = grid.voxel_size
    signal = image.resampled_like(grid).data
    inside = brain.resampled_like(grid).data > 0.5
    if not inside.any():
        return grid.with_data(np.ones(shape, np.float32))
    air = np.percentile(signal, 15)
    tissue = np.median(signal[inside])
    head = largest_piece(dilated(inside, 3.0, spacing) | (signal > air + 0.2 * (tissue - air)))
    head = filled(closed(head, 8.0, spacing))
    head = inside | dilated(eroded(head, 6.0, spacing), 6.0, spacing)  # Ghosts and ears are thin.
    return grid.with_data(blurred(head, 3.0, spacing))
