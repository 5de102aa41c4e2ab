"""DICOM and PAR/REC, as labs hand them over."""

import gzip
import shutil
from functools import cache
from pathlib import Path

import nibabel
import numpy as np
import pytest

from immersive.core.errors import InputError, SeveralSeriesError
from immersive.formats import images
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from tests.support import shared
from tests.support.commands import immersive


def read(*paths, **options):
    return read_inputs(Sources(list(map(Path, paths)), **options))


def siemens():
    return shared.data("scans", "siemens-clinical-dicom")


@cache
def plain():
    return read(siemens())


def copied(folder, name="study"):
    Path(name).mkdir(parents=True, exist_ok=True)
    return [Path(shutil.copyfile(path, Path(name, path.name))) for path in sorted(folder.iterdir())]


def assert_is_the_siemens_series(inputs):
    assert inputs.checksums["content"] == plain().checksums["content"] and not inputs.warnings


def test_a_ge_series_named_tensor_makes_a_model():
    said = immersive("preprocess", shared.awkward("ge-tensor-dicom"), "-o", "a.brain").stderr
    assert "equally bright" in said  # This phantom's seven volumes are one image.
    assert read(shared.awkward("ge-tensor-dicom")).scan.images.data.shape == (256, 256, 2, 7)


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_a_series_in_an_archive(kind):
    copied(siemens(), "study/patient/series")
    assert_is_the_siemens_series(read(shutil.make_archive("export", kind, ".", "study")))


@pytest.mark.parametrize("every", [1, 2])
def test_gzipped_files_by_their_folder_or_by_one_of_them(every):
    for path in copied(siemens())[::every]:
        path.with_suffix(".dcm.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
        path.unlink()
    assert_is_the_siemens_series(read("study"))
    assert_is_the_siemens_series(read("study/IM0001.dcm.gz"))


def test_one_file_stands_for_its_own_series_among_others():
    files = copied(siemens())
    assert_is_the_siemens_series(read(*files))
    copied(shared.awkward("ge-tensor-dicom"))
    assert_is_the_siemens_series(read(files[5]))
    assert read("study/i40.MRDC.5").scan.images.shape == (256, 256, 2)
    with pytest.raises(SeveralSeriesError, match="2 Ax DWI TENSOR R3; 4"):
        read("study")


@pytest.mark.parametrize("lost", [0, 5, 13])
def test_a_missing_slice_is_named_as_the_cause(lost):
    copied(shared.awkward("ge-tensor-dicom"))[lost].unlink()
    with pytest.raises(InputError, match=r"^study: series 2.* is missing \w+ of its images"):
        read("study")


def test_a_scanners_derived_copy_is_taken_only_if_it_is_named():
    for path in copied(siemens()):
        raw = path.read_bytes().replace(b"ORIGINAL\\PRIMARY", b"DERIVED\\PRIMARY ", 1)
        number, uid = raw.index(b"\x20\0\x11\0IS") + 8, raw.index(b"\x20\0\x0e\0UI") + 8
        raw = raw[:uid] + b"2" + raw[uid + 1 : number] + b"9" + raw[number + 1 :]
        path.with_suffix(".copy").write_bytes(raw)
    assert_is_the_siemens_series(read("study"))
    assert len(read("study", series="9").scan.bvals) == 13


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_file_in_a_series_never_gives_a_traceback_or_a_temporary_name(seed):
    random = np.random.default_rng(seed)
    path = random.choice(copied(shared.awkward("ge-tensor-dicom")))
    raw, at = path.read_bytes(), random.integers(20_000)
    path.write_bytes(raw[:at] + (random.bytes(200) + raw[at + 200 :]) * (seed % 2))
    try:
        assert read("study").scan.images.data.shape == (256, 256, 2, 7)
    except InputError as error:
        assert str(error).startswith("study: ") and "holds no diffusion series" not in str(error)


def test_a_series_that_is_lost_to_a_cut_file_is_said_beside_a_sound_one():
    cut = copied(shared.awkward("ge-tensor-dicom"))[3]
    cut.write_bytes(cut.read_bytes()[:50_000])
    copied(siemens())
    assert "cut short, and their series are left out" in read("study").warnings[0].text


def test_a_missing_mosaic_is_said():
    copied(siemens())[6].unlink()
    inputs = read("study")
    assert len(inputs.scan.bvals) == 12 and "some seem to be missing" in inputs.warnings[0].text


def test_a_folder_with_no_diffusion_series_says_what_it_holds_and_may_serve_as_the_t2():
    for path in copied(siemens())[1:]:
        path.unlink()
    with pytest.raises(InputError, match=r"no diffusion series .* only 1 series \(4 "):
        read("study")
    assert np.array_equal(images.load_scalar(Path("study")).data, plain().scan.b0().data)


def test_a_fault_in_the_converted_scan_names_the_users_folder():
    copied(siemens())[0].unlink()
    with pytest.raises(InputError, match=r"^study: has no b=0"):
        read("study")


def test_par_rec_lies_where_nibabel_puts_it_with_its_directions():
    shutil.copyfile(Path(nibabel.__file__).parent / "tests" / "data" / "DTI.PAR", "a.PAR")
    with pytest.raises(InputError, match="one half of a PAR/REC pair"):
        read("a.PAR")
    np.random.default_rng(0).integers(100, 2000, 80**3, "<u2").tofile("a.REC")
    theirs = nibabel.load("a.PAR", scaling="fp")
    bvals, vectors = theirs.header.get_bvals_bvecs()
    axes = theirs.affine[:3, :3] / theirs.header.get_zooms()[:3]
    expected = vectors[(bvals > 0) & vectors.any(axis=1)] @ axes.T
    voxels = np.argwhere(np.ones(theirs.shape[:3]))[::97]
    for given in ("a.PAR", "a.REC", "."):
        scan = read(given).scan
        assert np.abs(np.sum(scan.directions[~scan.unweighted] * expected, axis=1)).min() > 0.995
        ours = scan.b0().nearest(nibabel.affines.apply_affine(theirs.affine, voxels))
        assert np.corrcoef(ours, theirs.get_fdata()[(*voxels.T, bvals.argmin())])[0, 1] > 0.99
