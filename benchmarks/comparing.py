"""Time ours and a peer in turn, and print the ratio with its spread."""

import atexit
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

from immersive.core.work import Workers, usable_cores
from immersive.derived.live_tracing import LiveTracing
from immersive.model.archive import save_model
from immersive.pipeline.cache import open_model
from immersive.tractography.rules import TraceRules
from immersive.tractography.seeds import jittered_seeds
from immersive.tractography.streamlines import trace
from tests.support.shared import REFERENCE

THREADS = usable_cores()
FSL_GRADIENTS = ("-fslgrad", REFERENCE.with_name("dwi.bvec"), REFERENCE.with_name("dwi.bval"))


def reference_model():
    return open_model(REFERENCE, Workers())


def dense_pathways(count):
    """Of the reference scan, in random order."""
    model = reference_model()
    white = model.volumes["fa"].with_data(model.volumes["fa"].data > 0.25)
    spacing = (1000 * white.voxel_ml * white.data.sum() / (2.1 * count)) ** (1 / 3)
    seeds = np.random.default_rng(0).permutation(
        jittered_seeds(white, spacing, np.random.default_rng(0))
    )
    rules = TraceRules(min_cl=0.08, max_angle=35.0, min_length=12.0)
    return trace(LiveTracing(model).field, seeds, rules, Workers()).select(np.arange(count))


def report_times(title, times):
    print(
        f"{title}: median {1000 * np.median(times):.2f} ms, "
        f"99th percentile {1000 * np.percentile(times, 99):.2f} ms"
    )


def mrtrix(*command):
    subprocess.run([*map(str, command), "-quiet", "-force", "-nthreads", str(THREADS)], check=True)


def peak_megabytes(*arguments, **environment):
    """Of one whole run of Python with these arguments."""
    command = [sys.executable, *map(str, arguments)]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, env=os.environ | environment, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def cpu_seconds(work):
    """Those of the processes that it runs, on all their threads."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    work()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def python(*arguments, **environment):
    subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        check=True,
        capture_output=True,
    )


@cache
def reference_file():
    """In a folder that lasts as long as this process."""
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    save_model(reference_model(), path := Path(folder, "reference.brain"))
    return path


def compare(title, ours, peer_name, peer, rounds=5, warm_peer=True, clock=seconds):
    """Each runs once beforehand, so that neither pays for compiling or for a cold disk."""
    ours(), warm_peer and peer()
    pairs = [(clock(ours), clock(peer)) for _ in range(rounds)]
    ratios = [theirs / mine for mine, theirs in pairs]
    mine, theirs = (statistics.median(side) for side in zip(*pairs, strict=True))
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(
        f"{title}: ours {mine:.3f} s, {peer_name} {theirs:.3f} s, "
        f"{statistics.median(ratios):.2f}x ({spread})",
        flush=True,
    )
