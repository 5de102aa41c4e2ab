import numpy as np
import pytest
from scipy import ndimage

from immersive.anatomy.normalisation import fibre_maps, warp
from immersive.anatomy.normalisation.matching import Comparison, sampled
from immersive.bundles.naming.phantom_atlas import phantom_atlas
from immersive.core.transforms import compose, rotation_from_degrees, transform_points
from immersive.core.volume import Volume


@pytest.fixture(scope="module")
def atlas():
    return phantom_atlas()


def test_sampling_is_trilinear_in_every_channel_and_zero_off_the_grid():
    random = np.random.default_rng(0)
    image = Volume(random.random((5, 6, 7, 3)), compose(np.diag([-2, 1.5, 3]), (4, 5, 6)))
    voxels = random.uniform(0, (4, 5, 6), (200, 3))
    expected = [ndimage.map_coordinates(image.data[..., c], voxels.T, order=1) for c in range(3)]
    points = transform_points(image.ras_from_voxel, voxels)
    assert np.allclose(sampled(image, points), np.transpose(expected), atol=1e-5)
    assert not sampled(image, points, compose(position=(100, 0, 0))).any()


def test_the_normal_equations_ask_for_the_shift_that_was_made(atlas):
    level = Comparison(*[fibre_maps.coarser(atlas.template, 8)] * 2)
    equations = level.normal_equations(level.seen(compose(position=(1, -0.5, 0.25))))
    xx, yy, zz, xy, xz, yz, *right = equations.sum(axis=(0, 1, 2))
    shift = np.linalg.solve([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], right)
    assert shift == pytest.approx((-1, 0.5, -0.25), abs=0.1)


def bent(points):
    """By up to 6 mm."""
    return points + 3.5 * np.sin(points[:, [1, 2, 0]] / 28)


@pytest.mark.parametrize("degrees, lowest", [((12, -8, 15), -20), ((100, 40, -150), -90)])
def test_a_known_warp_is_found_without_folding_in_a_slab_and_at_any_angle(atlas, degrees, lowest):
    template = atlas.template
    points = Comparison(template, template).points
    data = sampled(template, bent(points))
    data[points[:, 2] < lowest] = 0
    rotation = rotation_from_degrees(degrees)
    data[:, :6] = fibre_maps.turned(data[:, :6], rotation)
    pose = compose(0.93 * rotation, (40, -20, 70))
    subject = Volume(data.reshape(template.data.shape), pose @ template.ras_from_voxel)

    found = warp.find_warp(template, subject)

    on_tracts = atlas.curves.points[::97]
    on_tracts = on_tracts[on_tracts[:, 2] > lowest + 8]
    errors = np.linalg.norm(found(bent(on_tracts)) - transform_points(pose, on_tracts), axis=1)
    assert errors.mean() < 1.5
    assert warp.jacobians(found.shifts).min() > 0 < np.linalg.det(found.subject_from_template)


def test_empty_slices_beyond_a_cut_face_and_lesions_are_not_known():
    brain = np.zeros((20, 20, 20), bool)
    brain[:] = np.linalg.norm(np.indices(brain.shape).T - 10, axis=3) < 8
    brain[:, :, :9] = False
    mask = Volume(brain, compose(3 * np.eye(3)))
    fibres = fibre_maps.fibre_map(mask, np.tile([3.0, 1, 1, 0, 0, 0], (brain.sum(), 1)))
    lesion = mask.holding(np.array([[30.0, 30, 39]]))
    known = fibre_maps.without_lesions(fibres, lesion).data[..., fibre_maps.KNOWN]
    assert not known[:, :, :9].any() and not known[10, 10, 13]
    assert known[:, :, 9:].mean() > 0.99
