"""The default preprocessor on real scans, against MRtrix3 and against anatomy."""

import nibabel
import numpy as np
import pytest
import trimesh
from scipy import ndimage

from immersive.core.volume import Volume
from immersive.model.archive import load_model
from tests.support import scans, shared
from tests.support.in_process import run_here
from tests.support.peers import gradients_of, mrtrix


def assert_agrees_with_mrtrix(model, own_fa, tensors):
    mrtrix("tensor2metric", tensors, "-fa", "fa.nii", "-vector", "v1.nii", "-modulate", "none")
    fa, v1 = (
        Volume(np.nan_to_num(image.get_fdata()), image.affine)
        for image in map(nibabel.load, ("fa.nii", "v1.nii"))
    )
    brain = model.volumes["mask"].nonzero_points()
    white = brain[fa.nearest(brain) > 0.3]
    fa_error = np.median(np.abs(own_fa.nearest(white) - fa.nearest(white)))
    tubes = model.curves["tubes"]
    in_white = fa.nearest(tubes.points) > 0.3
    cosines = np.abs((tubes.tangents() * v1.nearest(tubes.points)).sum(axis=1))[in_white]
    angle = np.degrees(np.arccos(np.median(cosines)))
    print(f"FA differs by {fa_error:.5f} and tangents by {angle:.1f} degrees")
    assert fa_error < 0.02 and angle < 10


@pytest.mark.parametrize("name", shared.SCANS)
def test_fa_and_tangents_agree_with_mrtrix(real_model_file, mrtrix_tensor_file, name):
    model = load_model(real_model_file(name))
    # MRtrix3 fits the scan as it is.
    uncorrected = scans.sound(name)[0].maps if model.corrections.realigned else model.volumes
    assert_agrees_with_mrtrix(model, uncorrected["fa"], mrtrix_tensor_file(name))


def test_a_copy_with_a_positive_determinant_gives_the_same_brain(
    real_model_file, mrtrix_tensor_file, tmp_path
):
    scan = shared.scan("siemens-clinical")
    mrtrix(
        "mrconvert",
        scan,
        "dwi.nii",
        "-strides",
        "1,2,3,4",
        *gradients_of(scan),
        "-export_grad_fsl",
        "dwi.bvec",
        "dwi.bval",
    )
    assert np.linalg.det(nibabel.load("dwi.nii").affine) > 0
    run_here("preprocess", "dwi.nii", "-o", "copy.brain")
    copy, original = load_model(tmp_path / "copy.brain"), load_model(real_model_file())
    assert_agrees_with_mrtrix(copy, copy.volumes["fa"], mrtrix_tensor_file("siemens-clinical"))
    assert np.allclose(
        copy.volumes["tensor"].data[::-1], original.volumes["tensor"].data, atol=1e-7
    )


@pytest.mark.parametrize("name", shared.SCANS)
def test_the_model_has_the_anatomy_of_a_brain(real_model_file, name):
    model = load_model(real_model_file(name))
    summary, tubes, mask = model.summary(), model.curves["tubes"], model.volumes["mask"]
    assert summary["tubes"]["count"] >= 2000 and summary["surfaces"]["count"] >= 24
    assert (
        900 < summary["brain"]["volume_ml"] < 1600 and 5 < summary["ventricles"]["volume_ml"] < 45
    )
    assert mask.nearest(model.curves["pathways"].points).mean() > 0.9999
    for part in ("ventricles", "brain"):
        solid = trimesh.Trimesh(
            model.meshes[part].vertices, model.meshes[part].faces, process=False
        )
        assert solid.is_watertight and solid.volume > 0

    fluid = model.volumes["ventricles"]
    assert (
        np.percentile(ndimage.distance_transform_edt(mask.data, mask.voxel_size)[fluid.data], 1)
        > 15
    )
    ventricles = fluid.nonzero_points()
    assert np.ptp(ventricles[:, 0]) > 45 and np.ptp(ventricles[:, 1]) > 65  # From horn to horn.

    # Above the ventricles, the callosum runs across and the cingulum along; beside them the capsule
    # runs up.
    offset, owner = tubes.points - ventricles.mean(axis=0), tubes.curve_of_point()
    runs = np.abs(tubes.tangents()) > 0.8
    near, above = np.abs(offset[:, 1]) < 20, (offset[:, 2] > 0) & (offset[:, 2] < 30)
    assert len(set(owner[near & above & (abs(offset[:, 0]) < 5) & runs[:, 0]])) > 30
    for side in (-1, 1):
        lateral = side * offset[:, 0]
        assert len(set(owner[near & above & (lateral > 0) & (lateral < 13) & runs[:, 1]])) >= 3
        assert (
            len(
                set(
                    owner[
                        near
                        & (abs(offset[:, 2]) < 10)
                        & (lateral > 15)
                        & (lateral < 32)
                        & runs[:, 2]
                    ]
                )
            )
            > 30
        )


def test_a_tilted_scan_of_the_same_head_gives_the_same_anatomy(real_model_file):
    straight, tilted = (
        load_model(real_model_file(name)) for name in ("siemens-prisma", "siemens-prisma-oblique")
    )
    centres = [
        model.volumes["ventricles"].nonzero_points().mean(axis=0) for model in (straight, tilted)
    ]
    assert np.linalg.norm(centres[0] - centres[1]) < 3
    white = straight.volumes["fa"].with_data(straight.volumes["fa"].data > 0.4).nonzero_points()
    cosines = np.abs(
        (straight.volumes["v1"].nearest(white) * tilted.volumes["v1"].nearest(white)).sum(axis=1)
    )
    assert np.degrees(np.arccos(np.median(cosines))) < 15
