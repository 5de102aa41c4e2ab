import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial.transform import Rotation

from immersive.core.transforms import spread_directions, transform_points
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion import eigen
from immersive.diffusion.field import make_field, sample
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.maps import matrices_from_tensors, tensor_maps, tensors_from_matrices
from immersive.diffusion.scan import Scan
from tests.support.phantoms import oblique_grid

DIRECTIONS = np.concatenate([np.zeros((1, 3)), spread_directions(40)[:20]])
BVALS = np.array([0] + [1000] * 20, float)


def turned(values, seed):
    axes = Rotation.random(random_state=seed).as_matrix()
    return axes @ np.diag(values) @ axes.T


def signal_of(matrix):
    return 900 * np.exp(-BVALS * np.einsum("ni,ij,nj->n", DIRECTIONS, matrix, DIRECTIONS))


def fitted(signals):
    images = Volume(np.array(signals, np.float32)[:, None, None], np.eye(4))
    return fit_tensors(Scan(images, BVALS, DIRECTIONS), np.ones(images.shape, bool), Workers())


def plain_fit(signal):
    outer = (DIRECTIONS[:, :, None] * DIRECTIONS[:, None, :]).reshape(-1, 9)
    design, weights = np.column_stack([-BVALS[:, None] * outer, np.ones(21)]), signal
    for _ in range(3):
        solution = np.linalg.lstsq(design * weights[:, None], np.log(signal) * weights)[0]
        weights = np.exp(design @ solution)
    return solution[:9].reshape(3, 3)


@given(st.integers(0, 10**6))
def test_the_fit_equals_plain_weighted_least_squares_on_noisy_signals(seed):
    signal = signal_of(turned([1.6e-3, 7e-4, 4e-4], seed)) + np.random.default_rng(seed).normal(
        0, 20, 21
    )
    assert np.allclose(
        matrices_from_tensors(fitted([signal]).data[0, 0, 0]), plain_fit(signal), atol=2e-9
    )


def test_maps_have_their_closed_forms():
    matrix = turned([1.5e-3, 1e-3, 5e-4], 1)
    maps = {
        name: volume.data[0, 0, 0]
        for name, volume in tensor_maps(fitted([signal_of(matrix)])).items()
    }
    expected = {"md": 1e-3, "cl": 1 / 6, "cp": 1 / 3, "cs": 1 / 2, "fa": np.sqrt(3 / 14)}
    assert {name: maps[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert np.allclose(matrix @ maps["v1"], 1.5e-3 * maps["v1"], atol=1e-7)


def test_zeros_and_impossible_signals_give_positive_definite_tensors():
    truth = turned([1.6e-3, 7e-4, 4e-4], 2)
    dropout = signal_of(truth) * (np.arange(21) != 7)
    odd = [
        np.zeros(21),
        -np.ones(21),
        np.eye(21)[0],
        np.eye(21)[5],
        signal_of(turned([1e-3, 5e-4, -4e-4], 3)),
    ]
    matrices = matrices_from_tensors(fitted([dropout, *odd]).data[:, 0, 0].astype(float))
    assert np.linalg.eigvalsh(matrices).min() > 0
    assert np.allclose(matrices[0], truth, atol=1e-6)


@given(
    st.integers(0, 10**6),
    st.lists(st.sampled_from([1e-4, 3e-4, 3.1e-4, 1e-3, 3e-3]), min_size=3, max_size=3),
)
def test_closed_form_eigenvalues_and_vectors(seed, values):
    matrix = turned(values, seed)
    tensor = (*tensors_from_matrices(matrix).tolist(), 1.0)
    found = eigen.eigenvalues(tensor)
    assert np.allclose(found, sorted(values, reverse=True), atol=1e-4 * max(values))
    if values.count(max(values)) == 1:
        vector = np.array(eigen.eigenvector(tensor, found[0]))
        assert np.isclose(vector @ matrix @ vector, max(values))


@pytest.mark.parametrize(
    ("options", "order", "prefilter"),
    [({"cubic": False}, 1, False), ({"smoothing": 1}, 3, False), ({}, 3, True)],
)
def test_the_field_equals_scipys_splines(options, order, prefilter):
    random, grid = np.random.default_rng(0), oblique_grid(24)
    tensors = grid.with_data(random.random((*grid.shape, 6), np.float32))
    field, voxels = make_field(tensors, grid.data, **options), random.uniform(7, 16, (50, 3))
    ours = [
        sample(field, tuple(point))[:6] for point in transform_points(grid.ras_from_voxel, voxels)
    ]
    theirs = [
        ndimage.map_coordinates(tensors.data[..., c], voxels.T, order=order, prefilter=prefilter)
        for c in range(6)
    ]
    assert np.allclose(ours, np.transpose(theirs), atol=1e-4)
    for outside in ((500.0, 0.0, 0.0), (np.nan, 0.0, 0.0)):
        assert not any(sample(field, outside))
