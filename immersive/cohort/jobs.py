"""The scans of a BIDS folder, and whether each one's results are current."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from immersive import __version__
from immersive.core.errors import InputError
from immersive.formats import fsl_gradients, reversed_images, sidecars
from immersive.formats.downloads import ATLAS
from immersive.formats.files import checksum, write_error
from immersive.model import model

FORMAT_VERSION = 1


class Job(NamedTuple):
    """Plain values, to go to a worker.

    `stem` is the whole path of its results, short of their endings.
    """

    runs: list[str]
    stem: str
    settings: dict[str, Any]
    templates: list[str]
    threads: int | None
    atlas: str | None = None  # Its folder.

    @property
    def name(self) -> str:
        return Path(self.stem).name

    def file(self, ending: str) -> Path:
        return Path(f"{self.stem}_{ending}")


def find_scans(bids: Path, corrects: bool = True) -> dict[Path, list[Path]]:
    """Each acquisition's path within the folder, without its suffix, and its runs."""
    scans = defaultdict(list)
    for pattern in ("sub-*/dwi/sub-*_dwi.nii*", "sub-*/ses-*/dwi/sub-*_dwi.nii*"):
        for image in sorted(bids.glob(pattern)):
            if image.name.endswith((".nii", ".nii.gz")) and "_part-phase" not in image.name:
                scans[
                    image.relative_to(bids).with_name(
                        re.sub(r"_run-\d+|_dwi\.nii.*", "", image.name)
                    )
                ].append(image)
    if not scans:
        raise InputError(
            bids, "holds no sub-*/dwi/*_dwi.nii.gz", "Give the top folder of a BIDS data set"
        )
    return dict(sorted((_paired(scans) if corrects else scans).items()))


def _paired(scans: dict[Path, list[Path]]) -> dict[Path, list[Path]]:
    """Two acquisitions that differ only in an opposite phase encoding become one."""
    by_rest = defaultdict(list)
    for name in scans:
        by_rest[name.with_name(re.sub(r"_dir-[^_]+", "", name.name))].append(name)
    paired = dict(scans)
    for rest, names in by_rest.items():
        with suppress(InputError):  # Its own job will say what is wrong with a file.
            if len(names) == 2 and reversed_images.are_a_pair(*(scans[name][0] for name in names)):
                paired[rest] = [run for name in names for run in paired.pop(name)]
    return paired


def without_scans(bids: Path, scans: Collection[Path]) -> list[str]:
    """The subjects and sessions that have no diffusion image, such as sub-02 or sub-01_ses-b."""
    covered = {folder for scan in scans for folder in scan.parents}
    folders = (
        each.relative_to(bids)
        for pattern in ("sub-*/", "sub-*/ses-*/")
        for each in bids.glob(pattern)
    )
    bare = {each for each in folders if each not in covered and (bids / each).is_dir()}
    return sorted("_".join(each.parts) for each in bare if each.parent not in bare)


def recipe_of(job: Job) -> dict[str, Any]:
    """All that its results depend on."""
    runs = list(map(Path, job.runs))
    files = [
        *runs,
        *(fsl_gradients.find_beside(run, kind) for run in runs for kind in ("bval", "bvec")),
    ]
    files += [path for run in runs for path in sidecars.files_of(run)]
    if (beside := reversed_images.beside_in_bids(runs[0])) and beside not in map(
        Path.absolute, runs
    ):
        files += [beside, *sidecars.files_of(beside)]
    for template in map(Path, job.templates):
        files += (
            sorted(filter(Path.is_file, template.iterdir())) if template.is_dir() else [template]
        )
    versions = {"product_version": __version__, "model_version": model.FORMAT_VERSION}
    recipe = versions | {"settings": job.settings, "checksums": list(map(checksum, files))}
    return recipe | {"atlas": ATLAS.files} if job.atlas else recipe


def _current(job: Job) -> dict[str, Any] | None:
    recipe = recipe_of(job)
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads(job.file("measures.json").read_bytes())
        whole = all(
            job.file(each).is_file() for each in ("model.brain", "report.html", "measures.csv")
        )
        if whole and record["format_version"] == FORMAT_VERSION and record["recipe"] == recipe:
            return {"warnings": []} | record
    return None


def run_job(job: Job) -> dict[str, Any]:
    """Its record, with `status`; or an `error`.

    The work has a process of its own, so that no crash can spread.
    """
    try:
        if record := _current(job):
            return record | {"status": "current"}
        job.file("measures.json").unlink(missing_ok=True)
        command = [sys.executable, "-m", "immersive.cohort.one_scan"]
        ended = subprocess.run(
            command, input=json.dumps(job).encode(), capture_output=True, check=False
        )
        if not ended.returncode and (record := _current(job)):
            return record | {"status": "made"}
    except InputError as error:
        return {"status": "failed", "error": str(error)}
    except OSError as error:
        return {"status": "failed", "error": str(write_error(job.file("measures.json"), error))}
    said = ended.stderr.decode(errors="replace").strip().splitlines()
    return {
        "status": "failed",
        "error": said[-1] if said else "Its process was killed. It may need more memory.",
    }
