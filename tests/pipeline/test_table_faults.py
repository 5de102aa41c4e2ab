"""Tables that do not fit their images, planted in every real scan."""

import re
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from immersive.core.errors import InputError
from immersive.diffusion.table import condition_number
from immersive.model.settings import Settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from tests.support import scans, shared
from tests.support.peers import mrtrix

PRISMA = "siemens-prisma"


@pytest.mark.parametrize("name", scans.SOUND)
def test_a_sound_scan_has_no_warning_and_every_planted_fault_has_one(name):
    tissue, said = scans.sound(name)
    assert not said
    inputs = replace(read_inputs(Sources([scans.path_of(name)])), mask=tissue.mask)
    scan, random = inputs.scan, np.random.default_rng(list(name.encode()))
    weighted = np.flatnonzero(scan.bvals > 50)

    def planted(**changes):
        faulty, said = scans.examined_inputs(replace(inputs, scan=replace(scan, **changes)))
        assert "correction" not in faulty.gradients and "Do not trust the fibres" in said
        return said

    for order in (np.roll(weighted, 1), weighted[::-1]):
        directions = scan.directions.copy()
        directions[weighted] = directions[order]
        planted(directions=directions)
    for degrees in (20, 40):
        axis = random.normal(size=3)
        said = planted(
            directions=Rotation.from_rotvec(degrees * axis / np.linalg.norm(axis), True).apply(
                scan.directions
            )
        )
        assert int(re.search(r"about (\d+)°", said)[1]) == pytest.approx(degrees, abs=6)
    with pytest.raises(InputError, match=r"calls b=0 is (darker|no brighter) than a weighted one"):
        planted(bvals=np.roll(scan.bvals, -1), directions=np.roll(scan.directions, -1, axis=0))


@pytest.mark.parametrize("name", scans.SOUND)
def test_shells_in_the_vectors_length_give_the_true_diffusivity(name):
    bvals, vectors = scans.table_of(name)
    shares = np.where(np.arange(len(bvals)) % 2, 0.5, 0.8)
    tissue, said = scans.with_table(name, bvals / shares, vectors * np.sqrt(shares)[:, None])
    assert "scaled by the square" in said and "trust" not in said
    assert scans.typical_md(tissue) == pytest.approx(
        scans.typical_md(scans.sound(name)[0]), rel=0.002
    )


@pytest.mark.parametrize("option", ["fsl", "grad"])
def test_lengths_scale_b_as_in_mrtrix(option):
    bvals, vectors = scans.table_of("toshiba")
    tissue, _ = scans.with_table(
        "toshiba", bvals, vectors * np.linspace(0.6, 1, len(bvals))[:, None]
    )
    given = shared.scan("toshiba"), "-fslgrad", "a.bvec", "a.bval"
    mrtrix("mrinfo", *given, "-export_grad_mrtrix", "scaled.b")
    if option == "grad":
        table = np.loadtxt("scaled.b")
        np.savetxt("a.b", np.column_stack([table[:, :3] * np.sqrt(table[:, 3:] / 1500), bvals]))
        tissue, _ = scans.examined(shared.scan("toshiba"), grad=Path("a.b"))
    assert np.allclose(tissue.signals.gradients, np.loadtxt("scaled.b")[1:], rtol=2e-3, atol=1e-4)


def test_shells_that_are_in_both_the_lengths_and_the_b_values_count_once():
    bvals, vectors = scans.table_of("toshiba")
    shares = np.linspace(0.9, 1, len(bvals))
    tissue, said = scans.with_table("toshiba", bvals * shares, vectors * np.sqrt(shares)[:, None])
    assert not said and np.allclose(tissue.signals.gradients[:, 3], (bvals * shares)[1:])


