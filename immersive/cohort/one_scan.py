"""Make one scan's model, table, report and record. The job comes on standard input."""

import json
import logging
import signal
import sys
from pathlib import Path

import numpy as np

from immersive.cohort.jobs import FORMAT_VERSION, Job, recipe_of
from immersive.compiling.once import compile_once
from immersive.core.errors import ImmersiveError
from immersive.core.kernels import before_compiling
from immersive.core.work import Workers
from immersive.derived.measuring import measure_scene
from immersive.exports.bundles import with_template
from immersive.formats.files import make_folder, replacing
from immersive.measures.quality import quality_checks
from immersive.model.archive import save_model
from immersive.model.settings import Settings
from immersive.pipeline.atlases import load_atlas
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from immersive.reports.brain import save_report
from immersive.reports.brain_plots import flat_slices, jpeg_address
from immersive.scene.state import Scene


def work(job: Job) -> None:
    recipe = recipe_of(job)
    settings = Settings(**job.settings)
    inputs = read_inputs(Sources(list(map(Path, job.runs))), settings.correct)
    atlas = load_atlas(Path(job.atlas)) if job.atlas else None
    model = build_model(inputs, settings, Workers(job.threads), atlas)
    findings = measure_scene(model, with_template(Scene(), model, list(map(Path, job.templates))))
    make_folder(Path(job.stem).parent)
    save_model(model, job.file("model.brain"))
    for ending in ("measures.csv", "report.html"):
        save_report(job.file(ending), job.name, model, Scene(), findings)
    record = {
        "format_version": FORMAT_VERSION,
        "recipe": recipe,
        "rows": [
            row | {"value": row["value"] if np.isfinite(row["value"]) else None}
            for row in findings.rows()
        ],
        "warnings": model.warnings,
        "checks": quality_checks(model),
        "picture": jpeg_address(np.vstack(list(map(np.hstack, flat_slices(model))))[::2, ::2]),
    }
    # Last, since it says that the rest is whole.
    with replacing(job.file("measures.json")) as stream:
        stream.write(json.dumps(record).encode())


if __name__ == "__main__":
    logging.disable()
    before_compiling(lambda: compile_once(Workers()))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.stderr.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    try:
        work(Job(*json.load(sys.stdin)))
    except ImmersiveError as error:
        sys.exit(str(error))
