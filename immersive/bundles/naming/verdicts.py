"""Whether a brain can be named at all, and how far each of its tracts can be trusted."""

import math

import numpy as np

from immersive.anatomy.normalisation.warp import Warp
from immersive.bundles.naming.catalogue import NOT_FOUND
from immersive.bundles.naming.expectation import ExpectedTract
from immersive.bundles.naming.search import Found

NOT_ADULT = "it is not the size of an adult human brain, which is what the atlas shows"
TOO_LITTLE = "it covers too little of a brain to be placed in the atlas"
LEAST_ML = 400
OUTSIDE = f"{NOT_FOUND}, since it is outside the scan"
FEWEST = 5  # Curves. Fewer are no tract.
_SIZES = 0.75, 1.15  # Of the template's. The adults that were tried have 0.87 to 0.96.
_LEAST_AGREEMENT = 0.6  # They have 0.78 to 0.87.
_LEAST_COVERAGE = 0.3
_FEW, _LEAST_FILLING = 20, 0.2
_LOOSE = 0.8  # The median curve's misfit.
_CUT_SHORT = 0.8  # The share of a tract that the scan covers.
_INTERRUPTED = 0.25  # The share of its curves that end at a lesion.


def refusal_of(warp: Warp) -> str | None:
    if warp.coverage < _LEAST_COVERAGE:
        return TOO_LITTLE
    if warp.agreement < _LEAST_AGREEMENT:
        found = math.floor(100 * warp.agreement) / 100  # Rounding must not reach the limit.
        return (
            "its fibres do not run as an adult human's do (their agreement with the atlas is "
            f"{found}, and {_LEAST_AGREEMENT} is needed). If it is an adult's brain, check the "
            "gradient table and the mask, and give any large lesion with --lesions"
        )
    return None if _SIZES[0] <= warp.size <= _SIZES[1] else NOT_ADULT


def doubt_about(found: Found, expected: ExpectedTract, coverage: float) -> str | None:
    """A phrase for the user. `coverage` is the share of the tract that lies within the scan."""
    if len(found.curves) < FEWEST:
        return OUTSIDE if coverage < 0.5 else NOT_FOUND
    doubts = {
        "thin": len(found.curves) < _FEW or _filling(found, expected) < _LEAST_FILLING,
        "doubtful": np.median(found.misfits) > _LOOSE,
        "cut by the edge of the scan": coverage < _CUT_SHORT,
        "interrupted at a lesion": found.is_stump.mean() > _INTERRUPTED,
    }
    return ", ".join(phrase for phrase, holds in doubts.items() if holds) or None


def _filling(found: Found, expected: ExpectedTract) -> float:
    """The volume of the curves over that of the atlas's."""
    core = expected.core
    return float(core.holding(found.curves.points).data.sum() / core.data.sum())
