"""A map as the ray caster reads it: each voxel's place in the transfer function,
its normal and its colour.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immersive.core.volume import Volume
from immersive.derived.images import slice_images
from immersive.derived.volumes.lattice import blocks_of, finer, per_block
from immersive.derived.volumes.transfer import CELLS
from immersive.measures.shapes import BINS, on_triangle
from immersive.measures.tracts import maps_of
from immersive.model.model import Model
from immersive.scene.state import VolumeStyle

_WHOLE_RANGES = {"fa": 1.0, "cl": 0.7, "cp": 0.7, "cs": 1.0, "md": 3e-3}
_RIM = 4.0  # mm in an adult, where anisotropy is an artefact.


class Sampled(NamedTuple):
    """The images are float16, by z, y and x as a texture is."""

    places: np.ndarray  # u, v, the share that is brain, and a spare
    normals: np.ndarray  # The gradient, at most 1 long, and a spare
    directions: np.ndarray  # Linear RGB, and a spare
    voxel: float  # mm
    # (4, blocks…): the first and the last cell of the table that each can reach, in u and in v
    spans: np.ndarray
    histogram: np.ndarray  # Counts by u and v
    most: float  # The value at u = 1


@lru_cache(2)
def volume_images(model: Model) -> dict[str, str]:
    """Names, and their titles."""
    shapes = {"md": "MD", "cl": "cl", "cp": "cp", "cs": "cs"} if model.has_true_tensors else {}
    images = {name: title for name, title in slice_images(model).items() if name != "v1"}
    return ({"fa": "FA"} if "fa" in images else {}) | shapes | images


def sample_volume(model: Model, image: str, on_the_triangle: bool) -> Sampled:
    from scipy import ndimage

    maps = maps_of(model) | model.volumes
    blocks = blocks_of(model)
    cells = int(np.clip(np.ceil(blocks.voxel_size[0] / maps[image].voxel_size.min()), 2, 5))
    grid = finer(blocks, cells)
    mask = maps["mask" if model.has("brain") or image == "density" else "head"]
    if on_the_triangle or image in ("fa", "cl", "cp"):
        depth = ndimage.distance_transform_edt(np.pad(mask.data, 1), mask.voxel_size)[
            1:-1, 1:-1, 1:-1
        ]
        mask = mask.with_data(depth > max(_RIM * model.scale, 1.01 * mask.voxel_size.min()))
    inside = ndimage.gaussian_filter(mask.resampled_like(grid).data, 0.6).clip(0, 1)
    inside[inside < 0.05] = 0

    def resampled(volume: Volume) -> np.ndarray:
        return ndimage.gaussian_filter(np.nan_to_num(volume.resampled_like(grid).data), 0.5)

    most = 1.0
    if on_the_triangle:
        # Not cs, which is 0 outside.
        shaped = resampled(mask.with_data(maps["cl"].data + maps["cp"].data))
        u, v = on_triangle(resampled(maps["cp"]), 1 - shaped)
        relief = 1.5 * (1 - v)
    else:
        u = resampled(maps[image])
        most = (
            _WHOLE_RANGES.get(image)
            or float(np.percentile(u[inside > 0.5], 99.5) if inside.max() > 0.5 else 1)
            or 1
        )
        relief = u = (u / most).clip(0, 1)
    gradient = np.stack(np.gradient(ndimage.gaussian_filter(relief * inside, 0.7)), axis=-1)
    steepness = np.linalg.norm(gradient, axis=-1)
    steepest = max(float(np.percentile(steepness[inside >= inside.max() / 2], 99)), 1e-9)
    u = u.clip(0, 1)
    v = (v if on_the_triangle else steepness / steepest).clip(0, 1)
    gradient /= np.maximum(steepness, steepest / 6)[..., None]
    colours = [inside] * 3
    if "v1" in maps:
        colours = [
            resampled(maps["fa"].with_data(maps["fa"].data * maps["v1"].data[..., axis] ** 2))
            for axis in range(3)
        ]
    total = np.maximum(sum(colours), 1e-6)

    def texels(*channels: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.stack([*channels, inside]).T, np.float16)

    # Interpolation reaches one voxel beyond a block, and rounding one cell beyond a value.
    lows, highs = (
        [per_block(each, cells, 1, reduce) * (CELLS - 1) for each in (u, v)]
        for reduce in (np.minimum, np.maximum)
    )
    spans = (
        np.array([*np.floor(np.subtract(lows, 0.2)), *np.ceil(np.add(highs, 0.2))])
        .clip(0, CELLS - 1)
        .astype(int)
    )
    spans[2:, per_block(inside, cells, 1, np.maximum) == 0] = -1
    return Sampled(
        texels(u, v, inside),
        texels(*np.moveaxis(gradient, -1, 0)),
        texels(*(0.02 + 0.95 * each / total for each in colours)),
        float(grid.voxel_size[0]),
        spans,
        np.histogram2d(u[inside > 0.9], v[inside > 0.9], BINS, [(0, 1), (0, 1)])[0],
        most,
    )


def occupied_blocks(sampled: Sampled, table: np.ndarray) -> np.ndarray:
    """Those in which the table could give anything, from its summed areas."""
    sums = np.pad((table[..., 3] > 0).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    (left, low) = sampled.spans[:2]
    (right, high) = sampled.spans[2:] + 1
    return (right > 0) & (
        sums[high, right] - sums[low, right] - sums[high, left] + sums[low, left] > 0
    )


@lru_cache(3)
def _remembered(model: Model, image: str, on_the_triangle: bool) -> Sampled:
    return sample_volume(model, image, on_the_triangle)


def sampled_for(model: Model, style: VolumeStyle) -> Sampled:
    """The picture and the panel share it."""
    on_the_triangle = style.space == "triangle"
    return _remembered(model, "fa" if on_the_triangle else style.image, on_the_triangle)
