"""DSI Studio's fibre templates: gzipped MATLAB 4 arrays, with up to three fibres in a voxel."""

import io
from pathlib import Path
from typing import NamedTuple

import numpy as np

from immersive.core.volume import Volume
from immersive.formats.compression import read_unpacked

_FIBRES = 3


class Fibres(NamedTuple):
    """`isotropic` is like a mean diffusion-weighted image. On its grid, `heights` is (X, Y, Z, 3),
    and `directions` is (X, Y, Z, 3, 3): a unit vector in RAS+ for each fibre.
    """

    isotropic: Volume
    heights: np.ndarray
    directions: np.ndarray


def load_fibres(path: Path) -> Fibres:
    from scipy.io import matlab  # Slow to import.

    arrays = matlab.loadmat(io.BytesIO(read_unpacked(path)))
    shape = tuple(arrays["dimension"].ravel())
    ras_from_voxel = arrays["trans"].T.astype(float)

    def image(name: str) -> np.ndarray:
        return arrays[name].reshape(shape, order="F")

    # The file's directions are along its voxel axes.
    vertices = arrays["odf_vertices"].T * np.sign(np.diag(ras_from_voxel)[:3]).astype(np.float32)
    return Fibres(
        Volume(np.ascontiguousarray(image("iso")), ras_from_voxel),
        np.stack([image(f"fa{fibre}") for fibre in range(_FIBRES)], axis=3),
        vertices[np.stack([image(f"index{fibre}") for fibre in range(_FIBRES)], axis=3)],
    )
