"""The whole default preprocess of the reference scan,
beside the MRtrix3 commands that do part of it.
"""

import tempfile
from pathlib import Path

from benchmarks.comparing import (
    FSL_GRADIENTS,
    REFERENCE,
    compare,
    mrtrix,
    peak_megabytes,
    reference_model,
    seconds,
)
from immersive.model.settings import Settings

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    peaks = []
    seeds = round(
        1000
        * reference_model().summary()["brain"]["volume_ml"]
        / Settings().tracking.seed_spacing ** 3
    )

    def ours(**environment):
        command = "-m", "immersive", "preprocess", REFERENCE, "-o", folder / "head.brain"
        peaks.append(peak_megabytes(*command, **environment))

    def peer():
        mask, tensor = folder / "mask.mif", folder / "tensor.mif"
        mrtrix("dwi2mask", REFERENCE, mask, *FSL_GRADIENTS)
        mrtrix("dwi2tensor", REFERENCE, tensor, "-mask", mask, *FSL_GRADIENTS)
        mrtrix("tensor2metric", tensor, "-fa", folder / "fa.mif", "-vector", folder / "v1.mif")
        tracking = (
            "-algorithm",
            "Tensor_Det",
            "-seed_image",
            mask,
            "-mask",
            mask,
            "-seeds",
            seeds,
            "-select",
            0,
            "-step",
            1,
        )
        mrtrix("tckgen", REFERENCE, folder / "tracks.tck", *tracking, *FSL_GRADIENTS)

    compare("Preprocess, whole process", ours, "MRtrix3", peer, rounds=3)
    print(f"  peak memory {peaks[-1]:.0f} MB")
    first = seconds(lambda: ours(NUMBA_CACHE_DIR=str(folder / "kernels")))
    print(f"  first run, compiling its kernels: {first:.1f} s, {peaks[-1]:.0f} MB")
