"""Single linkage of real curves, beside DIPY's distance matrix with SciPy;
and the cost of moving a slider.
"""

import resource
from dataclasses import replace

import numpy as np
from dipy.tracking.distances import bundles_distances_mam
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from benchmarks.comparing import compare, dense_pathways, reference_model, report_times, seconds
from immersive.bundles.linkage import single_linkage
from immersive.core.work import Workers
from immersive.derived.grouping import Grouping
from immersive.scene.state import Bundles

curves = dense_pathways(60_000)
few = curves.select(np.arange(6000))
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
taken = seconds(lambda: single_linkage(curves, Workers()))
grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
print(
    f"60,000 curves: {taken:.1f} s, and the peak memory grew by {grown:.0f} MB. "
    "All pairs would take 14,400 MB."
)


def peer():
    lines = few.lines()
    linkage(squareform(bundles_distances_mam(lines, lines, "max"), checks=False), "single")


compare(
    "6,000 curves, one thread",
    lambda: single_linkage(few, Workers(1)),
    "DIPY and SciPy",
    peer,
    rounds=1,
    warm_peer=False,
)

grouping = Grouping(
    replace(reference_model(), curves={"tubes": curves.select(np.arange(10_000))}, tree=None)
)
grouping.look(Bundles(), False)
moves = [
    Bundles(2 + share, 0.3 * share, 5 + round(20 * share))
    for share in np.linspace(0, 1, 300).tolist()
]
report_times(
    "A slider on 10,000 tubes",
    [seconds(lambda each=each: grouping.look(each, False)) for each in moves],
)
