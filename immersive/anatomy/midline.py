"""The mid-sagittal plane: the one about which the brain is most nearly symmetric."""

import numpy as np
from scipy import ndimage

from immersive.anatomy.morphology import blurred
from immersive.core.transforms import transform_points
from immersive.core.volume import Volume

_SAMPLES = 1200


def midsagittal_plane(image: Volume, mask: Volume, scale: float) -> np.ndarray:
    """(a, b, c, d), with a·x + b·y + c·z + d the mm to the patient's right.

    The head may be turned by up to 35°.
    """
    points = mask.nonzero_points()
    centre = points.mean(axis=0)
    points = np.random.default_rng(0).choice(points, _SAMPLES)
    smooth = blurred(np.nan_to_num(image.data).astype(np.float32), 3 * scale, image.voxel_size)

    def values_at(places: np.ndarray) -> np.ndarray:
        voxels = np.moveaxis(transform_points(image.voxel_from_ras, places), -1, 0)
        return ndimage.map_coordinates(smooth, voxels, order=1, cval=np.nan)

    def planes_of(trials: np.ndarray) -> np.ndarray:
        """Each trial is the normal's two slopes, and an offset from the centre."""
        normals = np.column_stack([np.ones(len(trials)), trials[:, :2]])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return np.column_stack([normals, -normals @ centre - trials[:, 2]])

    own = values_at(points)
    best = np.zeros(3)
    steps = np.array([0.16, 0.16, 5 * scale])
    for level in range(9):
        reach = (1, 1, 1) if level else (4, 4, 1)
        trials = best + steps * (
            np.indices([2 * each + 1 for each in reach]).reshape(3, -1).T - reach
        )
        planes = planes_of(trials)
        chosen = slice(None if level else _SAMPLES // 4)
        heights = planes[:, :3] @ points[chosen].T + planes[:, 3:]
        gaps = np.abs(
            values_at(points[chosen] - 2 * heights[..., None] * planes[:, None, :3]) - own[chosen]
        )
        # A reflection that leaves the scan says nothing: a slab or a cropped brain is still
        # symmetric.
        errors = (np.nansum(gaps, axis=1) + 1e-9) / np.maximum(np.isfinite(gaps).sum(axis=1), 1e-9)
        best = trials[errors.argmin()]
        steps = steps * 0.6
    return planes_of(best[None])[0]
