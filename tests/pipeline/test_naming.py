"""Names on real scans, and on the reference scan after changes whose effect is known."""

from dataclasses import replace

import numpy as np
import pytest

from immersive.bundles.naming.catalogue import KEYS, side_of, twin_of
from immersive.bundles.naming.shapes import POINTS, nearest_shapes, shapes_from
from immersive.diffusion.field import make_field
from immersive.model.archive import load_model
from immersive.tractography.along_curves import tensors_at
from tests.support import altered
from tests.support.named import dice, named


@pytest.fixture(scope="module")
def plain(real_model_file):
    return load_model(real_model_file())


@pytest.fixture(scope="module")
def reference(plain):
    return named(plain)


def assert_found_on_their_own_sides(model, least=0.9):
    found = [key for key, members in model.named_tracts.items() if len(members) >= 20]
    assert len(found) >= least * len(KEYS)
    for key in found:
        rightwards = model.named_tract(key).points @ model.midplane[:3] + model.midplane[3]
        on_the_right = (rightwards > 0).mean()
        expected = {"L": 0.0, "R": 1.0, None: 0.5}[side_of(key)]
        assert on_the_right == pytest.approx(expected, abs=0.1 if side_of(key) else 0.3), key


def test_the_reference_scan_has_its_tracts_and_they_run_along_its_own_fibres(reference):
    assert_found_on_their_own_sides(reference)
    curves = reference.curves["named"]
    field = make_field(reference.volumes["tensor"], reference.volumes["mask"].data, cubic=False)
    there = tensors_at(field, curves.points[::11])
    cosines = np.abs((there.directions * curves.tangents()[::11]).sum(axis=1))
    assert np.median(np.degrees(np.arccos(cosines.clip(0, 1)))) < 12
    assert there.fa.min() > 0.1


@pytest.mark.parametrize("scan", ["siemens-sagittal", "toshiba"])
def test_a_turned_head_and_large_ventricles_are_named(real_model_file, scan):
    assert_found_on_their_own_sides(named(load_model(real_model_file(scan)), 300))


def test_a_slab_says_which_tracts_it_cuts_or_leaves_out(real_model_file):
    doubts = named(load_model(real_model_file("philips-slab")), 100).naming.doubts
    assert doubts["MCP"] == "not found, since it is outside the scan"
    assert "cut by the edge" in doubts["CST_L"] and "cut" not in doubts.get("CC_ForcepsMinor", "")


def test_a_mirrored_scan_has_the_same_tracts_with_their_sides_exchanged(plain, reference):
    mirrored = named(altered.mirrored(plain))
    assert set(map(twin_of, reference.named_tracts)) == set(mirrored.named_tracts)
    overlaps = [
        dice(
            reference.named_tract(key).points * (-1, 1, 1),
            mirrored.named_tract(twin_of(key)).points,
        )
        for key in reference.named_tracts
    ]
    assert np.mean(overlaps) > 0.7 and min(overlaps) > 0.5


def middle_of(curves, height):
    """Where a tract crosses the plane at that share of its height."""
    level = np.quantile(curves.points[:, 2], height)
    return curves.points[np.abs(curves.points[:, 2] - level) < 2].mean(axis=0)


def test_a_tract_that_a_mass_has_pushed_aside_is_found_where_it_now_lies(plain, reference):
    before = reference.named_tract("CST_L")
    centre = middle_of(before, 0.55) - np.array([9, 0, 0])
    model, mass = altered.with_mass(plain, centre, 11)
    beside = before.points[np.abs(before.points[:, 2] - centre[2]) < 4]
    truth = altered.pushed(beside, centre, 11)
    assert np.linalg.norm(truth - beside, axis=1).mean() > 9

    found = (
        named(replace(model, volumes=model.volumes | {"lesions": mass})).named_tract("CST_L").points
    )

    level = found[np.abs(found[:, 2] - centre[2]) < 6]
    assert np.linalg.norm(level.mean(axis=0) - truth.mean(axis=0)) < 3.5
    assert mass.nearest(found).mean() < 0.01


@pytest.mark.parametrize("is_marked", [False, True])
def test_a_tract_that_is_cut_through_is_not_completed(plain, reference, is_marked):
    centre = middle_of(reference.named_tract("CST_L"), 0.45)
    apart = altered.everywhere(plain) - centre
    cut = (np.abs(apart[:, 2]) < 5) & (np.linalg.norm(apart[:, :2], axis=1) < 20)
    lesion = plain.volumes["mask"].with_data(cut.reshape(plain.volumes["mask"].shape))
    model = altered.isotropic_in(plain, lesion.data)
    if is_marked:
        model = replace(model, volumes=model.volumes | {"lesions": lesion})

    model = named(model, 100)

    assert "CST_R" in model.named_tracts and "lesion" not in model.naming.doubts.get("CST_R", "")
    if is_marked:
        stumps = model.named_tract("CST_L")
        above, below = (stumps.sums(side * (stumps.points - centre)[:, 2] > 8) for side in (1, -1))
        assert not (above * below).any()
        assert "interrupted at a lesion" in model.naming.doubts["CST_L"]
    else:
        assert model.naming.doubts["CST_L"] == "not found" and "CST_L" not in model.named_tracts


def test_a_bare_tractogram_is_named_from_its_own_curves(plain):
    pathways = plain.curves["pathways"].select(np.arange(0, len(plain.curves["pathways"]), 2))
    bare = replace(plain, volumes={}, curves={"pathways": pathways})
    model = replace(named(bare), volumes=plain.volumes)
    assert_found_on_their_own_sides(model, 0.8)
    some, every = (
        shapes_from(each.outlines(POINTS)) for each in (model.named_tract("AF_L"), pathways)
    )
    assert nearest_shapes(some, every)[0].max() < 0.2


def wrong_table(model):
    tensors = model.volumes["tensor"]
    flipped = tensors.with_data(tensors.data * np.float32([1, 1, 1, 1, -1, -1]))
    return replace(model, volumes=model.volumes | {"tensor": flipped})


def infant(model):
    volumes = {name: each.magnified(0.72) for name, each in model.volumes.items()}
    return replace(model, volumes=volumes)


def one_bundle(model):
    return replace(model, volumes={}, curves={"pathways": model.curves["tubes"].select([0, 1])})


@pytest.mark.parametrize(
    "change, reason",
    [
        (wrong_table, "do not run as an adult human's"),
        (infant, "adult human"),
        (lambda model: replace(model, scale=0.1), "not the size of an adult human brain"),
        (one_bundle, "too little of a brain"),
    ],
)
def test_what_is_no_adult_brain_has_no_names_and_says_why(plain, caplog, change, reason):
    model = named(change(plain))
    assert not model.named_tracts and reason in model.naming.refusal and reason in caplog.text
