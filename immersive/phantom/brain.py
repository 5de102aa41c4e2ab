"""Simulate a diffusion scan of the synthetic brain: a mix of tissues in each voxel,
and Rician noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from immersive.core.transforms import compose, spread_directions
from immersive.core.volume import Volume
from immersive.diffusion.scan import Scan
from immersive.phantom.bundles import bundles, ventricle_balls

_B_VALUE = 1000.0
_AXIAL, _RADIAL, _GREY, _FLUID = 1.5e-3, 0.38e-3, 0.8e-3, 3.0e-3  # mm²/s
_WHITE_T2 = 700.0
_GREY_T2 = 950.0
_FLUID_T2 = 2200.0
_SCALP_T2 = 380.0


@dataclass(frozen=True, eq=False)
class Phantom:
    """A scan, with the true brain and ventricles as (X, Y, Z) bool on its grid."""

    scan: Scan
    brain: np.ndarray
    ventricles: np.ndarray


def _grid(voxel_size: float) -> Volume:
    """Stored right to left, as scanners do."""
    shape = (np.array([164, 204, 156]) / voxel_size).astype(int)
    return Volume(np.ones(shape, bool), compose(np.diag([-1, 1, 1]) * voxel_size, (81, -111, -72)))


def brain_mask(voxel_size: float) -> Volume:
    grid = _grid(voxel_size)
    return grid.with_data((_distance_to_brain(grid.nonzero_points()) < 0).reshape(grid.shape))


def simulate_brain(voxel_size: float = 2.0, snr: float = 30.0, seed: int = 0) -> Phantom:
    random = np.random.default_rng(seed)
    grid = _grid(voxel_size)
    shape = grid.shape
    points = grid.nonzero_points()

    def soft(distance: np.ndarray) -> np.ndarray:
        """The share of a voxel that lies inside a surface, from its signed distance."""
        return np.clip(0.5 - distance / voxel_size, 0, 1).astype(np.float32)

    outside = _distance_to_brain(points)
    balls = ventricle_balls()
    near, distance, nearest = _within(points, balls[:, :3], 12)
    ventricles = np.zeros(len(points), np.float32)
    ventricles[near] = soft(distance - balls[nearest, 3])

    folds = ndimage.gaussian_filter(random.normal(size=shape), 5 / voxel_size).ravel()
    sulci = soft(np.abs(folds) / folds.std() * 7 - 0.5) * soft(-outside - 9)
    fissure = soft(np.abs(points[:, 0]) - 1) * soft(
        44 - np.hypot((points[:, 1] + 6) * 0.8, points[:, 2] + 2)
    )
    fluid = np.maximum.reduce(
        [ventricles, 0.7 * sulci, 0.8 * fissure * (points[:, 2] > -15), soft(-outside)]
    )
    fluid *= soft(outside - 2)
    tissue = soft(outside) * (1 - fluid)
    scalp = soft(np.abs(outside - 8) - 2.5)

    directions = np.concatenate([np.zeros((2, 3)), spread_directions(60)[:30]])
    bvals = np.where(directions.any(axis=1), _B_VALUE, 0)
    white, white_signal = _white_matter(points, bvals, directions, voxel_size)
    signal = tissue[:, None] * white_signal
    for amount, diffusivity in (
        (_GREY_T2 * tissue * (1 - white), _GREY),
        (_FLUID_T2 * fluid, _FLUID),
        (_SCALP_T2 * scalp, 2e-3),
    ):
        signal += amount[:, None] * np.exp(-bvals * diffusivity).astype(np.float32)
    real, imaginary = random.standard_normal((2, *signal.shape), np.float32) * np.float32(
        _WHITE_T2 / snr
    )
    images = grid.with_data(np.hypot(signal + real, imaginary).reshape(*shape, -1))
    return Phantom(
        Scan(images, bvals, directions),
        (outside < 0).reshape(shape),
        (ventricles > 0.5).reshape(shape),
    )


def _within(
    points: np.ndarray, targets: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The indices of the points within `reach` of a target; for each, the distance, and which
    target is nearest.
    """
    boxed = np.arange(len(points))
    for axis, (low, high) in enumerate(
        zip(targets.min(axis=0) - reach, targets.max(axis=0) + reach, strict=True)
    ):
        values = points[boxed, axis]
        boxed = boxed[(values > low) & (values < high)]
    distance, nearest = KDTree(targets).query(points[boxed], distance_upper_bound=reach)
    near = np.isfinite(distance)
    return boxed[near], distance[near], nearest[near]


def _distance_to_brain(points: np.ndarray) -> np.ndarray:
    """(N,) roughly in mm, negative inside: a smooth union of ellipsoids,
    mirrored about the midline.
    """
    lobes = [
        ((14, -12, 18), (52, 80, 52)),  # the hemisphere
        ((14, 34, 12), (40, 40, 32)),  # frontal
        ((14, -58, 4), (36, 36, 28)),  # occipital
        ((42, -14, -14), (24, 42, 22)),  # temporal
        ((18, -58, -36), (30, 27, 19)),  # cerebellum
        ((0, -24, -34), (14, 15, 36)),  # brain stem
    ]
    folded = np.column_stack([np.abs(points[:, 0]), points[:, 1:]])
    distances = [
        (np.linalg.norm((folded - centre) / radii, axis=1) - 1) * np.mean(radii)
        for centre, radii in lobes
    ]
    return -2 * np.logaddexp.reduce(-np.array(distances) / 2)


def _white_matter(
    points: np.ndarray, bvals: np.ndarray, directions: np.ndarray, voxel_size: float
) -> tuple[np.ndarray, np.ndarray]:
    """The share (N,) of white matter at each point, and its signal (N, volumes)."""
    total = np.zeros(len(points), np.float32)
    signal = np.zeros((len(points), len(bvals)), np.float32)
    for lines, radius in bundles().values():
        tangents = np.gradient(lines, axis=1).reshape(-1, 3)
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
        near, distance, nearest = _within(points, lines.reshape(-1, 3), radius + voxel_size)
        share = np.clip((radius + voxel_size - distance) / (2 * voxel_size), 0, 1)
        cosines = tangents[nearest] @ directions.T
        signal[near] += share[:, None] * np.exp(
            -bvals * (_RADIAL + (_AXIAL - _RADIAL) * cosines**2)
        )
        total[near] += share
    return np.minimum(total, 1), _WHITE_T2 * signal / np.maximum(total, 1)[:, None]
