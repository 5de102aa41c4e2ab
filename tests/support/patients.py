"""Real scans with part of the brain replaced by fluid,
so that the true outline and ventricles are known.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from tests.support import scans


def flooded(name, ventricles, where):
    """Inputs in which each voxel of `where` has the signal of a random voxel in the middle of the
    `ventricles`.
    """
    inputs = read_inputs(Sources([scans.path_of(name)]))
    data, md = inputs.scan.images.data.copy(), scans.sound(name)[0].maps["md"].data
    pure = data[ventricles & (md >= np.percentile(md[ventricles], 85))]
    data[where] = np.random.default_rng(0).choice(pure, where.sum())
    return replace(inputs, scan=replace(inputs.scan, images=inputs.scan.images.with_data(data)))


def dilated_ventricles(mask, ventricles, millilitres):
    """They leave 8 mm of brain."""
    distance = ndimage.distance_transform_edt(~ventricles, mask.voxel_size)
    distance[ndimage.distance_transform_edt(mask.data, mask.voxel_size) < 8] = np.inf
    return distance <= np.sort(distance.ravel())[int(millilitres / mask.voxel_ml)]


def cavity(mask, direction, radius, depth=0):
    """The brain within `radius` mm of a point `depth` mm under its surface,
    in that direction from its middle.
    """
    points, direction = mask.nonzero_points(), np.divide(direction, np.linalg.norm(direction))
    offsets = points - points.mean(axis=0)
    along = offsets @ direction
    reach = along[np.linalg.norm(offsets - along[:, None] * direction, axis=1) < 5].max()
    inside = np.zeros(mask.shape, bool)
    inside[mask.data] = np.linalg.norm(offsets - (reach - depth) * direction, axis=1) < radius
    return inside
