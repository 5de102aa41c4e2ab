"""Files that people type, with the slips that they make."""

from pathlib import Path

import pytest

from immersive.core.errors import InputError
from immersive.displays.profile import load_profile
from immersive.formats import head_track
from immersive.formats.documents import read_toml

SCREEN = "[[screen]]\nlower_left = [0, 0, 0]\nlower_right = [1, 0, 0]\nupper_left = [0, 1, 0]\n"


def written(text, name="a.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("kind = “mouse”", "line 2 has curly quotes"),
        ('kind = "mouse”', "line 2 has curly quotes"),
        ("kind = \u2018mouse\u2019", "line 2 has curly quotes"),
        (r'file = "C:\Users\me\head.csv"', "line 2 has a backslash .* Windows path"),
        (r'file = "C:\temp\new.csv"', "line 2 has a backslash .* Windows path"),
        (r'file = "tracks\first.csv"', "line 2 has a backslash .* Windows path"),
        ('title = "A “good” one" 3', "is not valid TOML"),
    ],
)
@pytest.mark.parametrize("ending", ["", "\n", "\nlast = 1\n"])
def test_a_slip_in_toml_is_named(line, said, ending):
    with pytest.raises(InputError, match=said):
        read_toml(written(f"[tracker]\n{line}{ending}"))


def test_sound_quotes_and_escapes_stay():
    text = r"""a = 'C:\temp\new.csv'
b = "C:\\temp\\new.csv"
c = "Q:\nIs it “left”?" """
    assert read_toml(written(text)) == {
        "a": r"C:\temp\new.csv",
        "b": r"C:\temp\new.csv",
        "c": "Q:\nIs it “left”?",
    }


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        (
            "lower_right",
            "lower_rigth",
            "'screen[1].lower_rigth' is not a known key (is it 'lower_right'?)",
        ),
        ("[[screen]]", "[[screen]]\ncolour = 1", "'screen[1].colour' is not a known key"),
        ("[1, 0, 0]", "[1]", "'screen[1].lower_right[2]' is missing"),
    ],
)
def test_one_bad_key_gives_one_message(right, wrong, said):
    with pytest.raises(InputError) as raised:
        load_profile(written(SCREEN.replace(right, wrong)))
    assert raised.value.args[1] == said


@pytest.mark.parametrize("per_metre", [100, 1000])
def test_a_head_track_in_another_unit_is_noticed(per_metre):
    path = written(f"seconds,x,y,z\n0,0,0,{0.6 * per_metre}\n1,0,0,{0.5 * per_metre}", "a.csv")
    with pytest.raises(InputError, match="seems to be in centimetres or millimetres"):
        head_track.load(path)
