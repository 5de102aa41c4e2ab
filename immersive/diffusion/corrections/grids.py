"""Images in scan space: made coarser, and read between their voxels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.transforms import compose, transform_points
from immersive.core.vec3 import Vec3, row
from immersive.core.volume import Volume

LEAST_SIDE = 8  # Voxels. A thinner scan has no inside to register.


class Grid(NamedTuple):
    """`voxel` is (3,) mm. All the grids of a scan share their corner voxels' centres."""

    shape: tuple[int, ...]
    voxel: np.ndarray

    @classmethod
    def of(cls, image: Volume) -> "Grid":
        return cls(image.shape, image.voxel_size)

    @property
    def voxel_from_scan(self) -> np.ndarray:
        return compose(np.diag(1 / self.voxel), (np.array(self.shape) - 1) / 2)

    def points_at(self, voxels: np.ndarray) -> np.ndarray:
        """(P, 3) in scan space, of voxel coordinates (P, 3)."""
        return transform_points(np.linalg.inv(self.voxel_from_scan), voxels)

    def values_at(self, image: np.ndarray, points: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """(P,) float32, trilinear, where `pose` (4, 4) takes `points` (P, 3). NaN off the grid."""
        values = np.empty(len(points), np.float32)
        _trilinear(
            np.ascontiguousarray(image, np.float32),
            self.voxel_from_scan @ pose,
            np.ascontiguousarray(points, np.float64),
            values,
        )
        return values


class Blur:
    """Takes images from `fine` to `grid`, which has voxels of about `spacing` mm or larger.

    The Gaussian's deviation is `sigma` mm.
    """

    def __init__(self, fine: Grid, spacing: float, sigma: float) -> None:
        extents = (np.array(fine.shape) - 1) * fine.voxel
        counts = np.rint(extents / spacing).astype(int).clip(LEAST_SIDE, None) + 1
        counts = np.minimum(counts, fine.shape)
        self.grid = Grid(tuple(counts.tolist()), extents / (counts - 1))
        self._matrices = []
        for extent, before, after in zip(extents, fine.shape, counts, strict=True):
            apart = np.linspace(0, extent, after)[:, None] - np.linspace(0, extent, before)
            # Between the voxels, a narrower Gaussian would pick the nearest one.
            least = 0.45 * extent / (before - 1) if after < before else 1e-3
            weights = np.exp(-0.5 * np.minimum((apart / max(sigma, least)) ** 2, 40))
            self._matrices.append(weights / weights.sum(axis=1, keepdims=True))

    def __call__(self, image: np.ndarray) -> np.ndarray:
        return along_each_axis(self._matrices, image)


def along_each_axis(matrices: Sequence[np.ndarray], image: np.ndarray) -> np.ndarray:
    """A separable filter, as three matrix products. The result is C-ordered float32."""
    x, y, z = (matrix.astype(np.float32) for matrix in matrices)
    values = np.asarray(image, np.float32)
    if values.flags.f_contiguous:  # As NIfTI stores it. Turning the result is the lesser work.
        return np.ascontiguousarray(_products(z, y, x, values.T).T)
    return _products(x, y, z, values)


def _products(first: np.ndarray, y: np.ndarray, last: np.ndarray, values: np.ndarray) -> np.ndarray:
    layers = (first @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
    rows = y @ layers
    return (rows.reshape(-1, rows.shape[2]) @ last.T).reshape(*rows.shape[:2], -1)


def head_in(image: np.ndarray) -> np.ndarray:
    """(X, Y, Z) bool, roughly. The root keeps a bright rim from raising the threshold."""
    roots = np.sqrt(np.maximum(image, 0))
    head = roots >= roots.mean()
    if head.all() or not head.any():
        return np.ones(image.shape, bool)
    return roots >= min((roots[head].mean() + roots[~head].mean()) / 2, roots.max())


def some_of(voxels: np.ndarray, count: int) -> np.ndarray:
    """At most `count` rows, at random but always the same ones, and still in their order."""
    chosen = np.random.default_rng(0).permutation(len(voxels))[:count]
    return voxels[np.sort(chosen)]


@kernel
def place_in(image: np.ndarray, m: np.ndarray, point: Vec3) -> tuple[bool, Vec3]:
    """Whether `m` (4, 4) takes the point into a voxel, and to where, within their centres."""
    px, py, pz = point
    x = m[0, 0] * px + m[0, 1] * py + m[0, 2] * pz + m[0, 3]
    y = m[1, 0] * px + m[1, 1] * py + m[1, 2] * pz + m[1, 3]
    z = m[2, 0] * px + m[2, 1] * py + m[2, 2] * pz + m[2, 3]
    last_i, last_j, last_k = image.shape[0] - 1, image.shape[1] - 1, image.shape[2] - 1
    is_inside = -0.5 < x < last_i + 0.5 and -0.5 < y < last_j + 0.5 and -0.5 < z < last_k + 0.5
    return is_inside, (min(max(x, 0), last_i), min(max(y, 0), last_j), min(max(z, 0), last_k))


@kernel
def _trilinear(image: np.ndarray, m: np.ndarray, points: np.ndarray, values: np.ndarray) -> None:
    last_i, last_j, last_k = image.shape[0] - 1, image.shape[1] - 1, image.shape[2] - 1
    for index in range(len(points)):
        is_inside, (x, y, z) = place_in(image, m, row(points, index))
        if not is_inside:
            values[index] = np.nan
            continue
        i, j, k = min(int(x), last_i - 1), min(int(y), last_j - 1), min(int(z), last_k - 1)
        x, y, z = x - i, y - j, z - k
        total = 0.0
        for di in range(2):
            for dj in range(2):
                along = (1 - z) * image[i + di, j + dj, k] + z * image[i + di, j + dj, k + 1]
                total += (x if di else 1 - x) * (y if dj else 1 - y) * along
        values[index] = total
