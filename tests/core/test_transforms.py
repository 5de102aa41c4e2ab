import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from immersive.core import transforms

seeds = st.integers(0, 2**31)


@given(seeds)
def test_quaternions_agree_with_scipy_both_ways(seed):
    rotation = Rotation.random(random_state=seed)
    assert np.allclose(
        transforms.rotation_from_quaternion(3 * rotation.as_quat()), rotation.as_matrix()
    )
    assert Rotation.from_quat(
        transforms.quaternion_from_rotation(rotation.as_matrix())
    ).approx_equal(rotation, 1e-6)


@given(seeds, st.booleans())
def test_rotation_between_takes_one_direction_to_the_other(seed, opposite):
    start, end = np.random.default_rng(seed).normal(size=(2, 3))
    end = -start if opposite else end
    turn = transforms.rotation_between(start, end)
    assert np.allclose(turn @ transforms.unit(start), transforms.unit(end)) and np.isclose(
        np.linalg.det(turn), 1
    )


def test_projection_is_for_column_vectors():
    for corner, expected in (((-0.5, -0.25, -1), (-1, -1)), ((2, 1.5, -2), (1, 1))):
        clip = transforms.projection(-0.5, 1.0, -0.25, 0.75) @ (*corner, 1)
        assert np.allclose(clip[:2] / clip[3], expected) and abs(clip[2]) < clip[3]


def test_only_sound_poses_are_rigid():
    assert transforms.is_rigid(transforms.look_at((1, 2, 3), (0, 0, 0)))
    for broken in (
        np.diag([-1.0, 1, 1, 1]),
        2 * np.eye(4),
        np.zeros((4, 4)),
        transforms.compose(position=(0, np.nan, 0)),
    ):
        assert not transforms.is_rigid(broken)
