"""What the release e8dc082 wrote opens whole.

Its files are of the synthetic brain and a simulated participant.
"""

import json
import tomllib
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import immersive
from immersive.cohort.jobs import Job, recipe_of
from immersive.derived.selection import Selection
from immersive.displays.profile import load_profile
from immersive.exports.templates import read_templates
from immersive.model.archive import load_model
from immersive.model.settings import Settings, resolve_settings
from immersive.study import replay
from immersive.study.protocol import load_protocol
from immersive.study.report import write_report
from immersive.tools.scenes import load_scene
from tests.support.shared import PROJECT
from tests.support.studies import rows_of

STORED = PROJECT / "tests" / "data" / "e8dc082"


def stored(name):
    """The file's values, read without the product."""
    text = (STORED / name).read_text(encoding="utf-8")
    values = tomllib.loads(text) if name.endswith(".toml") else json.loads(text)
    return {key: value for key, value in values.items() if key not in ("format", "format_version")}


def assert_holds(opened, written, where=""):
    """Every written value is there. A later release may have added others."""
    if isinstance(written, dict):
        for key, value in written.items():
            assert_holds(opened[key], value, f"{where}.{key}")
    elif isinstance(written, list):
        for index, (found, value) in enumerate(zip(opened, written, strict=True)):
            assert_holds(found, value, f"{where}[{index}]")
    else:
        assert opened == (pytest.approx(written) if isinstance(written, float) else written), where


def test_the_model():
    brain = immersive.load(STORED / "head.brain")
    assert_holds(brain.info(), stored("info.json"))
    brain.save("again.brain")
    with np.load(STORED / "head.brain") as before, np.load("again.brain") as after:
        arrays = [name for name in before.files if name != "manifest.json"]
        assert len(arrays) > 30 and all(
            np.array_equal(before[name], after[name], equal_nan=True) for name in arrays
        )


def test_the_scene_and_its_tract():
    scene = load_scene(STORED / "head.scene.json")
    assert_holds(asdict(scene), stored("head.scene.json"))
    selection = Selection(load_model(STORED / "head.brain"))
    members = selection.members(scene.tracts[0].members)
    assert members.sum() == 13 and np.array_equal(members, selection.curves.lengths() > 60)


def test_the_profile():
    assert_holds(load_profile(STORED / "profile.toml").model_dump(), stored("profile.toml"))


def test_the_settings():
    assert_holds(
        resolve_settings("zhang", STORED / "settings.toml").model_dump(), stored("settings.toml")
    )


def test_the_template():
    template = read_templates([STORED / "template.json"])
    assert_holds({"bundles": template.centroids, "cloud": template.cloud}, stored("template.json"))


def test_the_cohort_record_is_taken_as_it_is():
    Path("bids/sub-01/dwi").mkdir(parents=True)
    Path("out/sub-01/dwi").mkdir(parents=True)
    for ending in ("nii.gz", "bval", "bvec"):
        Path(f"bids/sub-01/dwi/sub-01_dwi.{ending}").touch()
    job = Job(
        ["bids/sub-01/dwi/sub-01_dwi.nii.gz"],
        "out/sub-01/dwi/sub-01",
        Settings().model_dump(),
        [],
        None,
    )
    for ending in ("model.brain", "report.html", "measures.csv"):
        job.file(ending).touch()
    # The scan is not kept, so the recipe is that of these empty files, which could never be
    # measured again.
    record = json.loads((STORED / "sub-01_measures.json").read_bytes()) | {"recipe": recipe_of(job)}
    job.file("measures.json").write_text(json.dumps(record))

    assert immersive.measure_cohort("bids", "out") == {"sub-01": None}
    table = [
        row | {"value": float(row["value"]) if row["value"] else None}
        for row in rows_of("out/measures.csv")
    ]
    assert_holds(table, record["rows"])
    assert record["picture"] in Path("out/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("folder", ["study", "sample-study"])
def test_the_protocols(folder):
    assert_holds(load_protocol(STORED / folder).model_dump(), stored(f"{folder}/protocol.toml"))


def test_the_study_log_gives_the_same_tables():
    write_report(STORED / "study", Path("report.csv"), True)
    for name in ("report.csv", "report-answers.csv"):
        assert_holds(rows_of(name), rows_of(STORED / "study" / name))


def test_a_log_of_exploring_replays_to_the_same_scene_and_pictures():
    """It has regions, a tract, a pin and an undo. The release drew `replayed.png` from it."""
    folder = STORED / "exploring"
    result = {"run": folder / "run-1.jsonl", "step": 1, "condition": "A"}
    recorded = replay.recorded(load_model(STORED / "head.brain"), result)
    assert_holds(asdict(recorded.moments[-1].scene), stored("exploring/last.scene.json"))
    ours = np.hstack(replay.photograph(recorded, [1.0, 5.0], (240, 180), None)).astype(int)
    errors = np.abs(ours - np.asarray(Image.open(folder / "replayed.png")))
    assert errors.mean() < 0.5 and (errors > 40).mean() < 0.002
