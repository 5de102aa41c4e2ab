"""The weighted tensor fit of the reference scan's brain,
beside DIPY in memory and dwi2tensor from file to file.
"""

import sys
from pathlib import Path

from immersive.core.work import Workers
from immersive.diffusion.fit import fit_tensors
from immersive.formats import nifti
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources


def from_file_to_file(scan, mask):
    inputs = read_inputs(Sources([scan], mask=mask))
    nifti.save(mask.with_name("ours.nii"), fit_tensors(inputs.scan, inputs.mask.data, Workers()))


def main():
    from dipy.core.gradients import gradient_table
    from dipy.reconst.dti import TensorModel

    from benchmarks.comparing import (
        FSL_GRADIENTS,
        REFERENCE,
        compare,
        mrtrix,
        python,
        reference_file,
        reference_model,
    )

    scan = read_inputs(Sources([REFERENCE])).scan
    brain = reference_model().volumes["mask"]
    nifti.save(mask := reference_file().with_name("mask.nii"), brain)
    dipy = TensorModel(gradient_table(scan.bvals, bvecs=scan.directions), fit_method="WLS")

    def peer():
        mrtrix("dwi2tensor", REFERENCE, mask.with_name("peer.nii"), "-mask", mask, *FSL_GRADIENTS)

    def in_memory():
        dipy.fit(scan.images.data, mask=brain.data)

    compare(
        "Tensor fit, one thread",
        lambda: fit_tensors(scan, brain.data, Workers(1)),
        "DIPY",
        in_memory,
    )
    compare("From file to file", lambda: from_file_to_file(REFERENCE, mask), "dwi2tensor", peer)
    compare(
        "And with Python's start",
        lambda: python("-m", "benchmarks.fit", REFERENCE, mask),
        "dwi2tensor",
        peer,
        3,
    )


if __name__ == "__main__":
    from_file_to_file(*map(Path, sys.argv[1:])) if sys.argv[1:] else main()
