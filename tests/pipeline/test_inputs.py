"""The reference scan in every form that a lab may have it, written by other programs."""

import itertools
import shutil
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest

from immersive.core.errors import InputError
from immersive.core.work import Workers
from immersive.diffusion.coherence import clear_winner, flips_and_swaps, reoriented, scores
from immersive.diffusion.maps import tensor_maps
from immersive.formats import images, nifti
from immersive.model.archive import load_model
from immersive.model.settings import Settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from immersive.pipeline.tissue import read_tissue
from tests.support import shared
from tests.support.commands import immersive
from tests.support.in_process import run_here
from tests.support.peers import gradients_of, mrtrix, teem

TRUSTING = Settings(check_gradients=False, subject_length=170, correct=False, find_peaks=False)


def tissue_of(*paths, settings=TRUSTING, **options):
    """By default without the gradient check, which would hide a reader's mistake."""
    return read_tissue(
        read_inputs(Sources([Path(path) for path in paths], **options)), settings, Workers()
    )


@cache
def real(name="siemens-clinical"):
    return tissue_of(shared.scan(name), settings=Settings())


def assert_same_anatomy(tissue, where=True):
    white = real().mask.with_data(where & (real().maps["fa"].data > 0.3)).nonzero_points()
    cosines = np.abs(
        (tissue.maps["v1"].nearest(white) * real().maps["v1"].nearest(white)).sum(axis=1)
    )
    assert np.median(cosines) > np.cos(np.radians(2))
    assert np.median(tissue.maps["md"].nearest(white)) == pytest.approx(
        np.median(real().maps["md"].nearest(white)), rel=0.02
    )


@pytest.fixture
def scan():
    nifti.save(Path("mask.nii"), real().mask)
    return shared.scan("siemens-clinical")


def stored(scan, strides):
    mrtrix(
        "mrconvert",
        scan,
        "a.nii",
        "-strides",
        strides,
        *gradients_of(scan),
        "-export_grad_fsl",
        "a.bvec",
        "a.bval",
    )
    return nibabel.load("a.nii", mmap=False)


def test_all_48_axis_orders(scan):
    seen, middle = set(), real().mask.data.copy()
    middle[:, :, :10] = middle[:, :, 14:] = False  # Four slices say as much, and sooner.
    nifti.save(Path("mask.nii"), real().mask.with_data(middle))
    mrtrix("mrconvert", scan, "scan.mif", *gradients_of(scan), "-coord", 2, "8:15")
    for order, signs in itertools.product(
        itertools.permutations("123"), itertools.product("+-", repeat=3)
    ):
        strides = ",".join(map(str.__add__, signs, order)) + ",4"
        mrtrix(
            "mrconvert",
            "scan.mif",
            "a.nii",
            "-strides",
            strides,
            "-export_grad_fsl",
            "a.bvec",
            "a.bval",
        )
        seen.add(nibabel.aff2axcodes(nibabel.load("a.nii").affine))
        assert_same_anatomy(tissue_of("a.nii", mask=Path("mask.nii")), middle)
    assert len(seen) == 48


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mif", "-strides -2,3,-4,1"),
        ("a.mif.gz", "-datatype uint16be"),
        ("a.mih", "-datatype float32"),
    ],
)
def test_mif(scan, name, options):
    mrtrix("mrconvert", scan, name, *gradients_of(scan), *options.split())
    assert_same_anatomy(tissue_of(name, mask=Path("mask.nii")))


def test_nifti_2_with_an_mrtrix_table_and_a_bitwise_mask(scan):
    mrtrix(
        "mrconvert",
        scan,
        "a.nii",
        *gradients_of(scan),
        "-export_grad_mrtrix",
        "a.b",
        "-config",
        "NIfTIAlwaysUseVer2",
        "true",
    )
    mrtrix("mrconvert", "mask.nii", "mask.mif", "-datatype", "bit")
    tissue = tissue_of("a.nii", mask=Path("mask.mif"))
    assert_same_anatomy(tissue)
    assert np.array_equal(tissue.mask.data, real().mask.data)


def test_dicom_gives_the_same_anatomy_and_leaves_no_identifier(scan):
    folder = shared.data("scans", "siemens-clinical-dicom")
    assert_same_anatomy(tissue_of(folder))
    immersive("preprocess", folder, "-o", "a.brain", "--set", "tracking.seed_spacing=5")
    raw = next(folder.iterdir()).read_bytes()
    with zipfile.ZipFile("a.brain") as archive:
        content = b"".join(map(archive.read, archive.namelist())) + Path("a.brain").read_bytes()
    # Name, ID and birth date.
    for tag in (b"\x10\x00\x10\x00PN", b"\x10\x00\x20\x00LO", b"\x10\x00\x30\x00DA"):
        start = raw.index(tag) + 8
        value = raw[start : start + raw[start - 2]].strip(b" \0")
        assert len(value) >= 4 and value not in content


