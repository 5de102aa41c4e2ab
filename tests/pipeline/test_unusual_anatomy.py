"""Patients' heads, and tensors that were fitted without a mask."""

import shutil
from pathlib import Path

import pytest

from immersive.core.run_warnings import collecting
from immersive.core.work import Workers
from immersive.model.archive import load_model
from immersive.model.settings import Settings
from immersive.pipeline.landmarks import find_landmarks
from tests.support import patients, scans, shared

NAMES = ("siemens-clinical", "siemens-prisma", "toshiba")


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


def anatomy_of(inputs):
    tissue, _ = scans.examined_inputs(inputs)
    with collecting() as warnings:
        ventricles = (
            find_landmarks(inputs, tissue, Settings(), Workers()).volumes["ventricles"].data
        )
    return tissue.mask.data, ventricles, [each.text for each in warnings]


@pytest.mark.parametrize(
    ("name", "millilitres"), [*zip(NAMES, (246, 450, 70), strict=True), ("toshiba", 450)]
)
def test_dilated_ventricles_are_found_whole(real_model_file, name, millilitres):
    healthy = load_model(real_model_file(name)).volumes
    dilated = patients.dilated_ventricles(healthy["mask"], healthy["ventricles"].data, millilitres)
    mask, ventricles, said = anatomy_of(patients.flooded(name, healthy["ventricles"].data, dilated))
    assert dice(ventricles, dilated) > 0.92 and dice(mask, healthy["mask"].data) > 0.98 and not said


@pytest.mark.parametrize(
    ("name", "direction", "radius"),
    [(NAMES[0], (1, 0, 0.3), 25), (NAMES[1], (-1, 0.5, 0.3), 40), (NAMES[2], (0.4, -0.3, 1), 35)],
)
def test_a_cavity_is_within_the_outline_and_is_not_ventricle(
    real_model_file, name, direction, radius
):
    healthy = load_model(real_model_file(name)).volumes
    cavity = patients.cavity(healthy["mask"], direction, radius, depth=5)
    mask, ventricles, said = anatomy_of(patients.flooded(name, healthy["ventricles"].data, cavity))
    assert mask[cavity].mean() > 0.97 and dice(mask, healthy["mask"].data) > 0.98
    assert (
        dice(ventricles, healthy["ventricles"].data & ~cavity) > 0.8
        and "taken for a cavity" in said[0]
    )


def test_the_brain_is_found_in_the_shared_unmasked_tensors():
    tissue, said = scans.examined(shared.data("awkward", "unmasked-tensor.nii.gz"))
    assert (
        tissue.mask.data.sum() * tissue.mask.voxel_ml == pytest.approx(1280, rel=0.05)
        and "rough guess" in said
    )


@pytest.mark.parametrize("name", shared.SCANS)
def test_and_in_mrtrixs_unmasked_fit_of_every_scan(mrtrix_tensor_file, name):
    shutil.copy(mrtrix_tensor_file(name), "tensor.nii")
    (tissue, said), truth = scans.examined(Path("tensor.nii")), scans.sound(name)[0].mask
    assert (
        dice(tissue.mask.resampled_like(truth).data > 0.5, truth.data) > 0.9 and "trust" not in said
    )
