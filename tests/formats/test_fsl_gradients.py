import numpy as np
import pytest

from immersive.core.errors import InputError
from immersive.formats import fsl_gradients

CLEAN = "0 0.6 0 -0.8\n0 0.8 0.6 0\n0 0 -0.8 0.6\n"
RAS = [[0, 0, 0], [-0.6, 0.8, 0], [0, 0.6, -0.8], [0.8, 0, 0.6]]
RADIOLOGICAL = np.diag([-2.0, 2, 2, 1])


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("\n# directions\n" + CLEAN + "\n\n").replace("\n", "\r\n").encode(),
        CLEAN.replace(" ", ",").encode(),
        CLEAN.replace(" ", ", ").encode(),
        CLEAN.replace(" ", "\t").replace(".", ",").encode(),
        CLEAN.replace(" ", ";").replace(".", ",").encode(),
        CLEAN.replace("-", "−").encode(),
        b"nan nan nan\n6 8 0\n0 3 -4\n-8e-1 0 6E-1",
    ],
)
def test_tables_as_people_save_them(tmp_path, saved):
    (tmp_path / "a").write_bytes(saved)
    assert np.allclose(fsl_gradients.load_bvecs(tmp_path / "a", 4, RADIOLOGICAL).directions, RAS)


def test_the_same_table_serves_an_image_stored_the_other_way_round(tmp_path):
    (tmp_path / "a").write_text(CLEAN)
    assert np.allclose(
        fsl_gradients.load_bvecs(tmp_path / "a", 4, np.diag([2.0, 2, 2, 1])).directions, RAS
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no numbers"), ("0 1000", "2 b-values"), ("b 0 0 0", "line 1"), ("0 -5 1 1", "negative")],
)
def test_a_bad_table_names_itself_and_the_cause(tmp_path, text, cause):
    (tmp_path / "a.bval").write_text(text)
    with pytest.raises(InputError, match=rf"a\.bval.*{cause}"):
        fsl_gradients.load_bvals(tmp_path / "a.bval", 4)


@pytest.mark.parametrize("name", ["sub.01.bvec", "sub.01.BVEC", "sub.01.bvecs", "bvecs"])
def test_the_table_is_found_beside_the_scan(tmp_path, name):
    (tmp_path / name).touch()
    assert fsl_gradients.find_beside(tmp_path / "sub.01.nii.gz", "bvec").samefile(tmp_path / name)
