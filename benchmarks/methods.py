"""The other ways to trace, on the reference scan, beside the times that their papers give."""

import resource
import time

import numpy as np

from benchmarks.comparing import reference_model
from immersive.core.work import Workers
from immersive.model.settings import resolve_settings
from immersive.pipeline.methods import Tracing, evidence_of, split
from immersive.tractography.forward_model import footprints_of, images_of, simulate
from immersive.tractography.merging import merge

model = reference_model()
workers = Workers()


def tracing(*assignments):
    return Tracing(model, resolve_settings(assignments=assignments), workers)


def timed(title, paper, work):
    work()
    start = time.perf_counter()
    result = work()
    taken = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    beside = f"; the paper {paper:,} s, {paper / taken:,.0f}x" if paper else ""
    print(f"{title}: {taken:.2f} s{beside}; {peak:.0f} MB so far", flush=True)
    return result


even = timed("Even seeding", 20, lambda: tracing("tracking.method=even").run())
print(f"  {len(even.pathways):,} curves")
timed("Coupled tracing", None, lambda: tracing("tracking.method=coupled").run())
strings, jumps = timed(
    "Splitting, and finding the jumps", None, lambda: split(tracing("tracking.seeds=13500"))
)
timed(f"Direct merge of {len(strings):,} strings", 25, lambda: merge(jumps, 0, 0, workers))
timed("Metropolis-Hastings, 300 iterations each", 170 * 60, lambda: merge(jumps, 300, 0, workers))
greedy = timed(
    "Fitting 600 fibres greedily",
    None,
    lambda: tracing("tracking.method=fitted", "fitted.anneal=false").run(),
)
fitted = timed("By annealing", None, lambda: tracing("tracking.method=fitted").run())
print(f"  greedy {greedy.figures['chi_square']:,.0f}; annealed {fitted.figures}")
evidence, white = evidence_of(model, model.traceable > 0)


def forward():
    return images_of(
        evidence,
        simulate(evidence, footprints_of(fitted.pathways, white, 2.0, workers), np.arange(600)),
    )


timed("A forward simulation", 15 * 60, forward)
