import json
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from immersive.core.errors import InputError
from immersive.model.archive import load_model, save_model
from tests.support.shared import PROJECT

FIRST = PROJECT / "tests" / "data" / "model-1.brain"
SECOND = FIRST.with_name("model-2.brain")
THIRD = FIRST.with_name("model-3.brain")


def test_the_first_format_opens_whole():
    model = load_model(FIRST)
    assert np.array_equal(model.curves["tubes"].line(0)[[0, -1]], [(20, 0, -50), (20, 0, 50)])
    assert model.curves["tubes"].point_data.keys() == {"cl", "fa", "e2", "aspect"}
    assert (
        model.volumes["t2"].value_at((-40, 0, 0)) == 700
        and model.volumes["t2"].value_at((40, 0, 0)) == 300
    )
    assert np.allclose(model.meshes["ventricles"].vertices.mean(axis=0), (-50, 0, 22), atol=1e-3)
    assert model.summary()["surfaces"]["count"] == 1


def test_the_second_format_opens_whole():
    model = load_model(SECOND)
    assert (model.scale, model.figures, model.tree.order[0], model.links.of(0)[1][0]) == (
        0.5,
        {"chi_square": 7},
        0,
        1,
    )
    assert (
        model.curves["pathways"].groups["Left CST"].tolist() == [0]
        and model.signals.attenuation[0, 0] == 90
    )
    assert (
        model.curves["at_risk"].curve_data["lesion"][0] == 1
        and model.volumes["lesions"].data.sum() == 1
    )


def test_the_third_format_opens_with_its_warnings_corrections_peaks_and_names():
    model = load_model(THIRD)
    assert model.warnings == ("The scan: its b-values are taken to be in s/m².",)
    quality = model.summary()["quality"]
    assert (quality["motion_mm"], quality["dropouts"]) == ([0, 1.5], [[1, 7]])
    assert model.volumes["peaks"].nearest(np.zeros((1, 3)))[0, :4].tolist() == [0, 0, 1, 0.5]
    assert model.summary()["tracts"] == {"CST_L": 1, "CST_R": 1}
    assert model.naming.doubts["CST_R"] == "thin" and model.named_tract("CST_L").points[0, 0] == -30


def test_an_earlier_models_corrected_table_becomes_a_warning(tmp_path):
    corrected = {"gradients": {"correction": "x, y, z -> x, y, -z"}}
    path = rewritten(
        tmp_path / "a.brain", "manifest.json", lambda raw: json.dumps(json.loads(raw) | corrected)
    )
    assert "check left and right" in load_model(path).warnings[0] and not load_model(FIRST).warnings


@pytest.mark.parametrize("path", [FIRST, SECOND, THIRD])
def test_saving_what_was_opened_loses_nothing(tmp_path, path):
    save_model(load_model(path), tmp_path / "again.brain")
    with zipfile.ZipFile(path) as before, zipfile.ZipFile(tmp_path / "again.brain") as after:
        assert all(
            before.read(name) == after.read(name)
            for name in before.namelist()
            if name.endswith(".npy")
        )


def rewritten(path, member, change):
    with zipfile.ZipFile(FIRST) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, change(source.read(name)) if name == member else source.read(name)
            )
    return path


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    path = rewritten(
        tmp_path / "a.brain",
        "manifest.json",
        lambda raw: json.dumps(json.loads(raw) | {"format_version": 99}),
    )
    with pytest.raises(InputError, match="Upgrade"):
        load_model(path)


@pytest.mark.parametrize("member", ["curves/tubes/offsets.npy", "meshes/brain/faces.npy"])
def test_indices_that_point_outside_are_refused(tmp_path, member):
    with pytest.raises(InputError, match="damaged"):
        load_model(
            rewritten(tmp_path / "a.brain", member, lambda raw: raw[:-4] + b"\xff\xff\xff\x7f")
        )


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 0.999))
def test_a_model_that_is_cut_short_is_refused(tmp_path, share):
    raw = FIRST.read_bytes()
    (tmp_path / "a.brain").write_bytes(raw[: int(share * len(raw))])
    with pytest.raises(InputError, match=r"damaged|is empty"):
        load_model(tmp_path / "a.brain")
