"""FreeSurfer's label maps."""

import numpy as np

from immersive.core.volume import Volume

_VENTRICLES = (4, 5, 14, 15, 43, 44)  # Lateral and inferior lateral on each side, third and fourth.
_LANDMARKS = (4, 43, 2, 41, 10, 49)  # Ventricle, white matter and thalamus on each side.


def labelled_ventricles(volume: Volume) -> Volume | None:
    """None unless this is such a map. An 8-bit image has those values too, but not in solid blocks."""
    data = volume.data
    if not all((data == label).any() for label in _LANDMARKS) or (data % 1).any():
        return None
    white = np.isin(data, (2, 41))
    if (white[1:] & (data[1:] == data[:-1])).sum() < 0.6 * white.sum():
        return None
    return volume.with_data(np.isin(data, _VENTRICLES))
