"""What a slice shows besides its image: where it ends, and the colours laid over it."""

import colorsys
from functools import cache, lru_cache

import numpy as np

from immersive.anatomy.morphology import blurred
from immersive.core.colours import LESIONS, srgb_bytes
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.derived.derived import Derived, once_per_model
from immersive.derived.images import slice_images
from immersive.derived.masks import label_maps
from immersive.model.model import Model

_SOFTNESS, _SPACING = 3.0, 2.5  # mm in an adult
_FAINT_FA, _FULL_FA = 0.12, 0.5
_HUES = 251  # A prime, so that the labels of two hemispheres, 1000 apart, differ.


@once_per_model
def soft_cover(derived: Derived, name: str) -> Volume:
    """That volume blurred, on an even grid, so that a contour of it is smooth."""
    scale = derived.model.scale
    volume = derived.model.volumes[name]
    shape = np.ceil(volume.voxel_size * volume.shape / (_SPACING * scale)).clip(1, 128)
    steps = volume.shape / shape
    ras_from_grid = volume.ras_from_voxel @ compose(np.diag(steps), (steps - 1) / 2)
    grid = volume.resampled_like(Volume(np.empty(shape.astype(int), bool), ras_from_grid))
    return grid.with_data(blurred(grid.data, _SOFTNESS * scale, grid.voxel_size))


@lru_cache(2)
def slice_overlays(model: Model) -> dict[str, str]:
    """The volumes that can be laid over the slice, with their titles."""
    titles = slice_images(model) | {"lesions": "Lesions"}
    names = ("v1", *label_maps(model), "lesions")
    return {name: titles[name] for name in names if name in model.volumes}


@cache
def _label_table() -> np.ndarray:
    """Labels that follow one another differ in hue, by the golden angle, and in lightness."""
    table = [
        (*colorsys.hls_to_rgb((0.52 + 0.618034 * number) % 1, 0.45 + 0.1 * (number % 3), 0.8), 1)
        for number in range(_HUES)
    ]
    return np.rint(255 * np.array(table)).astype(np.uint8)


def label_colours(labels: np.ndarray) -> np.ndarray:
    """(..., 4) uint8 sRGB, which is clear for zero."""
    painted = _label_table()[np.nan_to_num(labels).astype(np.int64) % _HUES]
    painted[labels == 0] = 0
    return painted


@once_per_model
def overlay_of(derived: Derived, name: str) -> Volume:
    """(X, Y, Z, 4) uint8: sRGB times alpha, and alpha."""
    model = derived.model
    volume = model.volumes[name]
    if name == "lesions":
        table = np.array([(0, 0, 0, 0), (*srgb_bytes(np.array(LESIONS)), 255)], np.uint8)
        return volume.with_data(table[(volume.data > 0).astype(np.uint8)])
    if name != "v1":
        return volume.with_data(label_colours(volume.data))
    fa = np.nan_to_num(model.volumes["fa"].data.astype(np.float32))
    alpha = ((fa - _FAINT_FA) / (_FULL_FA - _FAINT_FA)).clip(0, 1)[..., None]
    colour = np.abs(np.nan_to_num(volume.data)).clip(0, 1) * alpha
    return volume.with_data(np.rint(255 * np.concatenate([colour, alpha], axis=3)).astype(np.uint8))
