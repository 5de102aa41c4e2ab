"""Smooth, closed meshes around a region."""

import numpy as np
from scipy import ndimage, sparse
from skimage.measure import marching_cubes

from immersive.anatomy.morphology import blurred, large_pieces
from immersive.core.mesh import Mesh
from immersive.core.transforms import compose, transform_points
from immersive.core.volume import Volume


def enclose(
    region: Volume, *, resolution: float, blur: float, level: float = 0.5, keep_crumbs: bool = False
) -> Mesh:
    """The surface where `region` (values 0 to 1), blurred by `blur` mm, equals `level`.

    Its triangles are about `resolution` mm across.
    """
    inside = np.argwhere(region.data > 0)
    if not len(inside):
        return Mesh.empty()
    low = inside.min(axis=0)
    high = inside.max(axis=0) + 1
    margins = np.ceil((3 * blur + resolution) / region.voxel_size).astype(int) + 2
    values = np.pad(
        region.data[tuple(map(slice, low, high))].astype(np.float32), [(m, m) for m in margins]
    )
    steps = resolution / region.voxel_size
    shape = ((np.array(values.shape) - 1) / steps).astype(int) + 1
    values = ndimage.affine_transform(
        blurred(values, blur, region.voxel_size), steps, output_shape=shape, order=3
    )
    values = np.pad(values, 1)
    # A value on the level itself would put several vertices at one place.
    values[np.abs(values - level) < 1e-3] = level + 1e-3
    if not keep_crumbs:
        values[(values > level) & ~large_pieces(values > level)] = level / 2
    if values.max() <= level:
        return Mesh.empty()

    ras_from_grid = region.ras_from_voxel @ compose(np.diag(steps), low - margins - steps)
    return isosurface(Volume(values, ras_from_grid), level)


def isosurface(image: Volume, level: float) -> Mesh:
    """Around the voxels above `level`, smoothed. It is closed if none lies on the grid's border."""
    vertices, faces, _, _ = marching_cubes(image.data, level, gradient_direction="ascent")
    if np.linalg.det(image.ras_from_voxel) < 0:
        faces = faces[:, ::-1]
    vertices = _relaxed(transform_points(image.ras_from_voxel, vertices), faces)
    return Mesh(vertices.astype(np.float32), np.ascontiguousarray(faces, np.int32))


def neighbour_means(faces: np.ndarray, count: int) -> sparse.csr_array:
    """The matrix that replaces each of `count` vertices by the mean of its neighbours;
    one with none stays.
    """
    starts, ends = faces.ravel(), np.roll(faces, 1, axis=1).ravel()
    alone = np.flatnonzero(np.bincount(starts, minlength=count) == 0)
    rows = np.concatenate([starts, ends, alone])
    columns = np.concatenate([ends, starts, alone])
    return sparse.csr_array((1 / np.bincount(rows)[rows], (rows, columns)), shape=(count, count))


def _relaxed(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The smoothing of Taubin (1995), which does not shrink.

    Importing trimesh for it would take longer.
    """
    averaged = neighbour_means(faces, len(vertices))
    for factor in (0.5, -0.53) * 12:
        vertices = vertices + factor * (averaged @ vertices - vertices)
    return vertices
