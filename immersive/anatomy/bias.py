"""Remove a receive coil's slowly varying gain from an anatomical image."""

import numpy as np
from scipy import ndimage

from immersive.anatomy.morphology import local_mean
from immersive.core.volume import Volume

_SCALE = 12.0  # mm in an adult
_STRIDE = 3  # The gain is smooth, so every third voxel along each axis gives it.
# Of the logarithm. Later rounds leave out what is further from the local mean: fluid, bone and fat.
_TOLERANCES = (np.inf, 0.7, 0.4, 0.3)


def without_bias(image: Volume, brain: np.ndarray) -> Volume:
    """Divided by the local mean of the tissue in `brain` (X, Y, Z), so that tissue is about 1."""
    sparse = (slice(None, None, _STRIDE),) * 3
    present = brain[sparse] & (image.data[sparse] > 0)
    logarithms = np.log(np.where(present, image.data[sparse], 1))
    gain = np.zeros(present.shape, np.float32)
    # In rounds, also because one mean falls short where the gain rises towards the scalp.
    for tolerance in _TOLERANCES:
        excess = logarithms - gain
        tissue = present & (np.abs(excess) < tolerance)
        if tissue.any():
            gain += local_mean(excess, tissue, _SCALE, _STRIDE * image.voxel_size)
    gain = ndimage.affine_transform(
        gain, np.full(3, 1 / _STRIDE), output_shape=image.shape, order=1, mode="nearest"
    )
    return image.with_data(image.data / np.exp(gain))
