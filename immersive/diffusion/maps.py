"""Maps of a tensor image: FA, MD, the principal direction,
and the shapes of Westin and others (1997).
"""

import numpy as np

from immersive.core.volume import Volume

MAP_NAMES = ("fa", "md", "cl", "cp", "cs", "v1")
MIN_DIFFUSIVITY = 1e-6  # mm²/s. A fit raises every eigenvalue to it.


def matrices_from_tensors(tensors: np.ndarray) -> np.ndarray:
    """(..., 6) to (..., 3, 3)."""
    return tensors[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


def tensors_from_matrices(matrices: np.ndarray) -> np.ndarray:
    return matrices[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]


def tensor_maps(tensors: Volume) -> dict[str, Volume]:
    """Each of `MAP_NAMES` as float32, zero where there is no tensor.

    MD is in mm²/s, and v1 in RAS+.
    """
    fitted = tensors.data[..., :3].sum(axis=-1) > 0
    values, vectors = np.linalg.eigh(matrices_from_tensors(tensors.data[fitted].astype(np.float64)))
    l3, l2, l1 = values.T
    trace = l1 + l2 + l3
    inside = {
        "fa": np.sqrt(
            1.5 * ((values - trace[:, None] / 3) ** 2).sum(axis=1) / (values**2).sum(axis=1)
        ),
        "md": trace / 3,
        "cl": (l1 - l2) / trace,
        "cp": 2 * (l2 - l3) / trace,
        "cs": 3 * l3 / trace,
        "v1": vectors[:, :, 2],
    }
    maps = {}
    for name, samples in inside.items():
        data = np.zeros(tensors.shape + samples.shape[1:], np.float32)
        data[fitted] = samples
        maps[name] = tensors.with_data(data)
    return maps


def has_failed(maps: dict[str, Volume]) -> np.ndarray:
    """(X, Y, Z) bool: where the fit gave a diffusivity of zero or less, which no tissue has."""
    smallest = maps["cs"].data * maps["md"].data
    return (maps["md"].data > 0) & (smallest < 1.1 * MIN_DIFFUSIVITY)
