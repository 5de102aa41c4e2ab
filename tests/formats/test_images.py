"""What an image's header can say about where it lies."""

import bz2
import gzip
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest

from immersive.core.errors import InputError
from immersive.core.transforms import compose, rotation_from_degrees
from immersive.formats import images
from tests.support import shared
from tests.support.peers import mrtrix
from tests.support.scans import warned

DATA = np.random.default_rng(0).random((4, 5, 6)).astype(np.float32)
AFFINE = compose(2 * rotation_from_degrees((10, 20, 30)), (5, -6, 7))


def loaded(name):
    image, said = warned(images.load, Path(name))
    return image.volume, said


def test_no_real_image_gets_a_warning():
    paths = [
        path
        for ending in ("nii.gz", "mgz", "nrrd", "nhdr", "mif.gz")
        for path in shared.data().rglob(f"*.{ending}")
    ]
    assert len(paths) > 20 and [path.name for path in paths if loaded(path)[1]] == []


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image, nibabel.MGHImage])
@pytest.mark.parametrize(
    ("name", "packed"), [("a.nii.gz", bytes), ("a.nii", gzip.compress), ("a", bz2.compress)]
)
def test_an_image_is_read_whatever_its_name(kind, name, packed):
    Path(name).write_bytes(packed(kind(DATA, AFFINE).to_bytes()))
    volume, said = loaded(name)
    assert (
        np.array_equal(volume.data, DATA)
        and np.allclose(volume.ras_from_voxel, AFFINE, atol=1e-4)
        and not said
    )


def test_a_pair_is_read_by_either_half_and_analyze_is_named():
    nibabel.save(nibabel.Nifti1Pair(DATA, AFFINE), "a.img")
    assert all(np.array_equal(loaded(name)[0].data, DATA) for name in ("a.hdr", "a.img"))
    Path("a.img").unlink()
    with pytest.raises(InputError, match="only a header"):
        loaded("a.hdr")
    nibabel.save(nibabel.AnalyzeImage(DATA, AFFINE), "b.img")
    with pytest.raises(InputError, match="is an Analyze image"):
        loaded("b.img")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (compose(rotation_from_degrees((0, 0, 180))), "by a rotation of 180°"),
        (compose(rotation_from_degrees((15, 0, 0))), "by a rotation of 15°"),
        (compose(position=(0, 30, 0)), "by a shift of 30 mm"),
        (np.diag([-1.0, 1, 1, 1]), "about left and right"),
    ],
)
def test_a_qform_that_disagrees_with_the_sform_is_said(change, said):
    image = nibabel.Nifti1Image(DATA, AFFINE)
    image.set_qform(change @ AFFINE, 1, update_affine=False)
    nibabel.save(image, "a.nii")
    volume, text = loaded("a.nii")
    assert said in text and np.allclose(volume.ras_from_voxel, AFFINE, atol=1e-4)


def test_a_singular_sform_gives_way_to_the_qform():
    image = nibabel.Nifti1Image(DATA, AFFINE)
    image.set_qform(AFFINE, 1)
    raw = image.to_bytes()
    Path("a.nii").write_bytes(raw[:280] + bytes(48) + raw[328:])
    volume, said = loaded("a.nii")
    assert "its qform is used" in said and np.allclose(volume.ras_from_voxel, AFFINE, atol=1e-4)


def test_an_mgz_or_a_mif_with_no_orientation_is_a_guess():
    raw = nibabel.MGHImage(DATA, AFFINE).to_bytes()
    Path("a.mgh").write_bytes(raw[:28] + bytes(2) + raw[30:])
    assert "left and right are a guess" in loaded("a.mgh")[1]
    header = (
        b"mrtrix image\ndim: 4,5,6\nvox: 1,2,3\nlayout: +2,+1,+0\n"
        b"datatype: Float32LE\nfile: . 200\nEND\n"
    )
    Path("a.mif").write_bytes(header.ljust(200) + DATA.tobytes())
    mrtrix("mrconvert", "a.mif", "a.nii", "-strides", "1,2,3")
    volume, said = loaded("a.mif")
    assert "left and right are a guess" in said and np.allclose(
        volume.ras_from_voxel, nibabel.load("a.nii").affine
    )


def test_slicers_tensors_with_a_note_called_space_are_read():
    image = images.load(shared.awkward("helix-DTI.nhdr"))
    assert image.volume.data.shape == (64, 32, 16, 6) and np.allclose(image.tensor_frame, np.eye(3))
    assert np.allclose(image.volume.voxel_size, (3.125, 6.25, 12.5))


def test_an_nrrd_in_microns_is_scaled_and_b_matrices_give_its_table():
    header = {
        "space": "LPS",
        "space units": ["microns"] * 3,
        "space directions": np.vstack([100 * np.eye(3), np.full(3, np.nan)]),
        "space origin": np.full(3, 1000.0),
        "DWMRI_b-value": "2000",
        "DWMRI_B-matrix_0000": "0 0 0 0 0 0",
        "DWMRI_B-matrix_0001": "0.36 0 0.48 0 0 0.64",
        "DWMRI_B-matrix_0002": "0 0 0 0.5 0 0",
    }
    nrrd.write("a.nrrd", np.stack([DATA] * 3, axis=3), header)
    image = images.load(Path("a.nrrd"))
    assert np.allclose(
        image.volume.ras_from_voxel, compose(np.diag([-0.1, -0.1, 0.1]), (-1, -1, 1))
    )
    assert np.allclose(image.table[:, 3], (0, 2000, 1000))
    assert abs(image.table[1, :3] @ (-0.6, 0, 0.8)) == pytest.approx(1)


def test_a_detached_header_names_its_missing_voxels():
    Path("a.nhdr").write_bytes(shared.awkward("helix-DTI.nhdr").read_bytes())
    with pytest.raises(InputError, match=r"helix-DTI\.raw\.gz: there is no such file"):
        loaded("a.nhdr")
