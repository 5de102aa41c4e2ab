"""Time and memory as a scan grows to the size of the Human Connectome Project's: 145 × 174 × 145 ×
288.

The synthetic brain's tensors are put on each grid, and scanned at b = 1000, 2000 and 3000 with
noise.
"""

import tempfile
import time
from pathlib import Path

import nibabel
import numpy as np

from benchmarks.comparing import peak_megabytes
from immersive.core.transforms import compose, spread_directions
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.table import quadratic_terms
from immersive.formats import fsl_gradients
from immersive.phantom.brain import simulate_brain

BVALS = np.repeat([0, 1000, 2000, 3000], [18, 90, 90, 90])
DIRECTIONS = np.concatenate([np.zeros((18, 3)), *[spread_directions(180)[:90]] * 3])


def write_scan(path, b0, tensors, voxel_size):
    """One volume at a time: a child's peak memory starts from its parent's."""
    shape = np.rint(np.array([145, 174, 145]) * 1.25 / voxel_size).astype(int)
    grid = Volume(np.zeros(shape, bool), compose(np.diag([-1, 1, 1]) * voxel_size, (90, -120, -82)))
    signal = b0.resampled_like(grid).data
    random = np.random.default_rng(0)
    fine = np.stack(
        [b0.with_data(tensors.data[..., index]).resampled_like(grid).data for index in range(6)],
        axis=3,
    )
    header = nibabel.Nifti1Header()
    header.set_data_shape((*shape, len(BVALS)))
    header.set_sform(grid.ras_from_voxel, "scanner")
    with path.open("wb") as stream:
        header.write_to(stream)
        for terms in (quadratic_terms(DIRECTIONS) * BVALS[:, None]).astype(np.float32):
            stream.write(
                np.abs(
                    signal * np.exp(-fine @ terms) + 30 * random.standard_normal(shape, "f")
                ).tobytes("F")
            )
    fsl_gradients.save(path, BVALS, DIRECTIONS, grid.ras_from_voxel)
    return shape.prod()


scan = simulate_brain().scan
b0 = scan.b0()
tensors = fit_tensors(scan, b0.data > 100, Workers())
with tempfile.TemporaryDirectory() as name:
    path = Path(name, "dwi.nii")
    first = None
    for voxel_size in (2.7, 1.25):
        voxels = write_scan(path, b0, tensors, voxel_size)
        start = time.perf_counter()
        peak = peak_megabytes(
            "-m", "immersive", "preprocess", path, "-o", path.with_name("a.brain")
        )
        taken = time.perf_counter() - start
        first = first or (voxels, taken)
        growth = f"{voxels / first[0]:.1f}x the voxels take {taken / first[1]:.1f}x the time"
        print(f"{voxels:,} voxels: {taken:.1f} s, {peak:.0f} MB; {growth}", flush=True)
