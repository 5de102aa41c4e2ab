"""What a template and a subject have in common: the brain's shape, and where its fibres run.

A fibre map is a `Volume` of eight float32 channels. The first six are an orientation tensor in
RAS+ (xx, yy, zz, xy, xz, yz), with no isotropic part, so that noise averages away. Its norm is 1 in
a dense bundle. `BRAIN` is the share of the voxel that is brain, and `KNOWN` is how far the others
can be trusted.
"""

import math

import numpy as np
from scipy import ndimage

from immersive.anatomy.lesions import touched_by
from immersive.core.curves import Curves
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.diffusion.corrections.grids import Blur, Grid
from immersive.diffusion.maps import matrices_from_tensors, tensors_from_matrices

BRAIN, KNOWN, CHANNELS = 6, 7, 8
_DENSE = 0.95  # The quantile of the brain's anisotropy that counts as a dense bundle's.
_CUT = 0.3  # Of the widest slice. A brain that ends in a wider one was cut there.
_LESION_MARGIN = 2.0  # mm
_CURVES_VOXEL = 3.0  # mm
_MOST_CURVES = 60_000


def outer_products(directions: np.ndarray) -> np.ndarray:
    """(..., 6) from (..., 3)."""
    return directions[..., [0, 1, 2, 0, 0, 1]] * directions[..., [0, 1, 2, 1, 2, 2]]


def inner_products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(N,) from tensors (N, 6), which hold each off-diagonal element only once."""
    return (first * second) @ np.array([1, 1, 1, 2, 2, 2], np.float32)


def turned(orientations: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """Orientation tensors (..., 6) after a rotation or reflection (3, 3)."""
    images = tensors_from_matrices(rotation @ matrices_from_tensors(np.eye(6)) @ rotation.T)
    return orientations @ images.astype(np.float32)


def summed_orientations(grid: Volume, curves: Curves) -> np.ndarray:
    """(X, Y, Z, 6) float32: the outer products of the curves' tangents, summed in each voxel."""
    voxels = grid.flat_indices(curves.points)
    products = outer_products(curves.tangents())
    sums = [np.bincount(voxels, each, math.prod(grid.shape)) for each in products.T]
    return np.stack(sums, axis=1, dtype=np.float32).reshape(*grid.shape, 6)


def fibre_map(brain: Volume, orientations: np.ndarray) -> Volume:
    """From a bool mask, and an orientation tensor (N, 6) of any scale for each of its voxels."""
    anisotropic = orientations.astype(np.float32)
    anisotropic[:, :3] -= anisotropic[:, :3].mean(axis=1, keepdims=True)
    norms = np.sqrt(inner_products(anisotropic, anisotropic))
    dense = max(float(np.quantile(norms, _DENSE)), 1e-12)
    data = np.zeros((*brain.shape, CHANNELS), np.float32)
    # A few very high values would outweigh all the thinner bundles.
    data[brain.data, :6] = anisotropic / np.maximum(norms, dense)[:, None]
    data[..., BRAIN] = brain.data
    data[..., KNOWN] = _before_any_cut(brain.data)
    return brain.with_data(data)


def map_of_tensors(tensors: Volume, brain: Volume) -> Volume:
    """Each diffusion tensor counts by its shape, and not by its size."""
    inside = tensors.data[brain.data]
    return fibre_map(brain, inside / np.maximum(inside[:, :3].sum(axis=1, keepdims=True), 1e-12))


def map_of_curves(curves: Curves) -> Volume:
    """The curves' mean orientation, weighted by their density. The brain is what they enclose."""
    chosen = curves.select(np.arange(0, len(curves), len(curves) // _MOST_CURVES + 1))
    chosen = chosen.resampled(_CURVES_VOXEL / 2)
    grid = Volume.around(chosen.points, _CURVES_VOXEL, 6 * _CURVES_VOXEL)
    sums = summed_orientations(grid, chosen)
    density = sums[..., :3].sum(axis=3)
    brain = ndimage.binary_fill_holes(ndimage.binary_closing(density > 0, iterations=3))
    brain = ndimage.binary_dilation(brain)  # Curves stop short of the cortex's outer face.
    weights = 1 / np.sqrt(np.maximum(density[brain], 1))
    return fibre_map(grid.with_data(brain), sums[brain] * weights[:, None])


def _before_any_cut(brain: np.ndarray) -> np.ndarray:
    """(X, Y, Z) bool. Empty slices beyond a cut face are padding, and not the brain's outside."""
    known = np.ones(brain.shape, bool)
    for axis in range(3):
        areas = np.moveaxis(brain, axis, 0).sum(axis=(1, 2))
        first, last = np.flatnonzero(areas)[[0, -1]]
        along = np.moveaxis(known, axis, 0)
        if areas[first] > _CUT * areas.max():
            along[:first] = False
        if areas[last] > _CUT * areas.max():
            along[last + 1 :] = False
    return known


def without_lesions(fibres: Volume, lesions: Volume) -> Volume:
    """Nothing is known within them, so the tissue around them decides the warp there."""
    inside = touched_by(lesions, fibres)
    near = ndimage.gaussian_filter(inside.astype(np.float32), _LESION_MARGIN / fibres.voxel_size)
    data = fibres.data.copy()
    data[inside | (near > 0.15), KNOWN] = 0
    return fibres.with_data(data)


def coarser(fibres: Volume, spacing: float) -> Volume:
    """Blurred, on a grid of about `spacing` mm. What is not known does not leak into the rest."""
    blur = Blur(Grid.of(fibres), spacing, 0.5 * spacing)
    known = fibres.data[..., KNOWN]
    data = np.empty((*blur.grid.shape, CHANNELS), np.float32)
    data[..., KNOWN] = blur(known)
    for channel in range(KNOWN):
        data[..., channel] = blur(fibres.data[..., channel] * known)
    data[..., :KNOWN] /= np.maximum(data[..., KNOWN:], 1e-3)
    fine_from_coarse = compose(np.diag(blur.grid.voxel / fibres.voxel_size))
    return Volume(data, fibres.ras_from_voxel @ fine_from_coarse)
