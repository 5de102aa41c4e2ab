"""How long each planted fault of the gradient table takes to be caught, over a clean run.

Both are whole processes.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from tests.support import scans


def faults(bvals, vectors):
    """For each, its b-values, its vectors, and the words that must be said."""
    weighted = np.flatnonzero(bvals > 50)
    shifted = vectors.copy()
    shifted[weighted] = vectors[np.roll(weighted, 1)]
    shares = np.where(np.arange(len(bvals)) % 2, 0.5, 0.8)
    return {
        "shifted": (bvals, shifted, "Do not trust"),
        "rotated": (
            bvals,
            Rotation.from_rotvec(20 * np.array([2, 1, 2]) / 3, True).apply(vectors),
            "Do not trust",
        ),
        "b=0 misplaced": (np.roll(bvals, -1), np.roll(vectors, -1, axis=0), "calls b=0"),
        "shells in the length": (
            bvals / shares,
            vectors * np.sqrt(shares)[:, None],
            "scaled by the square",
        ),
    }


def run(folder, scan, bvals, vectors, expected):
    np.savetxt(folder / "a.bval", bvals[None])
    np.savetxt(folder / "a.bvec", vectors.T)
    table = "--bvals", folder / "a.bval", "--bvecs", folder / "a.bvec"
    command = [
        sys.executable,
        "-m",
        "immersive",
        "preprocess",
        scan,
        *table,
        "-o",
        folder / "a.brain",
    ]
    start = time.perf_counter()
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert expected in said, said
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as folder:
    for name in scans.SOUND:
        given = (Path(folder), scans.path_of(name))
        table = scans.table_of(name)
        clean = min(run(*given, *table, "Writing the model") for _ in range(2))
        ratios = (
            f"{fault} {run(*given, *each) / clean:.2f}x" for fault, each in faults(*table).items()
        )
        print(f"{name}: clean {clean:.1f} s; {', '.join(ratios)}", flush=True)
