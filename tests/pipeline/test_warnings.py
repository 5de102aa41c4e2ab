"""A run's warnings stay with its model, and are shown wherever the model is."""

import json
import logging
import shutil
import threading
import zipfile
from pathlib import Path

import pytest

import immersive as package
from immersive.core.errors import InputError
from immersive.core.run_warnings import collecting, standing_for, warn
from immersive.core.work import Workers
from immersive.model.archive import load_model
from tests.support import shared
from tests.support.commands import SPARSE, immersive
from tests.support.in_process import run_here
from tests.support.studies import rows_of

QUICK = *SPARSE, "--set", "correct=false"


def flipped_scan(stem):
    Path(stem).parent.mkdir(parents=True)
    for ending in ("nii.gz", "bval", "bvec"):
        shutil.copyfile(shared.scan("canon-flipped").with_name(f"dwi.{ending}"), f"{stem}.{ending}")
    return f"{stem}.nii.gz"


def test_a_warning_is_kept_without_its_files_name_and_shown_by_info_and_the_report():
    scan = flipped_scan("Roe/Jane")
    said = immersive("preprocess", scan, "-o", "a.brain", *QUICK).stderr
    (warning,) = json.loads(run_here("info", "a.brain", "--json").stdout)["quality"]["warnings"]
    assert (
        warning.startswith("The scan: its directions")
        and warning.replace("The scan", str(Path(scan))) in said
    )
    manifest = zipfile.ZipFile("a.brain").read("manifest.json")
    assert b"Roe" not in manifest and b"Jane" not in manifest
    assert warning in run_here("info", "a.brain").stdout
    assert warning in immersive("measure", "a.brain", "-o", "a.html").stderr
    assert "The scan: its directions" in Path("a.html").read_text(encoding="utf-8")

    run_here("track", "a.brain", "-o", "b.brain", "--min-length", 900)
    assert [each[:17] for each in load_model(Path("b.brain")).warnings] == [
        warning[:17],
        "Tracing: no curve",
    ]
    run_here("track", "b.brain", "-o", "c.brain", "--min-length", 10)
    assert load_model(Path("c.brain")).warnings == (warning,)


def test_a_cohorts_table_and_page_show_them():
    flipped_scan("raw/sub-1/dwi/sub-1_dwi")
    assert "sub-1: The scan: its directions" in immersive("cohort", "raw", "out", *QUICK).stderr
    assert all("check left and right" in row["warnings"] for row in rows_of("out/measures.csv"))
    page = Path("out/index.html").read_text(encoding="utf-8")
    assert "The scan: its directions" in page and "All checks passed" not in page
    assert 'alt="The model"' in Path("out/sub-1/dwi/sub-1_report.html").read_text(encoding="utf-8")


def test_they_are_kept_even_if_logging_is_off():
    logging.disable()
    try:
        brain = package.preprocess(
            shared.scan("canon-flipped"),
            settings={"tracking.seed_spacing": 6, "surfaces.seed_spacing": 12, "correct": False},
        )
    finally:
        logging.disable(logging.NOTSET)
    assert len(brain.info()["quality"]["warnings"]) == 1


def test_a_run_hears_its_own_workers_and_no_other_thread():
    with collecting() as heard:
        Workers(2).map("Stage", lambda text: warn("--option", text), ["one", "two"])
        other = threading.Thread(target=warn, args=("--option", "three"))
        other.start()
        other.join()
    assert sorted(each.text for each in heard) == ["one.", "two."]


def test_a_temporary_file_is_never_blamed(tmp_path):
    with (
        collecting() as heard,
        pytest.raises(InputError, match=r"^visit: is odd"),
        standing_for(Path("visit"), tmp_path),
    ):
        warn(tmp_path / "4.nii", "is guessed")
        raise InputError(tmp_path / "4.nii", "is odd", "Mend it")
    assert heard[0].source == Path("visit")
