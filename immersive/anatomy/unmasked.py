"""Find the brain in tensors that were fitted without a mask, where there is no image to go by.

In the air and in bone a fit gives noise, so each tensor is unlike its neighbours. In the brain they
are alike, and their diffusivity is nearly the same throughout.
"""

import numpy as np
from scipy import ndimage

from immersive.anatomy.morphology import (
    blurred,
    closed,
    depth_in,
    dilated,
    eroded,
    filled,
    largest_piece,
)
from immersive.anatomy.size import scale_for, subject_length
from immersive.core.volume import Volume
from immersive.diffusion.fitted import NOISY, roughness

# The share of noisy tensors. In a brain it is 0.01, and with its surroundings 0.3 or more.
_MOSTLY_MASKED = 0.12
_ROUGHER = 2.2  # Than is typical deep in the brain.
_MD_RANGE = 0.7, 1.6  # Likewise.
_NECK, _SULCUS = 7.0, 8.0  # mm


def brain_in_tensors(tensors: Volume) -> np.ndarray | None:
    """(X, Y, Z) bool. None if they are masked already, or if no brain stands out from the noise."""
    present = tensors.data.any(axis=3)
    rough = roughness(tensors.data)
    if (rough[present] > NOISY).mean() < _MOSTLY_MASKED:
        return None
    head = filled(largest_piece(ndimage.uniform_filter(rough, 3) < NOISY))
    if not head.any():
        return None
    spacing = tensors.voxel_size / scale_for(subject_length(tensors.with_data(head)))
    depth = depth_in(np.pad(head, 1), spacing)[1:-1, 1:-1, 1:-1]
    middle = depth > depth.max() / 2
    md = tensors.data[..., :3].mean(axis=3)
    low, high = np.multiply(_MD_RANGE, np.median(md[middle]))
    tissue = (
        blurred(
            (rough < _ROUGHER * np.median(rough[middle])) & (md > low) & (md < high), 2.5, spacing
        )
        > 0.5
    )
    core = largest_piece(eroded(ndimage.binary_fill_holes(tissue), _NECK, spacing))
    if not core.any():
        return None
    return filled(
        closed(largest_piece(tissue & dilated(core, _NECK + 2, spacing)), _SULCUS, spacing)
    )
