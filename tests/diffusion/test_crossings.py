"""Deconvolution and peaks, against exact signals, a plain solver and MRtrix3."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize
from scipy.spatial.transform import Rotation

from immersive.core.transforms import compose, spread_directions
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion import deconvolution
from immersive.diffusion.crossings import count_directions, find_responses, fit_peaks
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.harmonics import harmonics_at, orders_up_to
from immersive.diffusion.maps import tensor_maps
from immersive.diffusion.peaks import heights_of, peaks_of
from immersive.diffusion.scan import Scan
from immersive.formats import images, nifti
from tests.support.movement import degrees_between
from tests.support.peers import mrtrix

KINDS = "one", "two", "three", "wet", "fluid", "grey"


def test_the_harmonics_are_mrtrix3s():
    coefficients = np.random.default_rng(0).normal(size=(2, 2, 2, 45))
    directions = spread_directions(20)
    nifti.save(Path("sh.nii"), Volume(coefficients, np.eye(4)))
    np.savetxt("directions.txt", directions)
    mrtrix("sh2amp", "sh.nii", "directions.txt", "amplitudes.nii")
    theirs = images.load(Path("amplitudes.nii")).volume.data
    assert np.allclose(coefficients @ harmonics_at(directions, 8).T, theirs, atol=1e-4)


@pytest.mark.parametrize("order", [6, 8, 12])
def test_peaks_are_found_in_order_with_their_heights(order):
    axes = Rotation.random(50, random_state=order).as_matrix()
    blur = np.exp(-(orders_up_to(order) ** 2) / order**2)
    lobes = harmonics_at(axes.reshape(-1, 3), order).reshape(50, 3, -1) * blur
    coefficients = np.array([1, 0.7, 0.4]) @ lobes
    peaks = peaks_of(coefficients, order)
    assert degrees_between(peaks.reshape(50, 3, 3), axes).max() < 1.5
    true = np.einsum("vc,vpc->vp", coefficients, lobes / blur)
    assert np.allclose(heights_of(peaks), true, rtol=0.05)
    assert not peaks_of(np.zeros((1, len(blur))), order).any()


def simulated(shells, count=40, noise=0.005):
    """A layer of 400 voxels for each of `KINDS`, and each voxel's three axes."""
    bvals = np.repeat([0.0, *shells], [3, *[count] * len(shells)])
    directions = np.vstack(
        [np.zeros((3, 3)), *[spread_directions(2 * count)[:count]] * len(shells)]
    )
    axes = Rotation.random(400, random_state=0).as_matrix()
    fibres = np.exp(-bvals * (3e-4 + 14e-4 * (axes @ directions.T) ** 2))
    fluid, grey = (np.exp(-bvals * each) * np.ones((400, 1)) for each in (3e-3, 8e-4))
    layers = [fibres[:, :number].mean(axis=1) for number in (1, 2, 3)]
    signal = np.array([*layers, 0.4 * fibres[:, 0] + 0.6 * fluid, fluid, grey])
    signal = np.abs(signal + np.random.default_rng(0).normal(0, noise, signal.shape))
    gain = np.linspace(500, 2000, 400)[:, None]  # As of a coil.
    data = (gain * signal).reshape(len(KINDS), 20, 20, -1).astype(np.float32)
    return Scan(Volume(data, compose(np.diag([-2.0, 2, 2]))), bvals, directions), axes


def maps_of(scan):
    return tensor_maps(fit_tensors(scan, np.ones(scan.images.shape, bool), Workers()))


@pytest.mark.parametrize("shells", [(1000,), (3000,), (1000, 2500)])
def test_crossings_are_resolved_and_fluid_is_kept_out(shells):
    scan, axes = simulated(shells)
    everywhere = np.ones(scan.images.shape, bool)
    data = fit_peaks(scan, maps_of(scan), everywhere, everywhere, Workers()).data
    peaks = dict(zip(KINDS, data.astype(float).reshape(len(KINDS), 400, 3, 3), strict=True))
    heights = {
        kind: np.median(np.linalg.norm(each, axis=2), axis=0) for kind, each in peaks.items()
    }
    for kind, number, most in (("one", 1, 1.5), ("wet", 1, 3), ("two", 2, 3), ("three", 3, 6)):
        errors = degrees_between(peaks[kind][:, None, :number], axes[:, :number, None]).min(axis=2)
        assert np.median(errors) < most and not heights[kind][number:].any(), kind
    assert heights["wet"][0] == pytest.approx(0.4 * heights["one"][0], rel=0.2)
    assert heights["fluid"][0] < 0.04 * heights["one"][0]
    assert heights["grey"][0] < (0.05 if shells[1:] else 0.15) * heights["one"][0]


def test_the_splitting_reaches_the_minimum_that_a_plain_solver_finds():
    scan, _ = simulated((2000,), noise=0.03)
    responses = find_responses(scan, maps_of(scan), np.ones(scan.images.shape, bool))
    solver = deconvolution.Deconvolution(scan.directions, responses)
    unit = np.linalg.norm(solver.design[3:, 0])
    signals = scan.images.data[:4, 0, 0] / 500

    def residuals(unknowns, signal):
        negative = np.minimum(solver.amplitudes @ unknowns, 0)
        penalties = deconvolution._PENALTY**0.5 * negative, deconvolution._RIDGE**0.5 * unknowns
        return np.concatenate([(solver.design @ unknowns - signal) / unit, *penalties])

    for signal, ours in zip(signals, solver(signals), strict=True):
        best = optimize.least_squares(residuals, np.zeros(46), args=(signal,)).x[:45]
        assert np.linalg.norm(ours - best) < 0.05 * np.linalg.norm(best)


def test_a_repeated_or_opposite_direction_counts_once():
    scan, _ = simulated((1000, 2000), count=12)
    scan.directions[15:] *= -1
    assert count_directions(scan) == 12
