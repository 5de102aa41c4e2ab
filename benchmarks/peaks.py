"""Peaks and tracing along them on `philips-32`, whole process and by CPU time, beside MRtrix3.

Both sides have the same scan and mask. Ours also finds its responses and its peaks, where `dwi2fod`
is given a response and stops at the distributions.
"""

import sys
import tempfile
from pathlib import Path

from tests.support.shared import DATA

SCAN = DATA / "scans" / "philips-32" / "dwi.nii.gz"
SEEDS = 300_000


def from_file_to_file(mask):
    from immersive.anatomy.morphology import eroded
    from immersive.core.work import Workers
    from immersive.diffusion.crossings import fit_peaks
    from immersive.diffusion.fit import fit_tensors
    from immersive.diffusion.maps import tensor_maps
    from immersive.formats import nifti
    from immersive.pipeline.inputs import read_inputs
    from immersive.pipeline.sources import Sources

    inputs = read_inputs(Sources([SCAN], mask=mask))
    brain = inputs.mask.data
    maps = tensor_maps(fit_tensors(inputs.scan, brain, Workers()))
    deep = eroded(brain, 8.0, inputs.mask.voxel_size)
    nifti.save(mask.with_name("ours.nii"), fit_peaks(inputs.scan, maps, brain, deep, Workers()))


def main(folder):
    import nibabel
    import numpy as np

    import immersive
    from benchmarks.comparing import compare, cpu_seconds, mrtrix, python
    from tests.support.movement import degrees_between
    from tests.support.peers import gradients_of

    model, mask, response, fod = (folder / name for name in ("a.brain", "m.nii", "r.txt", "f.nii"))
    brain = immersive.preprocess(SCAN, settings={"correct": False})
    brain.save(model)
    brain.export("mask", mask)
    given = "-mask", mask, *gradients_of(SCAN)
    mrtrix("dwi2response", "tournier", SCAN, response, *given, "-scratch", folder)
    compare(
        "Peaks",
        lambda: python("-m", "benchmarks.peaks", mask),
        "dwi2fod csd",
        lambda: mrtrix("dwi2fod", "csd", SCAN, response, fod, *given),
        rounds=1,
        warm_peer=False,
        clock=cpu_seconds,
    )
    white = brain.image("fa").get_fdata() > 0.3
    nibabel.save(
        nibabel.Nifti1Image(white.astype("u1"), brain.image("fa").affine), folder / "w.nii"
    )
    mrtrix("sh2peaks", fod, folder / "peer.nii", "-mask", folder / "w.nii", "-num", 1)
    first = [
        nibabel.load(folder / name).get_fdata()[white][:, :3] for name in ("ours.nii", "peer.nii")
    ]
    print(
        f"  First peaks differ by {np.nanmedian(degrees_between(*first)):.1f}° where FA is over 0.3"
    )

    ours = "--method", "csd", "--seeds", SEEDS, "--step", 1, "--min-fa", 0, "--min-length", 10
    theirs = "-seed_image", mask, "-mask", mask, "-seeds", SEEDS, "-select", 0, "-step", 1
    compare(
        f"Tracing {SEEDS:,} seeds",
        lambda: python("-m", "immersive", "track", model, "-o", folder / "ours.tck", *ours),
        "SD_STREAM",
        lambda: mrtrix(
            "tckgen", fod, folder / "peer.tck", "-algorithm", "SD_STREAM", *theirs, "-minlength", 10
        ),
        rounds=2,
        warm_peer=False,
        clock=cpu_seconds,
    )
    for side in ("ours", "peer"):
        made = nibabel.streamlines.load(folder / f"{side}.tck").streamlines
        print(f"  {side}: {len(made):,} curves, {made.total_nb_rows:,} points")


if __name__ == "__main__":
    if sys.argv[1:]:
        from_file_to_file(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as name:
            main(Path(name))
