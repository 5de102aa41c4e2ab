"""Corrections from the user's side: what is read with a scan, and what is said of it."""

import json
import shutil
from pathlib import Path

import nibabel
import numpy as np
import pytest
from scipy import ndimage

import immersive as package
from immersive.anatomy.morphology import depth_in, local_mean
from immersive.anatomy.registration import aligned
from immersive.cohort.jobs import find_scans
from immersive.core.work import Workers
from immersive.diffusion.corrections.correcting import correct
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.maps import has_failed, tensor_maps
from immersive.formats import acquisition, dicom, folders, images, nifti
from immersive.model.archive import load_model
from immersive.model.settings import Settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from tests.support import scans, shared
from tests.support.in_process import run_here
from tests.support.movement import degrees_between, moved

AP, PA = "sub-1/dwi/sub-1_dir-AP_dwi", "sub-1/dwi/sub-1_dir-PA_dwi"
FIELD_MAP = "sub-1/fmap/sub-1_dir-PA_epi"


def read(*paths, corrects=True, **options):
    inputs = read_inputs(Sources(list(map(Path, paths)), **options), corrects)
    return inputs.scan, " ".join(each.text for each in inputs.warnings)


def copy_run(name, stem, endings=("nii.gz", "bval", "bvec", "json")):
    Path(stem).parent.mkdir(parents=True, exist_ok=True)
    for ending in endings:
        original = shared.data("scans", "siemens-ap-pa", f"dwi_{name}.{ending}")
        shutil.copyfile(original, f"{stem}.{ending}")
    return Path(f"{stem}.nii.gz")


def write_field_map(stem=FIELD_MAP, change=lambda data: data, **notes):
    copy_run("PA", stem, ["json"])
    image = nibabel.load(scans.path_of("siemens-ap-pa/dwi_PA"))
    data = 3 * change(np.asarray(image.dataobj[..., 0], np.float32))
    nibabel.save(nibabel.Nifti1Image(data, image.affine), f"{stem}.nii")
    sidecar = Path(f"{stem}.json")
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | notes))
    return Path(f"{stem}.nii")


def test_a_reversed_pair_comes_to_agree_and_to_fit_the_t1():
    scan, said = read(shared.data("scans", "siemens-ap-pa"))
    assert not said and scan.readouts.tolist() == [1] * 21 + [-1] * 21
    before = scan.images.data[..., [0, 21]].copy()
    scan, done = correct(scan, 1.0, Workers())
    after = scan.images.data[..., [0, 21]]
    brain = scans.sound("siemens-ap-pa/dwi_AP")[0].mask.data
    assert np.diff(after[brain]).std() < 0.25 * np.diff(before[brain]).std()
    assert done.encoding_stated and 8 < done.susceptibility_mm < 25
    # Both runs have the same eddy currents, which must not be called motion.
    assert np.median(done.motion_mm) < 1 and max(done.eddy_mm) > 2.5

    def detail(image):
        return (image / local_mean(image, brain, 9.0, scan.images.voxel_size))[brain]

    # Aligned with the uncorrected mean, so that it cannot favour the corrected images.
    t1 = images.load_scalar(shared.data("scans", "siemens-ap-pa", "t1.nii.gz"))
    t1 = aligned(t1, scan.images.with_data(before.mean(axis=3)), 1.0)
    t1 = detail(t1.with_data(ndimage.gaussian_filter(t1.data, 1)).resampled_like(scan.images).data)
    for run in (0, 1):
        was, now = (np.corrcoef(t1, detail(each[..., run]))[0, 1] for each in (before, after))
        assert now < was - 0.02  # Fluid is dark in one, and bright in the other.


def test_a_pair_with_no_sidecars_is_recognised_and_that_is_said():
    runs = [copy_run(name, name, ("nii.gz", "bval", "bvec")) for name in ("AP", "PA")]
    scan, said = read(*runs)
    assert scan.encoding.axis == 1 and scan.readouts.sum() == 0 and "reversed pair" in said


