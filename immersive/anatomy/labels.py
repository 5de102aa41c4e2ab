"""FreeSurfer's label maps, told from other atlases, whose numbers run through the same values."""

import numpy as np

from immersive.core.volume import Volume

_VENTRICLES = (4, 5, 14, 15, 43, 44)  # Lateral and inferior lateral on each side, third and fourth.
_LEFT, _RIGHT = (2, 10, 4), (41, 49, 43)  # White matter, thalamus and lateral ventricle.
# wmparc's range of white matter, and its remainder.
_PARCELLED = {2: (3000, 4000, 5001), 41: (4000, 5000, 5002)}
_LEAST_WHITE = 0.07  # Of all that is labelled, on each side. It is about 0.2.


def _region(data: np.ndarray, label: int) -> np.ndarray:
    if label not in _PARCELLED:
        return data == label
    first, stop, remainder = _PARCELLED[label]
    return (data == label) | (data == remainder) | ((data >= first) & (data < stop))


def _centres(volume: Volume) -> np.ndarray | None:
    """(2, 3, 3): for each side, those of its three landmarks, in RAS+ mm.

    None unless they are of the right sizes.
    """
    data = volume.data
    regions = [_region(data, label) for label in (*_LEFT, *_RIGHT)]
    sizes = np.reshape([np.count_nonzero(each) for each in regions], (2, 3))
    if (
        not sizes.all()
        or sizes[:, 0].min() < _LEAST_WHITE * np.count_nonzero(data)
        or (data % 1).any()
    ):
        return None
    if (sizes[:, 1] > sizes[:, 0] / 4).any():  # A thalamus is a thirtieth of the white matter.
        return None
    white = regions[0] | regions[3]
    # An 8-bit image has no solid blocks.
    if (white[1:] & (data[1:] == data[:-1])).sum() < 0.6 * white.sum():
        return None
    return np.reshape(
        [volume.with_data(each).nonzero_points().mean(axis=0) for each in regions], (2, 3, 3)
    )


def left_to_right(volume: Volume) -> np.ndarray | None:
    """(3,) from the left white matter to the right, as FreeSurfer's labels have them.

    None unless these are such.
    """
    centres = _centres(volume)
    if centres is None:
        return None
    across = centres[1] - centres[0]
    width = np.linalg.norm(across[0])
    lie_on_their_sides = (across @ across[0] > 0).all()
    are_central = np.linalg.norm(centres[:, 1:] - centres[:, 0].mean(axis=0), axis=2).max() < width
    return across[0] if lie_on_their_sides and are_central else None


def labelled_ventricles(volume: Volume) -> Volume:
    return volume.with_data(np.isin(volume.data, _VENTRICLES))
