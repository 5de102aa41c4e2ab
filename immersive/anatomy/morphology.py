"""Morphology in millimetres, on grids whose voxels need not be cubes. `spacing` is (3,) mm."""

import numpy as np
from scipy import ndimage


def box_around(mask: np.ndarray, margins: np.ndarray) -> tuple[slice, ...]:
    """Its bounding box, widened by `margins` (3,) voxels. Distances cost by the voxel."""
    (tight,) = ndimage.find_objects(mask.astype(np.uint8))
    return tuple(
        slice(max(side.start - margin, 0), side.stop + margin)
        for side, margin in zip(tight, margins, strict=True)
    )


def depth_in(mask: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """mm to the nearest voxel outside `mask`.

    The grid's border is no boundary: a slab's brain goes on.
    """
    if mask.all():
        return np.full(mask.shape, np.inf)
    depth = np.zeros(mask.shape)
    if mask.any():
        box = box_around(mask, np.ones(3, int))
        depth[box] = ndimage.distance_transform_edt(mask[box], sampling=spacing)
    return depth


def eroded(mask: np.ndarray, radius: float, spacing: np.ndarray) -> np.ndarray:
    return depth_in(mask, spacing) > radius


def dilated(mask: np.ndarray, radius: float, spacing: np.ndarray) -> np.ndarray:
    near = np.zeros(mask.shape, bool)
    if mask.any():
        box = box_around(mask, np.ceil(radius / spacing).astype(int))
        near[box] = depth_in(~mask[box], spacing) <= radius
    return near


def closed(mask: np.ndarray, radius: float, spacing: np.ndarray) -> np.ndarray:
    # Padded, or a gap between the mask and the grid's border would be filled too.
    margins = np.ceil(radius / spacing).astype(int) + 1
    padded = np.pad(mask, [(margin, margin) for margin in margins])
    inner = tuple(slice(margin, -margin) for margin in margins)
    return eroded(dilated(padded, radius, spacing), radius, spacing)[inner]


def largest_piece(mask: np.ndarray) -> np.ndarray:
    labels, count = ndimage.label(mask)
    return labels == np.bincount(labels.ravel())[1:].argmax() + 1 if count else mask


def large_pieces(mask: np.ndarray) -> np.ndarray:
    """Without crumbs: pieces under a twelfth of the largest."""
    labels, count = ndimage.label(mask, np.ones((3, 3, 3)))
    if not count:
        return mask
    sizes = np.bincount(labels.ravel())
    sizes[0] = 0
    return (12 * sizes >= sizes.max())[labels]


def filled(mask: np.ndarray) -> np.ndarray:
    """Without holes, even those that the field of view cuts open."""
    return filled_in_slices(mask, 0) | filled_in_slices(mask, 1) | filled_in_slices(mask, 2)


def filled_in_slices(mask: np.ndarray, axis: int) -> np.ndarray:
    """Without the holes that it has in each slice across `axis`."""
    in_plane = ndimage.generate_binary_structure(3, 1)
    np.moveaxis(in_plane, axis, 0)[[0, 2]] = False
    labels, _ = ndimage.label(~mask, in_plane)
    outside = np.zeros(labels.max() + 1, bool)
    for other in {0, 1, 2} - {axis}:
        outside[labels.take([0, -1], other)] = True
    return mask | ~outside[labels]


def blurred(values: np.ndarray, sigma: float, spacing: np.ndarray) -> np.ndarray:
    return ndimage.gaussian_filter(
        values.astype(np.float32), sigma / spacing, mode="nearest", truncate=3
    )


def local_mean(
    values: np.ndarray, where: np.ndarray, sigma: float, spacing: np.ndarray
) -> np.ndarray:
    """The mean of the nearby `values` inside `where`; far from it, their overall mean."""
    prior = 1e-3
    total = blurred(np.where(where, values, 0), sigma, spacing) + prior * values[where].mean()
    return total / (blurred(where, sigma, spacing) + prior)
