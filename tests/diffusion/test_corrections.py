"""Motion, eddy currents, dropouts and distortion, planted in real scans and in the phantom."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import ndimage

from immersive.anatomy.morphology import eroded
from immersive.core.transforms import compose, spread_directions
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion.corrections.correcting import correct
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.maps import tensor_maps
from immersive.diffusion.scan import Encoding, Scan
from immersive.diffusion.table import quadratic_terms, shell_members
from immersive.phantom.brain import simulate_brain
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from tests.support import isbi, scans
from tests.support.movement import copy_of, darkened, degrees_between, moved

STILL = "siemens-clinical", "siemens-prisma", "toshiba"


def read(name):
    return read_inputs(Sources([scans.path_of(name)])).scan


def corrected(scan, threads=1):
    return correct(copy_of(scan), 1.0, Workers(threads))


def maps_of(scan, mask):
    return {
        name: each.data for name, each in tensor_maps(fit_tensors(scan, mask, Workers())).items()
    }


@cache
def phantom():
    return simulate_brain(voxel_size=4)


@pytest.mark.parametrize(
    ("name", "share", "axis"), [(STILL[0], 0.3, 1), (STILL[1], 1, 1), (STILL[2], 1, 0)]
)
def test_planted_motion_and_shears_are_found_and_undone(name, share, axis):
    scan, sound = read(name), scans.sound(name)[0]
    random = np.random.default_rng(1)
    chosen = 1 + random.permutation(len(scan.bvals) - 1)[: round(share * len(scan.bvals))]
    planted, mm = moved(scan, sound.mask.nonzero_points()[::20], chosen, random, axis=axis)
    mended, done = corrected(planted)
    assert done.encoding_axis == "ijk"[axis] and not done.encoding_stated
    assert np.median(np.abs(done.motion_mm - mm)[chosen]) < 0.5 and mm.max() > 4

    white = eroded(sound.mask.data, 4, sound.mask.voxel_size) & (sound.maps["fa"].data > 0.3)
    before, after = (
        degrees_between(maps_of(each, white)["v1"], sound.maps["v1"].data)[white].mean()
        for each in (planted, mended)
    )
    assert after < before / 3
    assert np.median(degrees_between(mended.directions, scan.directions)[chosen]) < 0.5


@pytest.mark.parametrize(
    ("name", "axis"), [("siemens-clinical", 2), ("toshiba", 2), ("toshiba", 0)]
)
def test_planted_dropouts_are_found_and_leave_fa_as_it_was(name, axis):
    scan, sound = read(name), scans.sound(name)[0]
    middle = scan.images.shape[axis] // 2 + 4
    dropouts = (3, middle), (3, middle + 1), (7, middle), (9, middle - 3)
    mended, done = corrected(planted := darkened(scan, dropouts, axis))
    assert done.dropouts == dropouts and not done.realigned

    where = np.zeros_like(sound.mask.data)
    np.moveaxis(where, axis, 0)[middle] = True
    where &= sound.mask.data
    true = sound.maps["fa"].data[where].mean()
    assert maps_of(planted, where)["fa"][where].mean() > true + 0.1
    assert maps_of(mended, where)["fa"][where].mean() == pytest.approx(true, abs=0.02)
    # It is as if they had not been measured.
    others = ~np.isin(np.arange(len(scan.bvals)), (3, 7))
    without = maps_of(copy_of(scan).keeping(others), where)["fa"][where]
    assert np.median(np.abs(maps_of(mended, where)["fa"][where] - without)) < 0.01


def test_a_volume_that_is_dark_all_over_is_left_out():
    scan = copy_of(phantom().scan)
    scan.images.data[..., 9] *= 0.4
    mended, done = corrected(scan)
    assert {volume for volume, _ in done.dropouts} == {9}
    ratios = (mended.images.data[..., 9] / phantom().scan.images.data[..., 9])[phantom().brain]
    assert np.median(ratios) == pytest.approx(1, abs=0.03)


def assert_is_left_alone(scan):
    mended, done = corrected(scan)
    assert np.array_equal(mended.images.data, scan.images.data)
    assert np.array_equal(mended.directions, scan.directions)
    assert len(done.motion_mm) == len(scan.bvals) and max(done.motion_mm) < 1
    assert done.described() == ["nothing, since no motion or dropout stood out"]


@pytest.mark.parametrize("name", STILL)
def test_a_still_scan_is_left_as_it_is(name):
    assert_is_left_alone(read(name))


def test_a_corrected_scan_is_left_as_it_is():
    once, done = corrected(read("canon"))
    assert done.realigned and max(done.eddy_mm) > 0.8
    assert_is_left_alone(once)


def test_anisotropy_is_not_taken_for_motion(tmp_path):
    """Each of its bundles shows in only a few volumes, and its outline is a plain sphere."""
    path, _ = isbi.write_scan(tmp_path, directions=20, snr=10, fine=1)
    assert_is_left_alone(read_inputs(Sources([path])).scan)


@pytest.mark.parametrize("noise", [0, 30])
def test_a_block_with_no_edges_is_left_as_it_is(noise):
    bvals = np.repeat([0.0, 1000], [3, 12])
    directions = np.vstack([np.zeros((3, 3)), spread_directions(24)[:12]])
    signal = 1000 * np.exp(-bvals * (quadratic_terms(directions) @ (17e-4, 3e-4, 3e-4, 0, 0, 0)))
    data = np.abs(signal + np.random.default_rng(0).normal(0, noise, (20, 20, 12, 15)))
    images = Volume(data.astype(np.float32), compose(2 * np.eye(3)))
    assert_is_left_alone(Scan(images, bvals, directions))


def test_a_shell_that_moved_as_a_whole_is_found_on_any_number_of_threads():
    scan = copy_of(phantom().scan)
    weighted = ~scan.unweighted
    scan.images.data[..., weighted] = np.roll(scan.images.data[..., weighted], 1, axis=0)
    (one, done), (two, _) = corrected(scan, 1), corrected(scan, 2)
    assert np.allclose(done.motion_mm, 4 * weighted, atol=0.3)
    assert np.array_equal(one.images.data, two.images.data)


def distorted(image, shift):
    """Along the second axis, by `shift` voxels, with its signal kept."""
    edges = np.arange(image.shape[1] + 1) - 0.5
    result = np.empty_like(image)
    for i, k in np.ndindex(image.shape[0], image.shape[2]):
        placed = edges + np.interp(edges, edges[:-1] + 0.5, shift[i, :, k])
        result[i, :, k] = np.diff(np.interp(edges, placed, np.append(0, image[i, :, k].cumsum())))
    return result


@pytest.mark.parametrize("readout", [-1.0, -0.6])
def test_a_known_distortion_is_undone_with_a_reversed_b0(readout):
    scan = phantom().scan.first(12)
    points = scan.images.with_data(np.ones(scan.images.shape, bool)).nonzero_points()
    bump = np.exp(-np.square(points - (0, 45, -10)).sum(axis=1) / (2 * 25**2))
    shift = 2.5 * bump.reshape(scan.images.shape)
    volumes = [distorted(each, shift) for each in np.moveaxis(scan.images.data, 3, 0)]
    volumes.append(distorted(scan.images.data[..., 1], readout * shift))
    planted = Scan(
        scan.images.with_data(np.stack(volumes, axis=3)),
        np.append(scan.bvals, 0),
        np.vstack([scan.directions, np.zeros(3)]),
        Encoding(1, True, np.append(np.ones(12), readout)),
    )
    mended, done = corrected(planted)
    assert len(mended.bvals) == len(done.motion_mm) == 12
    assert done.susceptibility_mm == pytest.approx(10, abs=2)
    before, after = (
        ndimage.gaussian_filter(each.mean_weighted().data - scan.mean_weighted().data, 0.7).std()
        for each in (planted, mended)
    )
    assert after < before / 3

    # Neither of these has any.
    level = np.concatenate([scan.images.data, scan.images.data[..., 1:2]], axis=3)
    mended, done = corrected(replace(planted, images=scan.images.with_data(level)))
    assert done.susceptibility_mm is None and np.array_equal(mended.images.data, scan.images.data)


@pytest.mark.parametrize(
    ("bvals", "shells"),
    [
        ([0, 995, 2000, 1005, 5, 1990, 1000, 2010], [[0, 4], [1, 3, 6], [2, 5, 7]]),
        ([0, 300, 600, 900, 1200, 1500, 1800, 2100], [[0], [1, 2, 3], [4, 5, 6, 7]]),
    ],
)
def test_volumes_are_grouped_into_shells(bvals, shells):
    assert [each.tolist() for each in shell_members(np.array(bvals, float))] == shells
