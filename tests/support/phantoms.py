"""Tensor fields whose curves and surfaces are known exactly."""

import numpy as np
from scipy.spatial.transform import Rotation

from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.diffusion.maps import tensors_from_matrices

VOXEL = 2.0


def oblique_grid(size=44):
    """Tilted and mirrored, centred on the origin: nothing may depend on the grid's axes."""
    axes = Rotation.from_euler("xyz", (20, -15, 35), degrees=True).as_matrix() @ np.diag(
        [-VOXEL, VOXEL, VOXEL]
    )
    return Volume(np.ones((size,) * 3, bool), compose(axes, -axes @ np.full(3, (size - 1) / 2)))


def field_along(grid, axis_at, along, across):
    """Diffusivity `along` the axis that `axis_at(points)` gives, and `across` it."""
    axes = axis_at(grid.nonzero_points())
    axes = axes / np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-9)
    matrices = across * np.eye(3) + (along - across) * axes[:, :, None] * axes[:, None, :]
    return grid.with_data(
        tensors_from_matrices(matrices).reshape(*grid.shape, 6).astype(np.float32)
    )


def helices(grid, pitch):
    """About the z axis, rising `pitch` mm for each radian."""
    return field_along(
        grid, lambda p: np.column_stack([-p[:, 1], p[:, 0], np.full(len(p), pitch)]), 1.7e-3, 3e-4
    )


def sheets(grid, normal_at):
    return field_along(grid, normal_at, 2e-4, 1.2e-3)
