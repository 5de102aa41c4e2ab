"""What every image format gives, and the limits that each checks before it reads any voxel."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.volume import Volume

MAX_VOXELS = 512**3
MAX_SAMPLES = 4 * 10**9


@dataclass(frozen=True, eq=False)
class Image:
    """A 3D or 4D volume, with what its header says about diffusion.

    `table` is (N, 4): a direction in RAS+ and a b-value for each volume. `tensor_frame` (3, 3) is
    set if the header says that these are tensors, as xx, xy, xz, yy, yz, zz, and takes their axes
    to RAS+.
    """

    volume: Volume
    table: np.ndarray | None = None
    tensor_frame: np.ndarray | None = None
    is_symmetric_matrix: bool = False  # NIfTI's five-dimensional form.


def checked_shape(path: Path, stored: tuple[int, ...]) -> tuple[int, ...]:
    shape = tuple(map(int, (*stored[:3], *(size for size in stored[3:] if size != 1))))
    if len(shape) not in (3, 4) or min(shape) < 2:
        raise InputError(
            path, f"has the shape {stored}", "Give a 3D or 4D image of two slices or more"
        )
    if math.prod(shape[:3]) > MAX_VOXELS or math.prod(shape) > MAX_SAMPLES:
        cause = f"has the shape {shape}, over the limit of 512³ voxels or 4 billion values"
        raise InputError(path, cause, "Crop or downsample it")
    return shape


def is_singular(affine: np.ndarray) -> bool:
    return not np.isfinite(affine).all() or not np.linalg.cond(affine[:3, :3]) < 1e4


def checked_affine(path: Path, affine: np.ndarray) -> np.ndarray:
    if is_singular(affine):
        raise InputError(
            path, "its voxel-to-world matrix is singular", "Convert it again from the DICOM files"
        )
    return affine


def voxel_axes(ras_from_voxel: np.ndarray) -> np.ndarray:
    """(3, 3): the grid's directions in RAS+, or the nearest orthogonal ones should
    it be sheared.
    """
    left, _, right = np.linalg.svd(
        ras_from_voxel[:3, :3] / np.linalg.norm(ras_from_voxel[:3, :3], axis=0)
    )
    return left @ right
