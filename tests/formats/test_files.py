import errno

import nibabel
import numpy as np
import pytest

from immersive.core.errors import InputError
from immersive.formats import images
from immersive.formats.files import replacing


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, ""), InputError)],
)
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, failure, raised):
    path = tmp_path / "model"
    path.write_text("earlier")
    with pytest.raises(raised), replacing(path) as stream:
        stream.write(b"half")
        raise failure
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
def test_an_image_that_is_cut_short_is_refused(tmp_path, name):
    nibabel.save(
        nibabel.Nifti1Image(np.random.default_rng(0).random((20, 20, 20)), np.eye(4)),
        tmp_path / name,
    )
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"):
        images.load(tmp_path / name)


def test_an_enormous_image_is_refused_from_its_header(tmp_path):
    header = nibabel.Nifti1Header()
    header.set_data_shape((4000, 4000, 4000))
    (tmp_path / "a.nii").write_bytes(header.binaryblock + bytes(4))
    with pytest.raises(InputError, match="over the limit"):
        images.load(tmp_path / "a.nii")


def test_metres_become_millimetres(tmp_path):
    image = nibabel.Nifti1Image(np.ones((3, 3, 3)), np.diag([0.002, 0.002, 0.002, 1]))
    image.header.set_xyzt_units("meter")
    nibabel.save(image, tmp_path / "a.nii")
    assert np.allclose(images.load(tmp_path / "a.nii").volume.voxel_size, 2)
