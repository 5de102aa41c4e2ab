"""The stage that corrects a scan, and says what the user should know of it."""

from immersive.core.run_warnings import warn
from immersive.core.work import Workers
from immersive.diffusion.corrections.correcting import correct
from immersive.diffusion.corrections.grids import LEAST_SIDE
from immersive.diffusion.corrections.report import Corrections
from immersive.diffusion.scan import Scan
from immersive.pipeline.inputs import Inputs

_FAR = 12.0  # mm in an adult. Correction was tried up to here.
_MANY_DROPOUTS = 0.05  # Of all slices.


def corrected(
    scan: Scan, scale: float, inputs: Inputs, workers: Workers
) -> tuple[Scan, Corrections | None]:
    """`scan` is spent."""
    source = inputs.sources.main[0]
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
    if done.susceptibility_mm:
        _warn_of_distorted_inputs(scan, inputs)
    return scan, done


def _warn_of_distorted_inputs(scan: Scan, inputs: Inputs) -> None:
    """An image on the scan's own grid was probably made from the scan."""
    sources = inputs.sources
    for path, image in (
        (sources.lesions, inputs.lesions),
        (sources.peaks or sources.fod, inputs.peaks),
    ):
        if path and image and image.shares_grid_with(scan.images):
            warn(
                path,
                "the scan's distortion was corrected, and this image was not. If it was made from "
                "the distorted scan, it no longer fits everywhere. --no-correct keeps them alike",
            )
