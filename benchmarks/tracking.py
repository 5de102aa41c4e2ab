"""From the scan's file to a TCK file, beside tckgen: the same mask, seeds, step, cutoff, angle and lengths.

Ours includes reading the scan and fitting it, but not starting Python.
"""

import tempfile
from pathlib import Path

import nibabel
import numpy as np

from benchmarks.comparing import FSL_GRADIENTS, REFERENCE, compare, mrtrix, reference_model
from immersive.core.transforms import transform_points
from immersive.core.work import Workers
from immersive.diffusion.field import make_field
from immersive.diffusion.fit import fit_tensors
from immersive.formats import nifti, tck
from immersive.model.inputs import Sources, read_inputs
from immersive.tractography.streamlines import TraceRules, trace

SEEDS = 1_000_000

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    nifti.save(folder / "mask.nii", reference_model().volumes["mask"])

    def ours(cubic):
        inputs, random = read_inputs(Sources([REFERENCE], mask=folder / "mask.nii")), np.random.default_rng(0)
        mask = inputs.mask
        field = make_field(fit_tensors(inputs.scan, mask.data, Workers()), mask.data, cubic=cubic)
        voxels = np.argwhere(mask.data)
        seeds = voxels[np.sort(random.integers(len(voxels), size=SEEDS))] + random.random((SEEDS, 3)) - 0.5
        rules = TraceRules(step=1.0, min_fa=0.2, max_angle=45.0, min_length=10.0, max_length=250.0, midpoint=cubic)
        tck.save(folder / "ours.tck", trace(field, transform_points(mask.ras_from_voxel, seeds), rules, Workers()))

    def peer():
        seeding = ("-seed_image", folder / "mask.nii", "-mask", folder / "mask.nii", "-seeds", SEEDS, "-select", 0)
        rules = ("-step", 1, "-cutoff", 0.2, "-angle", 45, "-minlength", 10, "-maxlength", 250)
        mrtrix("tckgen", REFERENCE, folder / "peer.tck", "-algorithm", "Tensor_Det", *seeding, *rules, *FSL_GRADIENTS)

    compare("A million seeds, trilinear Euler", lambda: ours(False), "tckgen", peer, rounds=3)
    made = {side: nibabel.streamlines.load(folder / f"{side}.tck").streamlines for side in ("ours", "peer")}
    print(
        "  " + "; ".join(f"{side}: {len(each):,} curves, {each.total_nb_rows:,} points" for side, each in made.items())
    )
    compare("The same, ours by tricubic RK2", lambda: ours(True), "tckgen", peer, rounds=1)