def test_a_run_that_only_moved_is_joined_and_another_head_is_not():
    image = nibabel.load(first := shared.scan("toshiba"))
    table = scans.table_of("toshiba")
    scans.write_scan("moved.nii", np.roll(image.get_fdata(), 2, axis=1), image.affine, *table)
    scans.write_scan("other.nii", image.get_fdata()[:, ::-1, ::-1], image.affine, *table)
    scan, said = read(first, "moved.nii")
    assert scan.readouts.tolist() == [1] * 26 and not said
    assert "does not line up" in read(first, "moved.nii", corrects=False)[1]
    assert "does not line up" in read(first, "other.nii")[1]


@pytest.mark.parametrize(
    ("endings", "cause"), [(["json"], "its phase encoding differs"), ([], "does not line up")]
)
def test_without_correction_one_of_a_reversed_pair_is_used(endings, cause):
    runs = [copy_run(name, name, ("nii.gz", "bval", "bvec", *endings)) for name in ("AP", "PA")]
    scan, said = read(*runs, corrects=False)
    assert np.array_equal(scan.images.data, read(runs[0])[0].images.data)
    assert "run 2 of 2 is left out" in said and cause in said


def test_a_bids_pair_is_one_scan_and_either_half_borrows_the_others_b0():
    runs = [copy_run("AP", AP), copy_run("PA", PA)]
    assert len(read("sub-1")[0].bvals) == 42
    assert read("sub-1", series="PA")[0].readouts.tolist() == [1] * 21 + [-1]
    assert len(read(runs[0], corrects=False)[0].bvals) == 21
    assert find_scans(Path()) == {Path("sub-1/dwi/sub-1"): runs}
    assert len(find_scans(Path(), corrects=False)) == 2


@pytest.mark.parametrize(
    ("notes", "is_used"),
    [
        ({}, True),
        ({"IntendedFor": "bids::sub-1/dwi/sub-1_dir-AP_dwi.nii.gz", "EchoTime": 0.05}, True),
        ({"IntendedFor": ["func/sub-1_task-rest_bold.nii.gz"]}, False),
        ({"B0FieldIdentifier": "for_bold"}, False),
        ({"EchoTime": 0.03}, False),
        ({"PhaseEncodingDirection": "j-"}, False),
    ],
)
def test_a_field_map_is_used_if_it_is_for_this_scan(notes, is_used):
    write_field_map(**notes)
    scan, said = read(copy_run("AP", AP))
    assert len(scan.bvals) == 21 + is_used and not said
    assert scan.images.data[..., -1 if is_used else 0].mean() == pytest.approx(
        scan.images.data[..., 0].mean(), rel=0.01
    )


def test_a_lesion_that_was_drawn_on_the_distorted_scan_gets_a_warning():
    write_field_map()
    nifti.save(drawn := Path("drawn.nii"), scans.sound("siemens-ap-pa/dwi_AP")[0].mask)
    given = Settings(find_peaks=False, check_gradients=False)
    tissue, said = scans.examined(copy_run("AP", AP), settings=given, mask=drawn, lesions=drawn)
    assert len(tissue.corrections.motion_mm) == 21 and "no longer fits" in said


def test_a_field_map_that_cannot_serve_is_said_and_a_processed_scan_takes_none():
    run = copy_run("AP", AP)
    path = write_field_map(change=lambda data: data[:, ::-1, ::-1])
    assert "does not line up with it" in read(run)[1]
    path.write_bytes(path.read_bytes()[:2000])
    assert "so the distortion is not corrected" in read(run)[1]
    assert not read(copy_run("AP", "sub-1/dwi/sub-1_desc-preproc_dwi"))[1]


