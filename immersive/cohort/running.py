"""A whole cohort: every scan's results, one table and a contact sheet."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from immersive import __version__
from immersive.cohort.jobs import Job, find_scans, without_scans
from immersive.cohort.scheduling import outcomes
from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.work import Workers, usable_cores
from immersive.formats.files import make_folder, replacing
from immersive.measures.findings import COLUMNS
from immersive.model.settings import Settings
from immersive.pipeline.atlases import atlas_folder
from immersive.reports import pages, tables

_DESCRIPTION = {
    "Name": "White matter models and measures",
    "BIDSVersion": "1.9.0",
    "DatasetType": "derivative",
    "GeneratedBy": [{"Name": "immersive", "Version": __version__}],
}


def _describe(folder: Path) -> None:
    description = folder / "dataset_description.json"
    if description.exists() and b'"immersive"' not in description.read_bytes():
        raise InputError(
            folder,
            "holds another data set",
            "Give a folder of its own, such as derivatives/immersive",
        )
    make_folder(folder)
    for path, text in (
        (description, json.dumps(_DESCRIPTION, indent=2)),
        (folder / ".bidsignore", "*.brain\n*.html\n*.csv\n*_measures.json"),
    ):
        with replacing(path) as stream:
            stream.write(f"{text}\n".encode())


def run_cohort(
    bids: Path,
    folder: Path,
    settings: Settings,
    workers: Workers,
    scheduler: str | None = None,
    processes: int | None = None,
    templates: Sequence[Path] = (),
) -> dict[str, dict[str, Any]]:
    """Each scan's record, by its name and in order."""
    scans = find_scans(bids, settings.correct)
    if folder.resolve() == bids.resolve():
        raise InputError(
            folder,
            "is the data set itself",
            "Give a folder of its own, such as derivatives/immersive",
        )
    _describe(folder)
    if absent := without_scans(bids, scans):
        warn(bids, f"these have no dwi image, and are left out: {', '.join(absent)}")
    processes = min(processes or min(usable_cores(), 8), len(scans))
    threads = workers.threads or (None if scheduler else max(usable_cores() // processes, 1))
    atlas = atlas_folder(settings)
    shared = (
        settings.model_dump(),
        [str(each.absolute()) for each in templates],
        threads,
        str(atlas.absolute()) if atlas else None,
    )
    jobs = [
        Job([str(run.absolute()) for run in runs], str(folder.absolute() / at), *shared)
        for at, runs in scans.items()
    ]
    ended: dict[str, dict[str, Any]] = {}
    workers.report("Measuring the scans", 0.0)
    for job, record in outcomes(jobs, scheduler, processes):
        ended[job.stem] = record | {
            "name": job.name,
            "report": job.file("report.html").relative_to(folder.absolute()).as_posix(),
        }
        workers.report("Measuring the scans", len(ended) / len(jobs))
    records = [ended[job.stem] for job in jobs]
    done, failed = (
        [each for each in records if ("error" in each) == wanted] for wanted in (False, True)
    )
    rows = (
        {
            "subject": each["name"].split("_")[0],
            "scan": each["name"],
            "warnings": " ".join(each["warnings"]),
        }
        | row
        for each in done
        for row in each["rows"]
    )
    tables.save(folder / "measures.csv", ("subject", "scan", *COLUMNS, "warnings"), rows)
    content = {"title": bids.resolve().name, "done": done, "failed": failed, "absent": absent}
    pages.save(folder / "index.html", "cohort.html", content)
    return {each["name"]: each for each in records}
