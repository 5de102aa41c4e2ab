"""A folded surface to get bearings by: the cortex from a T1 or a T2, or else the white matter
from the scan. Lengths are an adult's.
"""

import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from immersive.anatomy.bias import without_bias
from immersive.anatomy.contrast import Levels, fluid_share
from immersive.anatomy.folds import outer_surface
from immersive.anatomy.morphology import (
    blurred,
    box_around,
    depth_in,
    dilated,
    largest_piece,
    local_mean,
)
from immersive.core.mesh import Mesh
from immersive.core.transforms import compose
from immersive.core.volume import Volume

_WHITE_VOXEL, _CORTEX_VOXEL = 2.0, 1.4  # mm
_WHITE_FACES, _CORTEX_FACES = 130_000, 300_000  # At most.
_WHITE_FA = 0.42  # Of the brain's 90th percentile, so that a neonate's low FA serves too.
_LEAST_RANGE = 0.1  # Of FA. With less, no white matter stands out.
_COARSEST = 5.0  # mm: the side of a cube as large as a voxel
_MASK_ERROR = 7.0  # mm by which distortion and thick slices may misplace the mask's edge
_INFLATION = 1.2  # mm


def white_surface(mask: Volume, fa: Volume, md: Volume | None) -> Mesh | None:
    """The white matter's outer surface in RAS+ mm, or None if the scan does not show it."""
    low, high = np.percentile(fa.data[mask.data], (10, 90))
    if high - low < _LEAST_RANGE or 10 * np.cbrt(mask.voxel_ml) > _COARSEST:
        return None
    white = fa.data * mask.data / np.float32(_WHITE_FA * high)
    if md:  # Noise gives fluid some anisotropy.
        white *= 1 - fluid_share(md, mask.data)
    box = box_around(mask.data, np.ones(3, int))
    brain = mask.data[box]
    spacing = mask.voxel_size
    depth = depth_in(brain, spacing)
    # Capped, or the blur would spread the strongest tracts over the sulci beside them.
    white = np.minimum(white[box], 1.8)
    # Eddy currents make the rim look anisotropic. Without MD, so does the fluid around the brain.
    white *= np.interp(depth, (1, 5 if md else 8), (0, 1))
    # Thin blades have a lower FA than the core, so the level partly follows its surroundings.
    level = 0.6 + 0.4 * local_mean(white, brain, 5.0, spacing)
    ras_from_box = mask.ras_from_voxel @ compose(np.eye(3), [side.start for side in box])
    solid = Volume(white - level, ras_from_box)
    return outer_surface(solid, depth, resolution=_WHITE_VOXEL, most_faces=_WHITE_FACES)


def prepared(image: Volume, mask: Volume) -> Volume:
    """An anatomical image on a grid of cubes around the brain, without its bias."""
    grid = Volume.around(mask.nonzero_points(), _CORTEX_VOXEL, _MASK_ERROR + 3)
    # Trilinear sampling alone would keep the noise of voxels much smaller than the grid's.
    sigmas = np.maximum(_CORTEX_VOXEL / image.voxel_size - 1, 0) / 2
    values = np.nan_to_num(image.data.astype(np.float32), posinf=0, neginf=0)
    image = image.with_data(ndimage.gaussian_filter(values, sigmas))
    return without_bias(image.resampled_like(grid), mask.resampled_like(grid).data > 0.5)


def cortex_surface(image: Volume, levels: Levels, mask: Volume) -> Mesh | None:
    """A surface within the cortex in RAS+ mm, or None if there is too little brain.

    `image` is a T1 or a T2 that was `prepared`. The banks of most sulci touch, so the surface is
    found near the white matter, where they are apart, and then moved out.
    """
    spacing = image.voxel_size
    brain = mask.resampled_like(image).data > 0.5
    depth = depth_in(brain, spacing)
    tissue = _like_t1(image.data, levels)
    # In a T2 the skull's marrow is as dark as white matter, so only the scan can rule it out.
    reach = _MASK_ERROR if levels.is_t1 else _CORTEX_VOXEL
    within = _within_skull(tissue, depth > _MASK_ERROR, ~dilated(brain, reach, spacing))
    if not (parenchyma := within & (tissue > 0.7)).any():
        return None
    # The level follows the tissue around it, which takes up what is left of the bias.
    level = 0.2 + 0.8 * local_mean(tissue, parenchyma, 4.0, spacing)
    # Further down it falls, so that the deep grey matter is solid.
    solid = tissue - level + np.interp(depth, (12, 30), (0, 0.18))
    # Dura and vessels are thin, and hang from the brain by less than a voxel.
    core = largest_piece(ndimage.binary_erosion(within & (solid > 0)))
    within &= dilated(core, 3.5, spacing) | (depth > _MASK_ERROR)
    solid = np.minimum(3 * solid, 2 * blurred(within, 1.0, spacing) - 1)
    return outer_surface(
        image.with_data(solid),
        depth,
        resolution=_CORTEX_VOXEL,
        most_faces=_CORTEX_FACES,
        inflation=_INFLATION,
    )


def _like_t1(values: np.ndarray, levels: Levels) -> np.ndarray:
    """0 in fluid, 1 in grey matter and more in white."""
    if levels.is_t1:
        return (values - levels.fluid) / (levels.grey - levels.fluid)
    # In a T2, bone and air lie beyond white matter, at the dark end.
    knots = (0.4 * levels.white, 0.7 * levels.white, levels.white, levels.grey, levels.fluid)
    return np.interp(values, knots, (0, 1.3, 1.3, 1, 0))


def _within_skull(tissue: np.ndarray, inner: np.ndarray, outer: np.ndarray) -> np.ndarray:
    """(X, Y, Z) bool: `inner`, grown to the darkest layer between it and `outer`."""
    between = ndimage.binary_dilation(~inner & ~outer)
    return inner | (watershed(-tissue, inner + 2 * outer, mask=between) == 1)
