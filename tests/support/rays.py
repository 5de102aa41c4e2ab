"""A slow ray tracer for straight tubes, which shares nothing with the product's grids."""

import numpy as np
from scipy import ndimage


def spread_directions(count):
    """(count, 3), evenly over the sphere."""
    z = 1 - (2 * np.arange(count) + 1) / count
    turns = np.pi * (3 - 5**0.5) * np.arange(count)
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turns), np.sqrt(1 - z * z) * np.sin(turns), z]
    )


def distances_to_tubes(origin, rays, ends, radius):
    """(rays,) to the first wall of the cylinders between `ends` (N, 2, 3), or infinity.

    One that the origin lies within is passed over, as tubes that overlap are seen from outside.
    """
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    axes = (ends[:, 1] - ends[:, 0]) / lengths[:, None]
    apart = origin - ends[:, 0]
    height = (apart * axes).sum(axis=1)
    across = apart - height[:, None] * axes
    climb = rays @ axes.T
    a, b, c = 1 - climb**2, rays @ across.T, (across**2).sum(axis=1) - radius**2
    with np.errstate(invalid="ignore", divide="ignore"):
        distances = (-b - np.sqrt(b * b - a * c)) / a
    along = height + distances * climb
    return np.where((distances > 0) & (along > 0) & (along < lengths), distances, np.inf).min(
        axis=1
    )


def grid_at(light, grid, points):
    """(N, 4) from 0 to 1, as a shader would read one of the light's grids."""
    voxels = ((points - light.low) / light.size * grid.shape[2::-1] - 0.5).T[::-1]
    channels = np.moveaxis(grid / 255, 3, 0)
    return np.column_stack(
        [ndimage.map_coordinates(each, voxels, order=1, mode="nearest") for each in channels]
    )
