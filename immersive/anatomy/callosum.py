"""The corpus callosum, where the mid-sagittal plane cuts it."""

import numpy as np

from immersive.core.curves import Curves
from immersive.core.transforms import compose, transform_points
from immersive.core.volume import Volume

_SIDE = 220  # Pixels of a millimetre in an adult.


def sagittal_grid(plane: np.ndarray, centre: np.ndarray, scale: float) -> Volume:
    """One layer of pixels in the plane (a, b, c, d). Its axes are right, anterior and superior."""
    right = plane[:3]
    anterior = np.cross((0, 0, 1), right) / np.hypot(*right[:2])
    axes = scale * np.column_stack([right, anterior, np.cross(right, anterior)])
    middle = centre - (centre @ right + plane[3]) * right
    return Volume(
        np.ones((1, _SIDE, _SIDE), bool), compose(axes, middle - axes @ (0, _SIDE / 2, _SIDE / 2))
    )


def find_callosum(fa: Volume, v1: Volume, grid: Volume) -> Volume:
    """On `sagittal_grid`: the longest patch of fibres from left to right,
    with those at its height.
    """
    from scipy import ndimage

    points = grid.nonzero_points()
    right = grid.ras_from_voxel[:3, 0] / grid.voxel_size[0]
    crossing = (fa.interpolated(points) > 0.25) & (np.abs(v1.nearest(points) @ right) > 0.7)
    patches, count = ndimage.label(crossing.reshape(grid.shape[1:]), np.ones((3, 3)))
    if not count:
        return grid.with_data(~grid.data)
    boxes = ndimage.find_objects(patches)
    areas = np.bincount(patches.ravel())[1:]
    _, up = max(boxes, key=lambda box: box[0].stop - box[0].start)
    near = [up.start - 8 < box[1].stop and box[1].start < up.stop + 3 for box in boxes]
    kept = np.isin(patches, 1 + np.flatnonzero(near & (areas > 25)))
    return grid.with_data(ndimage.binary_dilation(kept, iterations=2)[None])


def callosal_crossings(curves: Curves, callosum: Volume) -> np.ndarray:
    """(M, 3) RAS+ mm: where each curve passes through it, or NaN."""
    heights = transform_points(callosum.voxel_from_ras, curves.points)[:, 0]
    changes = (heights > 0) != (np.roll(heights, -1) > 0)
    changes[curves.offsets[1:] - 1] = False
    before = np.flatnonzero(changes)
    shares = heights[before] / (heights[before] - heights[before + 1])
    points = curves.points[before] + shares[:, None] * curves.segments()[before]
    inside = callosum.nearest(points)
    found = np.full((len(curves), 3), np.nan, np.float32)
    found[curves.curve_of_point()[before[inside]]] = points[inside]
    return found
