"""What ten times the seeds cost, and what a second thread gains in each kernel."""

import numpy as np

from benchmarks.comparing import (
    REFERENCE,
    compare,
    dense_pathways,
    peak_megabytes,
    reference_file,
    reference_model,
    seconds,
)
from immersive.bundles.linkage import single_linkage
from immersive.core.work import Workers
from immersive.diffusion.fit import fit_tensors
from immersive.model.settings import Settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.methods import Tracing
from immersive.pipeline.sources import Sources
from immersive.tractography.streamlines import trace
from immersive.tractography.streamsurfaces import SurfaceRules, grow_surfaces

peaks = []
for seeds in (200_000, 2_000_000):  # First, since a child's peak memory starts from its parent's.
    command = (
        "-m",
        "immersive",
        "track",
        reference_file(),
        "-o",
        reference_file().with_name("a.tck"),
        "--seeds",
        seeds,
    )
    taken = seconds(lambda command=command: peaks.append(peak_megabytes(*command)))
    print(f"{seeds:,} seeds: {taken:.1f} s, {peaks[-1]:.0f} MB")

model = reference_model()
scan = read_inputs(Sources([REFERENCE])).scan
curves = dense_pathways(6000)
tracing = Tracing(model, Settings(), Workers())
points = tracing.seeds()
kernels = {
    "Tensor fit": lambda workers: fit_tensors(scan, np.ones(scan.images.shape, bool), workers),
    "Tracing": lambda workers: trace(tracing.field, points, tracing.rules, workers),
    "Surfaces": lambda workers: grow_surfaces(
        tracing.field, points[::4], SurfaceRules(1.2, 0.3, 48.0, 50.0), workers
    ),
    "Clustering": lambda workers: single_linkage(curves, workers),
}
for title, work in kernels.items():
    compare(
        f"{title} on two threads",
        lambda work=work: work(Workers(2)),
        "on one",
        lambda work=work: work(Workers(1)),
    )