def write_dwi_nrrd(scan):
    """In LPS, volumes first, with a measurement frame that is neither symmetric nor the grid's."""
    mrtrix("mrinfo", scan, *gradients_of(scan), "-export_grad_mrtrix", "a.b")
    table, image, lps = np.loadtxt("a.b"), nibabel.load(scan), np.diag([-1.0, -1, 1])
    frame = np.array([[0, -0.6, 0.8], [1, 0, 0], [0, 0.8, 0.6]])
    header = {
        "space": "left-posterior-superior",
        "kinds": ["list", "space", "space", "space"],
        "space directions": np.vstack([np.full(3, np.nan), (lps @ image.affine[:3, :3]).T]),
        "space origin": lps @ image.affine[:3, 3],
        "measurement frame": frame.T,
        "modality": "DWMRI",
        "DWMRI_b-value": "1000",
    } | {
        f"DWMRI_gradient_{i:04d}": " ".join(map(str, frame.T @ lps @ row[:3]))
        for i, row in enumerate(table)
    }
    nrrd.write(
        "a.nhdr", np.moveaxis(image.get_fdata(dtype=np.float32), 3, 0), header | {"encoding": "raw"}
    )


def test_dwi_nrrd_and_teems_tensors(scan):
    write_dwi_nrrd(scan)
    assert_same_anatomy(tissue_of("a.nhdr", mask=Path("mask.nii")))
    teem("tend", "estim", "-i", "a.nhdr", "-B", "kvp", "-knownB0", "true", "-t", 20, "-o", "t.nrrd")
    assert_same_anatomy(tissue_of("t.nrrd", mask=Path("mask.nii")))
    # teem itself takes them out of the measurement frame, which checks our reading of that.
    teem("tend", "unmf", "-i", "t.nrrd", "-o", "u.nrrd")
    assert_same_anatomy(tissue_of("u.nrrd", mask=Path("mask.nii")))


@pytest.mark.parametrize("strides", ["-1,2,3,4", "2,-1,3,4", "1,2,3,4"])
def test_tensors_by_mrtrix_and_dipy_in_any_order_and_unit(scan, strides):
    from dipy.core.gradients import gradient_table
    from dipy.reconst.dti import TensorModel

    image = stored(scan, strides)
    mrtrix("dwi2tensor", "a.nii", "t.nii", "-fslgrad", "a.bvec", "a.bval")
    assert_same_anatomy(tissue_of("t.nii", mask=Path("mask.nii")))

    inside = real().mask.resampled_like(images.load(Path("a.nii")).volume).data > 0.5
    table = gradient_table(np.loadtxt("a.bval"), bvecs=np.nan_to_num(np.loadtxt("a.bvec").T))
    lower = (
        TensorModel(table, fit_method="LS").fit(image.get_fdata(), mask=inside).lower_triangular()
    )
    in_voxel_axes = lower * ((1, -1, 1, -1, 1, 1) if np.linalg.det(image.affine) > 0 else 1)
    # DIPY, FSL, ANTs
    for data in (lower * 1e3, lower[..., [0, 1, 3, 2, 4, 5]], in_voxel_axes[:, :, :, None] * 1e-6):
        nibabel.save(nibabel.Nifti1Image(data.astype(np.float32), image.affine), "t.nii")
        assert_same_anatomy(tissue_of("t.nii"))
    nibabel.save(
        nibabel.Nifti1Image(lower[:, :, :, None].astype(np.float32), image.affine), "t.nii"
    )
    # DIPY's 5D form, which only the fibres tell from ANTs's.
    assert_same_anatomy(tissue_of("t.nii", settings=Settings()))


def test_tensors_of_no_clear_order_name_the_option():
    nibabel.save(
        nibabel.Nifti1Image(np.random.default_rng(0).random((9, 9, 9, 6)), np.eye(4)), "t.nii"
    )
    with pytest.raises(InputError, match="--tensor-format"):
        tissue_of("t.nii")


