"""The separate lesions in a mask."""

import numpy as np

from immersive.core.colours import PALETTE
from immersive.core.volume import Volume

MOST_LESIONS = 50
_COLOURS = (PALETTE[0], *PALETTE[2:])  # Yellow is the lesions' own.


def numbered_lesions(mask: Volume) -> Volume:
    """From 1, largest first. Those beyond `MOST_LESIONS` share its number."""
    from scipy import ndimage

    pieces, _ = ndimage.label(mask.data > 0, np.ones((3, 3, 3)))
    ranks = np.argsort(np.argsort(-np.bincount(pieces.ravel())[1:], kind="stable"))
    return mask.with_data(
        np.append(0, np.minimum(ranks + 1, MOST_LESIONS)).astype(np.uint8)[pieces]
    )


def touched_by(lesions: Volume, grid: Volume) -> np.ndarray:
    """(X, Y, Z) bool: the voxels of `grid` that hold any share of a lesion."""
    return lesions.with_data(lesions.data > 0).resampled_like(grid).data > 0


def lesion_colour(number: int) -> str:
    return _COLOURS[(number - 1) % len(_COLOURS)]