def test_among_dicom_series_the_reversed_b0_is_found(monkeypatch):
    """No DICOM of such a pair is at hand, so these stand for what dcm2niix makes of one."""
    made = [copy_run("AP", "5"), write_field_map("6", EchoTime=0.03), write_field_map("7")]
    nibabel.save(nibabel.load(made[0]), "5.nii")
    series = [dicom.Series(name, Path(f"{name}.nii"), False, False, 0) for name in "567"]
    monkeypatch.setattr(dicom, "convert", lambda source, scratch: series)
    Path("export").mkdir()
    assert folders.find_runs(Path("export"), None, Path()) == ([Path("5.nii")], Path("7.nii"))


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        (
            {"PhaseEncodingDirection": "j-", "TotalReadoutTime": "0.05"},
            (1, -1, {"readout time": 0.05}),
        ),
        ({"PhaseEncodingDirection": " Y+ ", "EchoTime": None}, (1, 1, {})),
        ({"PhaseEncodingAxis": "i", "EchoTime": -1}, (0, 0, {})),
        ({"PhaseEncodingDirection": ["AP"]}, (None, 0, {})),
    ],
)
def test_what_a_sidecar_says_of_the_acquisition(notes, expected):
    assert acquisition.from_notes(notes) == expected


def test_a_flipped_table_is_mended_before_its_gradients_are_turned():
    sound = scans.sound("toshiba")[0]
    inputs = read_inputs(Sources([shared.scan("toshiba")]))
    brain = sound.mask.nonzero_points()[::20]
    planted, _ = moved(inputs.scan, brain, range(1, 13), np.random.default_rng(0), degrees=8)
    inputs.scan, inputs.mask = planted.with_axes_changed(np.diag([1.0, 1, -1])), sound.mask
    tissue, said = scans.examined_inputs(inputs, Settings())
    assert "were corrected" in said
    assert (
        degrees_between(tissue.signals.gradients[:, :3], sound.signals.gradients[:, :3]).max() < 1
    )


def test_the_drift_in_philips_32_is_gone_and_its_rim_and_false_bundle_with_it(real_model_file):
    model = load_model(real_model_file("philips-32"))
    assert 5 < max(model.corrections.motion_mm) < 7.5

    def rim_share(mask, fa):
        rim = mask.data & (depth_in(mask.data, mask.voxel_size) < 3)
        return (fa.data[rim] > 0.6).mean()

    raw = scans.sound("philips-32")[0]
    assert rim_share(model.volumes["mask"], model.volumes["fa"]) < 0.01
    assert rim_share(raw.mask, raw.maps["fa"]) > 0.1
    tubes, plane = model.curves["tubes"], model.midplane
    in_fissure = (np.abs(tubes.points @ plane[:3] + plane[3]) < 3) & (
        tubes.points[:, 1] > model.centre[1] + 55
    )
    assert not (tubes.sums(in_fissure) > 15).any()
    rows = package.Brain(model).measure()
    assert all(abs(row["value"]) < 2.4 for row in rows if row["metric"].endswith("asymmetry"))


def test_the_command_says_what_it_did_and_can_leave_the_scan_alone():
    quick = "--set", "tracking.seeds=500", "--set", "surfaces.seed_spacing=20"
    said = run_here("preprocess", scan := shared.scan("canon"), "-o", "a.brain", *quick).stdout
    assert "Corrected   motion of up to" in said and "(along axis j, estimated)" in said
    assert "12 directions are too few" in said
    brain = package.load("a.brain")
    assert len(brain.info()["quality"]["motion_mm"]) == 13
    brain.measure("a.html")
    assert 'alt="Motion by volume"' in Path("a.html").read_text(encoding="utf-8")

    run_here("preprocess", scan, "-o", "b.brain", "--no-correct", *quick)
    plain = load_model(Path("b.brain"))
    fitted = fit_tensors(read(scan)[0], plain.volumes["mask"].data, Workers())
    assert np.array_equal(plain.volumes["tensor"].data, fitted.data)
    assert plain.summary()["quality"]["motion_mm"] is None
    failed = [
        has_failed(tensor_maps(each)).sum() for each in (fitted, brain._model.volumes["tensor"])
    ]
    assert failed[1] < failed[0]
