"""Judge a gradient table against the images, and the finished fit against the anatomy."""

from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.diffusion import coherence
from immersive.diffusion.coherence import Reorientation
from immersive.diffusion.continuity import fibre_continuity
from immersive.diffusion.scan import Scan
from immersive.diffusion.table import LEAST_USEFUL_B

_BRIGHTER = 1.05  # Even fixed tissue at a low b-value loses a twentieth of its signal.
# Sound scans have 0.05 to 0.32, and a shuffled table about 1.
_MOSTLY_EXPLAINED, _MOSTLY_UNEXPLAINED = 0.55, 0.7
# Than under a typical wrong flip. In sound scans they are about twice as long.
_LONGER_WALKS = 1.45
_LIVING_MD = 0.35e-3, 1.9e-3  # mm²/s, from a brain at a high b-value to muscle.
_NOISE_OR_ORDER = (
    "Either it is very noisy, or its directions are out of order. Do not trust the fibres"
)
_DOUBT = (
    "The table may be out of step with the images, or belong to another scan. "
    "Do not trust the fibres"
)


def check_b0(scan: Scan, source: Path, refuses: bool) -> None:
    """Diffusion weighting only ever darkens an image."""
    levels = scan.brightness()
    is_weighted = ~scan.unweighted & (scan.bvals >= min(LEAST_USEFUL_B, scan.bvals.max()))
    darkest = levels[scan.unweighted].min()
    brightest = levels[is_weighted].max()
    if darkest >= _BRIGHTER * brightest:
        return
    if levels.max() < _BRIGHTER * levels.min():
        warn(
            source,
            "all its volumes are equally bright, so it shows no diffusion, and can give no fibres",
        )
        return
    comparison = "darker" if darkest < brightest else "no brighter"
    cause = (
        f"a volume that its table calls b=0 is {comparison} than a weighted one, "
        "so the table does not fit the images"
    )
    if refuses:
        raise InputError(
            source, cause, "Give the table that was converted with this scan, in the volumes' order"
        )
    warn(source, cause)


def check_diffusivity(md: np.ndarray, source: Path) -> None:
    """`md` (V,) is in mm²/s, in the brain."""
    typical = float(np.median(md))
    if not _LIVING_MD[0] < typical < _LIVING_MD[1]:
        finding = (
            f"its typical diffusivity is {1000 * typical:.2g} µm²/ms, "
            "where a living brain's is about 0.8"
        )
        warn(source, f"{finding}. Unless this is fixed tissue or a phantom, check the b-values")


def check_directions(
    tensors: Volume,
    maps: dict[str, Volume],
    deep: np.ndarray,
    unexplained: float | None,
    candidates: list[Reorientation],
    scale: float,
    source: Path,
) -> Reorientation | None:
    """Warn unless the directions fit, or one of the `candidates` makes them. Returns that one.

    The first candidate is no change. `deep` (X, Y, Z) is the brain without its rim, and
    `unexplained` is as in `Signals`.
    """
    if unexplained is not None and unexplained > _MOSTLY_UNEXPLAINED:
        finding = (
            "tensors explain little of how its signal changes with direction, "
            "and no flip can mend that"
        )
        warn(source, f"{finding}. {_NOISE_OR_ORDER}")
        return None
    walks = coherence.scores(maps["fa"], maps["v1"], candidates, scale)
    chosen = coherence.clear_winner(walks)
    continuity = fibre_continuity(tensors, maps["fa"], maps["v1"], deep)
    if not continuity.allows(candidates[chosen].matrix):
        turn = f"They would fit best if turned by about {continuity.degrees_from(np.eye(3)):.0f}°"
        warn(
            source,
            f"its directions do not fit its anatomy, and no flip of the axes makes them. {turn}. "
            f"{_DOUBT}",
        )
        return None
    is_in_order = unexplained is not None and unexplained < _MOSTLY_EXPLAINED
    if not is_in_order and walks[chosen] < _LONGER_WALKS * np.median(walks):
        warn(
            source,
            "its fibres barely continue from voxel to voxel, and no flip can mend that. "
            f"{_NOISE_OR_ORDER}",
        )
        return None
    return candidates[chosen] if chosen else None
