"""A million seeds to a TCK file, whole process, beside tckgen: the same mask, step, cutoff, angle
and lengths.

Ours reads fitted tensors from a model, and waits for its file to reach the disk. tckgen reads the
scan, and does not.
"""

import nibabel

from benchmarks.comparing import (
    FSL_GRADIENTS,
    REFERENCE,
    compare,
    mrtrix,
    python,
    reference_file,
    reference_model,
)
from immersive.formats import nifti

SEEDS = 1_000_000
folder = reference_file().parent
nifti.save(mask := folder / "mask.nii", reference_model().volumes["mask"])


def ours(method="euler", interpolation="linear"):
    rules = "--seeds", SEEDS, "--step", 1, "--min-fa", 0.2, "--max-angle", 45, "--min-length", 10
    how = "--method", method, "--interpolation", interpolation
    python("-m", "immersive", "track", reference_file(), "-o", folder / "ours.tck", *rules, *how)


def peer():
    seeding = "-seed_image", mask, "-mask", mask, "-seeds", SEEDS, "-select", 0
    rules = "-step", 1, "-cutoff", 0.2, "-angle", 45, "-minlength", 10, "-maxlength", 250
    mrtrix(
        "tckgen",
        REFERENCE,
        folder / "peer.tck",
        "-algorithm",
        "Tensor_Det",
        *seeding,
        *rules,
        *FSL_GRADIENTS,
    )


compare("A million seeds, trilinear Euler", ours, "tckgen", peer, rounds=3, warm_peer=False)
made = {
    side: nibabel.streamlines.load(folder / f"{side}.tck").streamlines for side in ("ours", "peer")
}
print(
    "  "
    + "; ".join(
        f"{side}: {len(each):,} curves, {each.total_nb_rows:,} points"
        for side, each in made.items()
    )
)
compare(
    "The same, ours by tricubic RK2",
    lambda: ours("rk2", "cubic"),
    "tckgen",
    peer,
    rounds=1,
    warm_peer=False,
)
