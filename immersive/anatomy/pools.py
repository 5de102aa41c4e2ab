"""Pools of fluid that are wider than any in a healthy head: dilated ventricles,
cysts and resection cavities.
"""

import numpy as np
from scipy import ndimage

from immersive.anatomy.morphology import dilated, eroded
from immersive.core.volume import Volume

_RADIUS = 7.0  # mm. Sulci and cisterns are narrower than twice this.
_LEAST_ML = 12.0  # An eye holds about 7.
_MOST_POOLS = 6


def wide_pools(fluid: Volume) -> list[np.ndarray]:
    """Each as (X, Y, Z) bool, largest first, from the bool image `fluid`."""
    spacing = fluid.voxel_size
    # By majority, so that single noisy voxels do not hollow a pool.
    solid = ndimage.uniform_filter(fluid.data.astype(np.float32), 3) > 0.5
    cores = eroded(np.pad(solid, 1), _RADIUS, spacing)[1:-1, 1:-1, 1:-1]
    if not cores.any():
        return []
    labels, _ = ndimage.label(dilated(cores, _RADIUS, spacing))
    millilitres = np.bincount(labels.ravel())[1:] * fluid.voxel_ml
    largest = np.argsort(-millilitres, kind="stable")[:_MOST_POOLS]
    return [labels == index + 1 for index in largest if millilitres[index] >= _LEAST_ML]
