"""How large the subject is, so that lengths meant for an adult's brain suit a neonate's
or a mouse's.
"""

import numpy as np
from skimage.filters import threshold_otsu

from immersive.anatomy.morphology import largest_piece
from immersive.core.volume import Volume

ADULT_LENGTH = 170.0  # mm, front to back
_NEARLY_ADULT = 0.78
LONGEST = 500.0  # mm. Neither a head nor a thigh is longer, so the unit is probably wrong.


def scale_for(length: float) -> float:
    """Scaling a giant up also keeps its seeds and its steps as few as an adult's."""
    return (
        1.0
        if _NEARLY_ADULT * ADULT_LENGTH < length <= LONGEST
        else round(max(length, 0.1) / ADULT_LENGTH, 4)
    )


def subject_length(image: Volume) -> float:
    """mm along the longest of its principal axes.

    By length, not volume, since a scan may be a slab.
    """
    roots = np.sqrt(np.maximum(image.data, 0, dtype=np.float32))
    body = (
        largest_piece(roots > threshold_otsu(roots.ravel()))
        if np.ptp(roots)
        else np.ones(image.shape, bool)
    )
    points = image.with_data(body).nonzero_points()
    if len(points) < 4:
        return ADULT_LENGTH
    return float(
        np.ptp(points @ np.linalg.eigh(np.cov(points.T))[1], axis=0).max() + image.voxel_size.min()
    )
