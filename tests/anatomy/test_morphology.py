import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from immersive.anatomy.morphology import depth_in, dilated


@given(st.integers(0, 1000), st.floats(0.5, 6), st.sampled_from([0, 0.2, 0.9]))
def test_distances_are_those_to_every_voxel(seed, radius, share):
    random = np.random.default_rng(seed)
    spacing = random.uniform(1, 3, 3)
    mask = np.zeros((9, 8, 7), bool)
    box = tuple(slice(start, start + 4) for start in random.integers(0, 6, 3))
    mask[box] = random.random(mask[box].shape) < share
    points = np.indices(mask.shape).reshape(3, -1).T * spacing
    between = np.linalg.norm(points[:, None] - points, axis=2)

    def distance_to(voxels):
        return between[:, voxels.ravel()].min(axis=1, initial=np.inf).reshape(mask.shape)

    assert np.allclose(depth_in(mask, spacing), distance_to(~mask))
    assert np.array_equal(dilated(mask, radius, spacing), distance_to(mask) <= radius)
