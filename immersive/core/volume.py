"""A 3D image and where it lies in the patient."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from immersive.core.transforms import Vector, compose, transform_points


@dataclass(frozen=True, eq=False)
class Volume:
    """`data` is (X, Y, Z) or (X, Y, Z, C).

    `ras_from_voxel` (4, 4) maps voxel centres to RAS+ mm.
    """

    data: np.ndarray
    ras_from_voxel: np.ndarray

    @classmethod
    def around(cls, points: np.ndarray, voxel: float, margin: float) -> "Volume":
        """An empty bool mask along the axes that holds `points` (N, 3) with a margin, all in mm."""
        shape = ((np.ptp(points, axis=0) + 2 * margin) / voxel).astype(int) + 1
        return cls(np.zeros(shape, bool), compose(voxel * np.eye(3), points.min(axis=0) - margin))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[:3]

    @cached_property
    def voxel_from_ras(self) -> np.ndarray:
        return np.linalg.inv(self.ras_from_voxel)

    @property
    def voxel_size(self) -> np.ndarray:
        """(3,) mm along the array's axes."""
        return np.linalg.norm(self.ras_from_voxel[:3, :3], axis=0)

    @property
    def voxel_ml(self) -> float:
        return abs(float(np.linalg.det(self.ras_from_voxel[:3, :3]))) / 1000

    def shares_grid_with(self, other: "Volume") -> bool:
        return self.shape == other.shape and np.allclose(
            self.ras_from_voxel, other.ras_from_voxel, atol=0.02
        )

    def with_data(self, data: np.ndarray) -> "Volume":
        return Volume(data, self.ras_from_voxel)

    def magnified(self, factor: float) -> "Volume":
        """About the origin.

        Methods with sizes for an adult's brain see a smaller one through this.
        """
        return Volume(self.data, np.diag([factor, factor, factor, 1]) @ self.ras_from_voxel)

    def nonzero_points(self) -> np.ndarray:
        """(N, 3) RAS+ mm centres of the voxels that are not zero."""
        return transform_points(self.ras_from_voxel, np.argwhere(self.data))

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The values of the voxels that hold `points` (N, 3, RAS+ mm); zero outside the grid."""
        index = np.rint(transform_points(self.voxel_from_ras, points)).astype(np.intp)
        inside = ((index >= 0) & (index < self.shape)).all(axis=1)
        values = np.zeros((len(points), *self.data.shape[3:]), self.data.dtype)
        values[inside] = self.data[tuple(index[inside].T)]
        return values

    def flat_indices(self, points: np.ndarray) -> np.ndarray:
        """(N,) places in the flattened grid of the voxels nearest to `points` (N, 3, RAS+ mm).

        A point outside the grid gets a voxel at its edge.
        """
        matrix = self.voxel_from_ras.astype(np.float32)
        voxels = matrix[:3, :3] @ points.T + (matrix[:3, 3:] + np.float32(0.5))
        return np.ravel_multi_index(tuple(voxels.astype(np.intp)), self.shape, mode="clip")

    def holding(self, points: np.ndarray) -> "Volume":
        """A bool mask on this grid of the voxels that are nearest to `points` (N, 3, RAS+ mm)."""
        mask = np.zeros(self.shape, bool)
        mask.ravel()[self.flat_indices(points)] = True
        return self.with_data(mask)

    def interpolated(self, points: np.ndarray) -> np.ndarray:
        """(N,) float32 of a scalar image at `points` (N, 3, RAS+ mm), trilinear;
        zero outside the grid.
        """
        from scipy import ndimage

        voxels = transform_points(self.voxel_from_ras, points).T
        values = np.nan_to_num(
            ndimage.map_coordinates(self.data, voxels, np.float32, order=1, mode="nearest")
        )
        # The outer half of an edge voxel is inside.
        for along, size in zip(voxels, self.shape, strict=True):
            values[(along < -0.5) | (along > size - 0.5)] = 0
        return values

    def value_at(self, point: Vector) -> float:
        """`nearest` for one point of a scalar image, cheap enough for every frame."""
        i, j, k = map(round, transform_points(self.voxel_from_ras, point).tolist())
        shape = self.data.shape
        return (
            float(self.data[i, j, k])
            if 0 <= i < shape[0] and 0 <= j < shape[1] and 0 <= k < shape[2]
            else 0.0
        )

    def resampled_like(self, grid: "Volume") -> "Volume":
        """This scalar image on another's grid, trilinear, as float32; zero outside its own."""
        from scipy import ndimage  # Slow to import.

        own_from_grid = self.voxel_from_ras @ grid.ras_from_voxel
        data = self.data.astype(np.float32)
        if self.shape == grid.shape and np.allclose(own_from_grid, np.eye(4), atol=1e-4):
            return grid.with_data(data)
        values = ndimage.affine_transform(
            data, own_from_grid, output_shape=grid.shape, order=1, mode="nearest"
        )
        covered = ndimage.affine_transform(
            np.ones(self.shape, np.uint8),
            own_from_grid,
            output_shape=grid.shape,
            order=0,
            mode="grid-constant",
        )
        return grid.with_data(values * covered)
