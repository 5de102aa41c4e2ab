"""The corrections' own interpolation, against SciPy's."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from immersive.core.transforms import compose, transform_points
from immersive.diffusion.corrections import poses
from immersive.diffusion.corrections.grids import Blur, Grid
from immersive.diffusion.corrections.resampling import Distortion, resampled

GRID = Grid((14, 17, 11), np.array([2.0, 1.5, 3.0]))
VOXELS = np.indices(GRID.shape).reshape(3, -1).T


def image_and_pose(seed):
    random = np.random.default_rng(seed)
    image = np.asarray(5 + random.random(GRID.shape), np.float32, order="CF"[seed % 2])
    turn = Rotation.from_rotvec(random.normal(0, 0.1, 3)).as_matrix()
    return image, compose(turn + random.normal(0, 0.01, (3, 3)), random.normal(0, 2, 3))


def sources_of(points, pose):
    voxels = transform_points(GRID.voxel_from_scan @ pose, points)
    return voxels.T, ((voxels > -0.5) & (voxels < np.subtract(GRID.shape, 0.5))).all(axis=1)


@pytest.mark.parametrize("seed", range(4))
def test_values_between_voxels_are_trilinear(seed):
    image, pose = image_and_pose(seed)
    voxels, inside = sources_of(GRID.points_at(VOXELS), pose)
    values = GRID.values_at(image, GRID.points_at(VOXELS), pose)
    expected = ndimage.map_coordinates(image, voxels, order=1, mode="nearest")
    assert np.array_equal(np.isnan(values), ~inside) and not inside.all()
    assert np.allclose(values[inside], expected[inside], atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_volume_is_resampled_by_a_cubic_spline_and_keeps_its_signal(seed):
    image, pose = image_and_pose(seed)
    shift, stretch = np.random.default_rng(seed).normal(0, 0.2, (2, *GRID.shape)).astype("f")
    points = GRID.points_at(VOXELS) + np.outer(shift, (0, 1, 0))
    voxels, inside = sources_of(points, pose)
    expected = ndimage.map_coordinates(image, voxels, mode="reflect") * (1 + stretch.ravel())
    values = resampled(image, GRID, pose, Distortion(1, shift, stretch)).ravel()
    assert np.array_equal(np.isnan(values), ~inside)
    assert np.allclose(values[inside], np.linalg.det(pose) * expected[inside], atol=1e-3)


@pytest.mark.parametrize(("slices", "missing"), [(0.1, [4]), (0.5, [3, 4]), (-1, [0, 5])])
def test_what_comes_from_a_dark_slice_is_missing(slices, missing):
    pose = compose(None, (0, 0, 3 * slices))
    values = resampled(np.ones(GRID.shape), GRID, pose, dark=(2, np.arange(11) == 4))
    assert np.flatnonzero(np.isnan(values[5, 5, :10])).tolist() == missing


def test_a_coarser_image_stays_in_its_place():
    fine = Grid((60, 50, 40), np.array([1.0, 1.2, 2.0]))
    blur = Blur(fine, 4.0, 2.0)
    ramp = fine.points_at(np.indices(fine.shape).reshape(3, -1).T) @ (1, 2, -3)
    points = np.random.default_rng(0).uniform(-15, 15, (50, 3))
    values = blur.grid.values_at(blur(ramp.reshape(fine.shape)), points, np.eye(4))
    assert np.allclose(values, points @ (1, 2, -3), atol=0.01) and max(blur.grid.shape) < 25


def test_each_generator_is_the_derivative_of_its_pose():
    strains = poses.eddy_generators(1)
    for step, generator in zip(1e-6 * np.eye(9), [*poses.RIGID_GENERATORS, *strains], strict=True):
        assert np.allclose((poses.pose_of(step, strains) - np.eye(4)) / 1e-6, generator, atol=1e-5)
