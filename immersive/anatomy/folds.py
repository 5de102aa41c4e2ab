"""The outer surface of a folded solid, shaded by its folds. Lengths are an adult's."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from immersive.anatomy.cortex import curvature_of
from immersive.anatomy.isosurface import isosurface, neighbour_means
from immersive.anatomy.morphology import blurred, filled_in_slices, largest_piece
from immersive.core.mesh import Mesh
from immersive.core.transforms import compose
from immersive.core.volume import Volume

_SHALLOW, _DEEP = 15.0, 22.0  # mm below the brain's surface
_LEAST_ML = 50.0
_SURROUNDINGS = 4.0  # mm
_CLEAR = 0.02  # No value is nearer to zero, or several vertices would lie at one place.


def outer_surface(
    solid: Volume, depth: np.ndarray, *, resolution: float, most_faces: int, inflation: float = 0
) -> Mesh | None:
    """One closed surface `inflation` mm outside where `solid` (about −1 to 1) crosses zero.

    It has `curvature` (V,), and triangles `resolution` mm across, or wider to keep to `most_faces`.
    `depth` (X, Y, Z) is mm below the brain's surface. None if the solid is too small for a brain.
    """
    inside = largest_piece(solid.data > 0)
    if inside.sum() * solid.voxel_ml < _LEAST_ML:
        return None
    interior = _interior(inside, depth, solid.voxel_size)
    solid = solid.with_data(np.maximum(solid.data, interior))
    body = _one_body(_resampled(solid, resolution))
    while (excess := _face_count(body.data > 0) / most_faces) > 1:
        resolution *= 1.01 * excess**0.4  # Small folds vanish too, so less than the square root.
        body = _one_body(_resampled(solid, resolution))
    if not (body.data > 0).any():  # It was only noise, which the blur removed.
        return None

    mesh = isosurface(body, 0.0)
    averaged = neighbour_means(mesh.faces, len(mesh.vertices))
    # Curvature alone shows every ripple, so the depth of the folds is mixed in.
    curvature = 0.35 * curvature_of(mesh, averaged) + 0.65 * _exposure(mesh, body)
    mesh = replace(mesh, vertex_data={"curvature": curvature.astype(np.float16)})
    if not inflation:
        return mesh
    normals = mesh.vertex_normals()
    for _ in range(4):  # They shorten in a fundus, where they would otherwise cross.
        normals = averaged @ normals
    return replace(mesh, vertices=(mesh.vertices + inflation * normals).astype(np.float32))


def _interior(inside: np.ndarray, depth: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """(X, Y, Z) float32, positive over the ventricles and the deep grey matter.

    They leak to the outside, but are holes in most slices. So are parts of sulci and fissures,
    which are shallower, or thin enough to be blurred away.
    """
    planes = np.sum([filled_in_slices(inside, axis) for axis in range(3)], axis=0, dtype=np.uint8)
    holes = ((planes > 0) & (depth > _DEEP)) | ((planes > 1) & (depth > _SHALLOW))
    share = blurred(inside | holes, 2.5, spacing)
    return np.where(depth > _SHALLOW, 4 * (share - 0.65), np.float32(-np.inf))


def _resampled(image: Volume, resolution: float) -> Volume:
    """Along its own axes to voxels of `resolution` mm, and blurred to hide its old ones."""
    steps = resolution / image.voxel_size
    shape = ((np.array(image.shape) - 1) / steps).astype(int) + 1
    values = image.data
    if not np.allclose(steps, 1):
        values = ndimage.affine_transform(values, steps, output_shape=shape, order=1)
    return Volume(
        ndimage.gaussian_filter(values, 0.55, truncate=2),
        image.ras_from_voxel @ np.diag([*steps, 1]),
    )


def _one_body(solid: Volume) -> Volume:
    """Padded, and positive only in its largest piece and in the cavities of that."""
    values = np.pad(solid.data, 1, constant_values=-1)
    outside = largest_piece(~largest_piece(values > 0))
    sizes = np.maximum(np.abs(values), _CLEAR)
    ras_from_padded = solid.ras_from_voxel @ compose(np.eye(3), -np.ones(3))
    return Volume(np.where(outside, -sizes, sizes), ras_from_padded)


def _face_count(inside: np.ndarray) -> int:
    """Marching cubes put a vertex on each edge that leaves `inside`, and two faces to a vertex."""
    return int(2.03 * sum(np.count_nonzero(np.diff(inside, axis=axis)) for axis in range(3)))


def _exposure(mesh: Mesh, body: Volume) -> np.ndarray:
    """(V,) from −1 to 1. A flat wall's surroundings are half solid, a crown's less."""
    nearby = body.with_data(blurred(body.data > 0, _SURROUNDINGS, body.voxel_size))
    return np.tanh(7 * (0.53 - nearby.interpolated(mesh.vertices)))
