"""No command loses a user's file, or one of their options."""

import shutil
import tomllib
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import immersive as package
from immersive.cli.main import app
from tests.support import shared
from tests.support.commands import immersive

STORED = shared.PROJECT / "tests" / "data"
WRITERS = {
    "t1.nii.gz": ("preprocess", "a.tck", "-o"),
    "notes.txt": ("preprocess", "a.tck", "-o"),
    "dwi.bval": ("view", "a.brain", "--frames", 1, "--frame-log"),
    "a.brain": ("calibrate", "-o"),
    "dwi.json": ("template", "a.tck", "-o"),
    "template.json": ("bundles", "a.brain", "-o"),
    "image.tck": ("export", "a.brain", "tubes"),
    "image.png": ("render", "a.brain", "-o"),
    "image.csv": ("measure", "a.brain", "-o"),
    "image.brain": ("track", "a.brain", "-o"),
    "image.trx": ("query", "a.brain", "", "-o"),
}


@pytest.fixture
def files(marker_file):
    shutil.copy(marker_file, "a.brain")
    package.load("a.brain").export("tubes", "a.tck")
    package.load("a.brain").export("mask", "t1.nii.gz")
    shutil.copy(STORED / "template-1.json", "template.json")
    for name, text in (
        ("notes.txt", "Keep"),
        ("dwi.bval", "0 1000"),
        ("dwi.json", '{"EchoTime": 0.07}'),
    ):
        Path(name).write_text(text)
    for name in (name for name in WRITERS if name.startswith("image")):
        shutil.copy("t1.nii.gz", name)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_of_another_kind_is_never_overwritten(files, name):
    before = Path(name).read_bytes()
    said = immersive(*WRITERS[name], name, status=1).stderr
    assert (
        said.startswith(f"Error: {name}: is a")
        and "would be lost" in said
        and Path(name).read_bytes() == before
    )


def test_the_api_keeps_to_that_too_and_replaces_its_own_kind(files):
    brain = package.load("a.brain")
    with pytest.raises(package.ImmersiveError, match="is a NIfTI image, and would be lost"):
        brain.save("t1.nii.gz")
    for _ in range(2):
        brain.save("no suffix")
        brain.measure("a.csv")
        for suffix in ("tck", "trk", "trx", "vtk", "ply", "obj", "stl", "gii", "glb"):
            brain.export("tubes", f"b.{suffix}")


def test_the_track_that_a_profile_plays_is_not_replaced_by_the_frame_log(files):
    shutil.copy(STORED / "frames-1.csv", "head.csv")
    screen = "[[screen]]\nlower_left = [0, 0, 0]\nlower_right = [1, 0, 0]\nupper_left = [0, 1, 0]\n"
    Path("a.toml").write_text(f"{screen}[tracker]\nkind = 'recorded'\nfile = 'head.csv'")
    said = immersive(
        "view", "a.brain", "--profile", "a.toml", "--frame-log", "head.csv", status=1
    ).stderr
    assert "is one of the inputs" in said


def options_with_one_value(group=None, names=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from options_with_one_value(command, (name,))
        for each in command.params:
            if each.opts[0][0] == "-" and not each.multiple and not each.is_flag:
                yield (*names, name), each.opts


def test_every_option_with_one_value_refuses_a_second():
    options = list(options_with_one_value())
    assert len(options) > 70
    for command, names in options:
        result = CliRunner().invoke(app, [*command, names[0], "1", names[-1], "2"])
        assert result.exit_code == 2 and "is given more than once" in result.output, (
            command,
            names,
        )


def test_the_listed_settings_are_those_of_the_file_in_any_order():
    Path("a.toml").write_text("tubes.separation = 7.5")
    twice = "--preset", "zhang", "--preset", "zhang", "--set", "seed=1", "--set", "seed=2"
    for arguments in (
        ("--config", "a.toml", "--list-settings"),
        ("--list-settings", "--config", "a.toml"),
    ):
        result = immersive("preprocess", *arguments, *twice)
        listed = tomllib.loads(result.stdout)
        assert (listed["tubes"]["separation"], listed["tubes"]["min_length"], listed["seed"]) == (
            7.5,
            18,
            2,
        )
        assert "--set seed: it is given more than once" in result.stderr
    assert "Missing option '--output'" in immersive("preprocess", "a.nii", status=2).stderr
