"""The stage that corrects a scan, and says what the user should know of it."""

from pathlib import Path

from immersive.core.run_warnings import warn
from immersive.core.work import Workers
from immersive.diffusion.corrections.correcting import correct
from immersive.diffusion.corrections.grids import LEAST_SIDE
from immersive.diffusion.corrections.report import Corrections
from immersive.diffusion.scan import Scan

_FAR = 12.0  # mm in an adult. Correction was tried up to here.
_MANY_DROPOUTS = 0.05  # Of all slices.


def corrected(
    scan: Scan, scale: float, source: Path, workers: Workers
) -> tuple[Scan, Corrections | None]:
    """`scan` is spent."""
    if min(scan.images.shape) < LEAST_SIDE:
        warn(
            source, f"it has under {LEAST_SIDE} slices, so its motion cannot be found or corrected"
        )
        return scan, None
    scan, done = correct(scan, scale, workers)
    if done.realigned and max(done.motion_mm) > _FAR * scale:
        warn(
            source,
            f"the head moved by up to {max(done.motion_mm):.0f} mm. That was corrected, "
            "but so much motion also blurs single volumes, so look at the result with care",
        )
    if len(done.dropouts) > _MANY_DROPOUTS * len(scan.bvals) * min(scan.images.shape):
        warn(
            source,
            f"{len(done.dropouts)} of its slices are dark and are left out, "
            "so the fit is noisy there",
        )
    return scan, done
