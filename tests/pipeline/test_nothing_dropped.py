"""Each part of the input is used, or is said to be left out; and each guess has evidence."""

import json
import shutil
from pathlib import Path

import nibabel
import numpy as np
import pytest

import immersive as package
from immersive.anatomy.labels import left_to_right
from immersive.core.errors import InputError
from immersive.core.volume import Volume
from immersive.formats import images, tractograms
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from tests.support import shared
from tests.support.commands import SPARSE, immersive
from tests.support.in_process import run_here
from tests.support.scans import table_of, write_scan


def read(*paths, **options):
    inputs = read_inputs(Sources(list(map(Path, paths)), **options))
    return inputs, " ".join(each.text for each in inputs.warnings)


def bundle(name):
    return shared.data("bundles", "sub_1", f"{name}.trk")


def test_tracts_given_twice_are_both_kept_by_name_and_exported_so():
    given = "--tracts", bundle("AF_L"), "--tracts", bundle("CST_R")
    immersive("preprocess", shared.scan("toshiba"), "-o", "a.brain", *given, *SPARSE)
    assert json.loads(run_here("info", "a.brain", "--json").stdout)["tracts"] == {
        "AF_L": 50,
        "CST_R": 50,
    }
    run_here("export", "a.brain", "tracts", "a.trx")
    assert list(tractograms.load(Path("a.trx")).groups) == ["AF_L", "CST_R"]


def test_bundles_as_files_a_folder_or_a_zip_make_one_model():
    folder = bundle("AF_L").parent
    for given in (sorted(folder.iterdir()), folder, shutil.make_archive("bundles", "zip", folder)):
        assert package.preprocess(given).info()["tracts"] == {
            "AF_L": 50,
            "CC_ForcepsMajor": 50,
            "CST_R": 50,
        }
    with pytest.raises(InputError, match="Give the scan alone, and --tracts"):
        read(folder, shared.REFERENCE)


@pytest.mark.parametrize(
    ("own", "volumes"),
    [
        ({}, 26),
        ({"EchoTime": 0.0701}, 26),
        ({"EchoTime": "0.11"}, 13),
        ({"PhaseEncodingDirection": "i"}, 13),
    ],
)
def test_a_runs_sidecar_adds_to_the_one_that_it_inherits(own, volumes):
    image = nibabel.load(shared.scan("toshiba"))
    for number in (1, 2):
        write_scan(
            f"sub-1/dwi/sub-1_run-{number}_dwi.nii",
            image.get_fdata(),
            image.affine,
            *table_of("toshiba"),
        )
    Path("dwi.json").write_text(json.dumps({"PhaseEncodingDirection": "j", "EchoTime": 0.07}))
    Path("sub-1/dwi/sub-1_run-2_dwi.json").write_text(json.dumps(own), encoding="utf-16")
    inputs, said = read("sub-1")
    assert len(inputs.scan.bvals) == volumes and bool(said) == (volumes == 13)


def test_a_second_folder_is_read_too_and_a_mask_is_no_series():
    for folder in ("one", "two"):
        Path(folder).mkdir()
        for name, original in (
            ("data.nii.gz", "dwi.nii.gz"),
            ("bvals", "dwi.bval"),
            ("bvecs", "dwi.bvec"),
        ):
            shutil.copyfile(shared.scan("toshiba").with_name(original), Path(folder, name))
        nibabel.save(
            nibabel.Nifti1Image(np.ones((3, 3, 3)), np.eye(4)),
            Path(folder, "nodif_brain_mask.nii.gz"),
        )
    assert len(read("one", "two")[0].scan.bvals) == 26


@pytest.mark.parametrize("option", [{"series": "4"}, {"tensor_format": "fsl"}, {"space": "LPS"}])
def test_an_option_that_does_not_apply_is_said(option):
    assert "not used, because" in read(shared.scan("toshiba"), **option)[1]


def test_a_mask_with_shades_is_said():
    assert (
        "shades of grey" in read(bundle("AF_L"), lesions=shared.data("volumes", "FLAIR.nii.gz"))[1]
    )
    assert not read(bundle("AF_L"), lesions=shared.data("volumes", "lesion.nii.gz"))[1]


@pytest.mark.parametrize(
    ("scaled", "said"), [("FA", "is not an FA map"), ("V1", "is not FSL's V1")]
)
def test_fa_and_v1_must_look_like_them(scaled, said):
    for name in ("FA", "V1"):
        image = nibabel.load(shared.data("scans", "fsl-fa-v1", f"dti_{name}.nii.gz"))
        nibabel.save(
            nibabel.Nifti1Image(image.get_fdata() * (255 if name == scaled else 1), image.affine),
            f"{name}.nii",
        )
    with pytest.raises(InputError, match=said):
        read("FA.nii", "V1.nii")


def test_another_atlas_is_not_taken_for_freesurfers_labels(real_model_file):
    plain = package.load(real_model_file(sparse=True))
    sparse = {key: json.loads(value) for key, value in (each.split("=") for each in SPARSE[1::2])}
    with_atlas = package.preprocess(
        shared.REFERENCE, volumes=[shared.awkward("aal-labels.nii.gz")], settings=sparse
    )
    assert (
        with_atlas.info()["ventricles"]
        == plain.info()["ventricles"]
        == {"volume_ml": pytest.approx(20, abs=1)}
    )
    assert np.array_equal(with_atlas.streamlines().get_data(), plain.streamlines().get_data())


@pytest.fixture(scope="module")
def numbered_atlas():
    atlas = images.load_scalar(shared.awkward("aal-labels.nii.gz"))
    return atlas, *np.unique(atlas.data, return_inverse=True)


@pytest.mark.parametrize("seed", range(8))
def test_no_renumbering_of_an_atlas_passes_for_freesurfers(numbered_atlas, seed):
    """Even with two vast regions called 2 and 41, as the Allen atlas may have."""
    (atlas, values, numbers), random = numbered_atlas, np.random.default_rng(seed)
    renumbered = np.append(0, random.permutation(len(values) - 1) + 1)
    renumbered[renumbered > 60] = random.choice((2, 41), np.count_nonzero(renumbered > 60))
    assert left_to_right(atlas.with_data(renumbered[numbers].reshape(atlas.shape))) is None


def test_freesurfers_labels_are_known_also_with_parcelled_white_matter_and_the_guess_is_said():
    labels = images.load_scalar(shared.data("volumes", "aparc.a2009s+aseg.mgz"))
    parcelled = np.select([labels.data == 2, labels.data == 41], [3008, 5002], labels.data)
    assert left_to_right(labels)[0] > 40 and left_to_right(labels.with_data(parcelled))[0] > 40
    mirrored = Volume(labels.data, np.diag([-1, 1, 1, 1]) @ labels.ras_from_voxel)
    brain = package.preprocess(
        bundle("AF_L"), volumes=[nibabel.Nifti1Image(mirrored.data, mirrored.ras_from_voxel)]
    )
    said = " ".join(brain.info()["quality"]["warnings"])
    assert "taken for FreeSurfer's labels" in said and "may be mirrored" in said
