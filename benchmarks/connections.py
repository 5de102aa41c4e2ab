"""Valid and invalid connections in the ISBI 2013 phantom, as the table of `docs/tracing.md`.

Every method has the true white matter for its mask and seeds, and otherwise its own defaults.
"""

import tempfile
from pathlib import Path

from benchmarks.comparing import mrtrix
from immersive.core.work import Workers
from immersive.formats import tractograms
from immersive.model.settings import resolve_settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.methods import Tracing
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from tests.support import isbi
from tests.support.peers import gradients_of

METHODS = "euler", "rk2", "rk4", "tend", "even", "coupled", "split-merge", "fitted", "csd"
SCANS = (3000, 64, 30), (1200, 32, 20)  # b, directions and signal to noise.
SEEDS = 60_000


def settings_for(method):
    own = f"tracking.method='{method}'", f"tracking.seeds={SEEDS}"
    return resolve_settings(assignments=[*isbi.SETTINGS, *own])


def sd_stream(scan, mask):
    response, fod, curves = (scan.with_name(name) for name in ("r.txt", "f.mif", "a.tck"))
    given = "-mask", mask, *gradients_of(scan)
    mrtrix("dwi2response", "tournier", scan, response, *given, "-scratch", scan.parent)
    mrtrix("dwi2fod", "csd", scan, response, fod, *given)
    seeding = "-seed_image", mask, "-mask", mask, "-seeds", SEEDS, "-select", 0
    mrtrix("tckgen", fod, curves, "-algorithm", "SD_STREAM", *seeding, "-minlength", 12)
    return tractograms.load(curves)


rows = {name: [] for name in (*METHODS, "SD_STREAM")}
for acquisition in SCANS:
    with tempfile.TemporaryDirectory() as folder:
        scan, mask = isbi.write_scan(Path(folder), *acquisition)
        model = build_model(read_inputs(Sources([scan], mask=mask)), settings_for("rk2"), Workers())
        for method in METHODS:
            rows[method].append(Tracing(model, settings_for(method), Workers()).run().pathways)
        rows["SD_STREAM"].append(sd_stream(scan, mask))

for name, traced in rows.items():
    cells = ["{:.0f} / {:.1f} | {} / {}".format(*isbi.score(curves)) for curves in traced]
    print(f"| {name} | {' | '.join(cells)} |")