@pytest.mark.parametrize(
    ("given", "expected"),
    [("b0-is-60.bval", "b = 60 is taken for it"), ("si-units.bval", "in s/m²")],
)
def test_b_values_as_labs_write_them(given, expected):
    tissue, said = scans.examined(shared.scan(PRISMA), bvals=shared.data("awkward", given))
    assert expected in said and np.allclose(
        tissue.tensors.data, scans.sound(PRISMA)[0].tensors.data, atol=1e-7
    )


@pytest.mark.parametrize(
    ("change", "expected"),
    [(lambda b: b / 1000, "in ms/µm²"), (lambda b: b * 0 + 2000, "no direction are taken")],
)
def test_other_ways_to_write_them(change, expected):
    bvals, vectors = scans.table_of(PRISMA)
    tissue, said = scans.with_table(PRISMA, change(bvals), vectors)
    assert expected in said and np.allclose(
        tissue.tensors.data, scans.sound(PRISMA)[0].tensors.data, atol=1e-7
    )


def test_b_values_that_are_far_off_show_in_the_diffusivity():
    bvals, vectors = scans.table_of(PRISMA)
    assert "check the b-values" in scans.with_table(PRISMA, bvals / 4, vectors)[1]


@pytest.mark.parametrize("given", ["out-of-step.bvec", "rotated.bvec"])
def test_a_table_that_no_flip_can_mend(given):
    tissue, said = scans.examined(shared.scan(PRISMA), bvecs=shared.data("awkward", given))
    assert "no flip" in said and "correction" not in tissue.gradients


def test_a_misplaced_b0_is_refused_unless_the_table_is_to_be_trusted():
    table = {
        f"{kind}s": shared.data("awkward", f"b0-misplaced.{kind}") for kind in ("bval", "bvec")
    }
    with pytest.raises(InputError, match="calls b=0 is darker than a weighted one"):
        scans.examined(shared.scan(PRISMA), **table)
    assert (
        "darker"
        in scans.examined(shared.scan(PRISMA), settings=Settings(check_gradients=False), **table)[1]
    )


def test_condition_numbers_are_those_of_skare_and_others():
    golden = (1 + 5**0.5) / 2
    for pair, expected in (((1, golden), 1.58), ((1, 1), 2.0)):  # Icosahedral, and dual gradient.
        directions = np.array(
            [np.roll((0, sign * pair[0], pair[1]), by) for sign in (1, -1) for by in range(3)]
        )
        directions = Rotation.random(random_state=0).apply(directions / np.hypot(*pair))
        assert condition_number(directions) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("name", [PRISMA, "siemens-clinical", "philips-32"])
def test_six_directions_pass_if_they_are_well_spread_and_in_order(name):
    (bvals, vectors), image = scans.table_of(name), nibabel.load(shared.scan(name))
    data, random = image.get_fdata(dtype=np.float32), np.random.default_rng(0)
    sets = [1 + random.permutation(len(bvals) - 1)[:6] for _ in range(3000)]
    conditions = np.array([condition_number(vectors[each]) for each in sets])

    def said_of(volumes, order):
        scans.write_scan(
            "a.nii", data[..., [0, *volumes]], image.affine, bvals[:7], vectors[[0, *order]]
        )
        return scans.examined("a.nii")[1]

    best, poor = sets[conditions.argmin()], sets[np.abs(conditions - 12).argmin()]
    assert not said_of(best, best)
    assert "Do not trust" in said_of(best, np.roll(best, 1))
    assert "barely fix a tensor" in said_of(poor, poor)


@pytest.mark.parametrize("name", [PRISMA, "toshiba"])
def test_a_noisy_scan_is_not_blamed_on_its_table(name):
    image, tissue = nibabel.load(shared.scan(name)), scans.sound(name)[0]
    sigma = np.median(tissue.b0.data[tissue.maps["fa"].data > 0.4]) / 12
    real, imaginary = np.random.default_rng(0).normal(0, sigma, (2, *image.shape))
    scans.write_scan(
        "a.nii", np.hypot(image.get_fdata() + real, imaginary), image.affine, *scans.table_of(name)
    )
    assert not scans.examined("a.nii")[1]
