"""Find the brain in the mean diffusion-weighted image, where scalp, eyes and fluid are dark.

A receive coil can make the rim several times as bright as the middle, so no one threshold serves.
Each voxel is compared with the brain tissue around it, and that level and the mask are refined in
turn.
"""

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from immersive.anatomy.morphology import closed, dilated, eroded, filled, largest_piece, local_mean
from immersive.anatomy.pools import wide_pools
from immersive.core.volume import Volume

_COIL_SCALE = 12.0  # mm over which the coil's gain is taken to be steady
_TISSUE_SHARE = 0.5  # of the local level
_NECK = 5.0  # mm: bridges to the scalp and the eyes are thinner than twice this
_SULCUS = 6.0  # mm: gaps narrower than twice this belong to the brain
_FREER = 1.5  # Fluid's apparent diffusivity is at least this many times the tissue's.
_SHORE = 4.0  # mm around a pool
_LEAST_CONTACT = 0.2  # of a pool's surroundings are brain
_LEAST_MISSED = 4.0  # ml


def find_brain(mean_weighted: Volume, b0: Volume) -> np.ndarray:
    """(X, Y, Z) bool, with the ventricles, sulci and cavities included.

    Empty if the image shows nothing.
    """
    signal = np.maximum(mean_weighted.data, 0)
    spacing = mean_weighted.voxel_size
    if not np.ptp(signal):
        return signal > 0
    # The square root keeps a bright rim from drawing the threshold up into the brain.
    roots = np.sqrt(np.minimum(signal, np.percentile(signal[signal > 0], 99)))
    tissue = _main_body(roots > threshold_otsu(roots.ravel()), spacing)
    for _ in range(3):
        if not tissue.any():
            return tissue
        level = local_mean(signal, tissue, _COIL_SCALE, spacing)
        tissue = _main_body(signal > _TISSUE_SHARE * level, spacing)
    if not tissue.any():
        return tissue
    brain = filled(closed(tissue, _SULCUS, spacing))
    pools = _pools_left_out(mean_weighted, b0, tissue, brain)
    if not pools.any():
        return brain
    # Again with the pools as part of the body, since a thin mantle of brain around them was taken
    # for scalp.
    tissue = _main_body(pools | (signal > _TISSUE_SHARE * level), spacing)
    return filled(closed(tissue | brain, _SULCUS, spacing))


def _pools_left_out(
    mean_weighted: Volume, b0: Volume, tissue: np.ndarray, brain: np.ndarray
) -> np.ndarray:
    """Wide pools that lie against the brain.

    Fluid is as dark as air in the weighted image, but bright at b=0.
    """
    left_out = np.zeros_like(brain)
    weighted, unweighted = (np.median(each.data[tissue]) for each in (mean_weighted, b0))
    is_bright = b0.data > _TISSUE_SHARE * unweighted
    if not 0 < weighted < unweighted or is_bright.all():  # With no air, it is no head.
        return left_out
    is_free = mean_weighted.data < b0.data * (weighted / unweighted) ** _FREER
    fluid = is_free & is_bright
    for pool in wide_pools(b0.with_data(fluid)):
        shore = dilated(pool, _SHORE, b0.voxel_size) & ~pool
        # If it is more than the brain, it is a bath around a specimen.
        missed = (pool & ~brain).sum()
        if (
            brain[shore].mean() > _LEAST_CONTACT
            and _LEAST_MISSED / b0.voxel_ml < missed < brain.sum()
        ):
            left_out |= pool | (shore & fluid)
    return left_out


def _main_body(tissue: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    core = largest_piece(eroded(ndimage.binary_fill_holes(tissue), _NECK, spacing))
    return largest_piece(tissue & dilated(core, _NECK + 2, spacing))


def relative_signal(b0: Volume, brain: np.ndarray) -> np.ndarray:
    """(X, Y, Z): the unweighted signal as a share of the brain's around it,
    so free of coil bias.
    """
    return b0.data / np.maximum(local_mean(b0.data, brain, _COIL_SCALE, b0.voxel_size), 1e-20)
