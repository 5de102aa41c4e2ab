import pytest

from immersive.core.errors import InputError
from immersive.model.settings import describe_settings, resolve_settings
from tests.support.shared import PROJECT


def test_the_later_layer_wins(tmp_path):
    (tmp_path / "a.toml").write_text(
        "[tubes]\nseparation = 2\nmin_length = 30\n", encoding="utf-16"
    )
    tubes = resolve_settings("zhang", tmp_path / "a.toml", ["tubes.separation = 3"]).tubes
    assert (tubes.min_mean_cl, tubes.min_length, tubes.separation) == (0.30, 30, 3)


def test_zhangs_preset_holds_his_tables():
    settings = resolve_settings("zhang")
    tubes, surfaces = settings.tubes, settings.surfaces
    assert (tubes.min_length, tubes.min_mean_cl, tubes.tolerance, tubes.separation) == (
        18,
        0.3,
        0.89,
        4.5,
    )
    assert (surfaces.min_area, surfaces.min_mean_cp, surfaces.tolerance, surfaces.separation) == (
        7,
        0.3,
        1.34,
        8.9,
    )


@pytest.mark.parametrize(
    "text",
    [
        "tubes.colour=1",
        "tracking.step=0",
        "tracking.step=nan",
        "tracking.step=1,5",
        "seed",
        "tubes=2",
    ],
)
def test_a_wrong_setting_is_named(text):
    with pytest.raises(InputError, match=text.partition("=")[0]):
        resolve_settings(assignments=[text])


def test_the_manual_lists_each_setting_as_the_code_describes_it():
    manual = (PROJECT / "docs" / "settings.md").read_text(encoding="utf-8")
    rows = [
        f"| `{key}` | {str(value).lower()} | {meaning} |"
        for key, value, meaning in describe_settings()
    ]
    assert "\n".join(rows) in manual


def test_the_first_settings_format_still_opens():
    assert (
        resolve_settings(config=PROJECT / "tests" / "data" / "settings-1.toml").surfaces.edge == 1.5
    )


def test_lengths_and_areas_scale_with_the_subject_and_nothing_else_does():
    doubled = describe_settings(resolve_settings().scaled(2))
    for (key, value, meaning), (_, scaled, _) in zip(describe_settings(), doubled, strict=True):
        factor = {"mm": 2, "mm²": 4}.get(meaning.split()[0].rstrip(";"), 1)
        assert scaled == value * factor, key