def write_run(path, scan, volumes, gain=1.0, bvals=None):
    image, stem = nibabel.load(scan), str(path).removesuffix(".nii")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nibabel.save(
        nibabel.Nifti1Image(gain * image.get_fdata(dtype=np.float32)[..., volumes], image.affine),
        path,
    )
    np.savetxt(f"{stem}.bvec", np.loadtxt(scan.with_name("dwi.bvec"))[:, volumes])
    np.savetxt(
        f"{stem}.bval", np.loadtxt(scan.with_name("dwi.bval"))[volumes] if bvals is None else bvals
    )


def test_the_runs_of_a_bids_subject_are_joined_and_other_series_are_listed(scan):
    write_run("sub-1/dwi/sub-1_run-1_dwi.nii", scan, list(range(7)))
    write_run("sub-1/dwi/sub-1_run-2_dwi.nii", scan, [0, *range(7, 13)], gain=3.0)
    assert_same_anatomy(tissue_of("sub-1", mask=Path("mask.nii")))
    shutil.copytree("sub-1/dwi", "sub-1/ses-2/dwi")
    for path in Path("sub-1/ses-2/dwi").iterdir():
        path.rename(path.with_name(path.name.replace("sub-1", "sub-1_ses-2")))
    with pytest.raises(InputError, match="--series from: sub-1_dwi; sub-1_ses-2_dwi"):
        tissue_of("sub-1")
    assert_same_anatomy(tissue_of("sub-1", series="ses-2", mask=Path("mask.nii")))


def test_high_shells_trace_volumes_and_nan_are_left_out_with_a_word(scan, caplog, monkeypatch):
    write_run(
        "a.nii",
        scan,
        [*range(13), *range(1, 13), 0],
        bvals=[0] + [1000] * 12 + [3000] * 12 + [1000],
    )
    image = nibabel.load("a.nii", mmap=False)
    data = image.get_fdata(dtype=np.float32) * 500
    data[64, 64, 12, 3] = np.nan
    nibabel.save(nibabel.Nifti1Image(data, image.affine), "a.nii")
    monkeypatch.setattr(nifti, "COMPACT_ABOVE", 0)  # As for a very large scan.
    assert_same_anatomy(tissue_of("a.nii", mask=Path("mask.nii")))
    assert all(
        said in caplog.text
        for said in ("fitted on b = 1000, and b = 3000 is left out", "1 trace", "1 voxels")
    )


@pytest.mark.parametrize(
    ("volumes", "bvals", "said"),
    [
        (range(1, 13), None, "no b=0"),
        ([0, 1, 2, 3, 1, 2, 3], None, "fewer than six"),
        (range(13), [0, 1000], "2 b-values"),
        (range(13), [0] * 13, "no b-value"),
    ],
)
def test_a_table_that_cannot_give_a_tensor_is_named(scan, volumes, bvals, said):
    write_run("a.nii", scan, list(volumes), bvals=bvals)
    with pytest.raises(InputError, match=said):
        tissue_of("a.nii")


def test_the_scanners_wrong_table_is_corrected_and_recorded():
    result = run_here(
        "preprocess",
        shared.scan("canon-flipped"),
        "-o",
        "a.brain",
        "--set",
        "tracking.seed_spacing=5",
    )
    assert (
        "corrected" in result.stderr
        and load_model(Path("a.brain")).gradients["correction"] == "x, y, z -> x, y, -z"
    )
    assert "correction" not in tissue_of(shared.scan("canon-flipped")).gradients


@pytest.mark.parametrize("name", shared.SCANS)
def test_no_correct_scan_is_changed(real_model_file, name):
    model = load_model(real_model_file(name), with_curves=False)
    assert model.gradients["correction"] is None and model.scale == 1


@pytest.mark.parametrize("name", ["siemens-clinical", "siemens-prisma-oblique", "toshiba"])
def test_every_planted_flip_and_swap_is_corrected(name):
    maps, candidates = real(name).maps, flips_and_swaps(real(name).mask.ras_from_voxel)
    for planted in candidates[1:]:
        wrong = replace(maps["v1"], data=maps["v1"].data @ planted.matrix.T.astype(np.float32))
        found = candidates[clear_winner(scores(maps["fa"], wrong, candidates, 1.0))]
        assert abs(np.trace(found.matrix @ planted.matrix)) == pytest.approx(3), planted.name
    turned = tensor_maps(reoriented(real(name).tensors, planted.matrix))["v1"].data[
        maps["fa"].data > 0.5
    ]
    assert np.median(np.abs((turned * wrong.data[maps["fa"].data > 0.5]).sum(axis=1))) > 0.9999
