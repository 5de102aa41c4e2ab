"""Correcting `philips-32`, whole process: beside DIPY, and beside the release's preprocessing.

Both correctors read the scan, register each volume with an affine transform, and write the result.
DIPY's takes a quarter of an hour.
"""

import sys
import tempfile
from pathlib import Path

from tests.support.shared import DATA

SCAN = DATA / "scans" / "philips-32" / "dwi.nii.gz"


def ours(output):
    from immersive.core.work import Workers
    from immersive.diffusion.corrections.correcting import correct
    from immersive.formats import nifti
    from immersive.pipeline.inputs import read_inputs
    from immersive.pipeline.sources import Sources

    scan, _ = correct(read_inputs(Sources([SCAN])).scan, 1.0, Workers())
    nifti.save(output, scan.images)


def dipy(output):
    import nibabel
    from dipy.align import motion_correction
    from dipy.core.gradients import gradient_table

    table = gradient_table(str(SCAN.with_name("dwi.bval")), bvecs=str(SCAN.with_name("dwi.bvec")))
    nibabel.save(motion_correction(nibabel.load(SCAN), table)[0], output)


def beside_the_release(folder):
    import numpy as np

    from benchmarks.comparing import python, seconds
    from benchmarks.release import RELEASE, release_tree, run_in

    command = "-m", "immersive", "preprocess", SCAN, "-o", folder / "a.brain"
    runs = (
        lambda: run_in(release_tree(), *command),
        lambda: python(*command, "--no-correct"),
        lambda: python(*command),
    )
    times = [[seconds(run) for run in runs] for _ in range(4)]
    release, plain, corrected = np.median(times[1:], axis=0)
    print(
        f"Preprocessing: {RELEASE} {release:.1f} s, --no-correct {plain:.1f} s, the default "
        f"{corrected:.1f} s, which adds {(corrected - plain) / release:.2f} of the release's time"
    )


def beside_dipy(folder):
    from benchmarks.comparing import compare, cpu_seconds, python

    def run(name):
        return lambda: python("-m", "benchmarks.corrections", name, folder / f"{name}.nii")

    compare("Motion correction, CPU", run("ours"), "DIPY", run("dipy"), 1, False, cpu_seconds)


if __name__ == "__main__":
    if sys.argv[1:]:
        {"ours": ours, "dipy": dipy}[sys.argv[1]](Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as name:
            beside_the_release(Path(name))
            beside_dipy(Path(name))
