"""A diffusion scan with a gradient table that can give a tensor."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.diffusion.table import (
    B0_LIMIT,
    LEAST_USEFUL_B,
    condition_number,
    fixes_a_tensor,
    shells_of,
    unweighted,
)

# Above it the signal is no longer Gaussian, so such shells are used only for want of others.
_TENSOR_B = 1550.0
_WELL_SPREAD = 5.0  # The condition number. Schemes in use have 1.6 to 2.5.


@dataclass(frozen=True, eq=False)
class Scan:
    """`images` is (X, Y, Z, N), `bvals` (N,) in s/mm²,
    and `directions` (N, 3) unit vectors in RAS+.
    """

    images: Volume
    bvals: np.ndarray
    directions: np.ndarray

    def _mean_of(self, chosen: np.ndarray) -> Volume:
        total = np.zeros_like(self.images.data[..., 0], np.float32)
        for index in np.flatnonzero(chosen):  # One at a time: a copy of the scan may not fit.
            total += self.images.data[..., index]
        return self.images.with_data(np.ascontiguousarray(total / np.float32(chosen.sum())))

    @property
    def unweighted(self) -> np.ndarray:
        return unweighted(self.bvals)

    def b0(self) -> Volume:
        return self._mean_of(self.unweighted)

    def mean_weighted(self) -> Volume:
        return self._mean_of(~self.unweighted)

    def brightness(self) -> np.ndarray:
        """(N,) each volume's mean over the head."""
        sample = np.array(self.images.data[::3, ::3, ::3], np.float32).reshape(-1, len(self.bvals))
        overall = sample.mean(axis=1)
        return sample[overall >= min(overall.mean(), overall.max())].mean(axis=0)

    def keeping(self, chosen: np.ndarray) -> "Scan":
        """The chosen volumes.

        They are moved within the array rather than copied, so this scan is spent.
        """
        data = self.images.data
        kept = np.flatnonzero(chosen)
        for target, source in enumerate(kept):
            if target != source:
                data[..., target] = data[..., source]
        return Scan(
            self.images.with_data(data[..., : len(kept)]), self.bvals[kept], self.directions[kept]
        )

    @property
    def shells(self) -> list[int]:
        return shells_of(self.bvals[~self.unweighted])


def made_ready(scan: Scan, source: Path) -> Scan:
    """Check the table, keep the volumes that suit a tensor,
    and blank voxels that are not numbers.
    """
    bvals, weighted = scan.bvals, ~scan.unweighted
    if weighted.all():
        raise InputError(source, "has no b=0 volume", "Include the unweighted image in the series")
    if not weighted.any():
        raise InputError(
            source, f"has no b-value above {B0_LIMIT:g}", "Give b-values in s/mm², such as 1000"
        )
    derived = weighted & ~scan.directions.any(axis=1)
    if not fixes_a_tensor(scan.directions[weighted]):
        cause = "has fewer than six independent directions, which a tensor needs"
        raise InputError(
            source, cause, "Give a DTI series rather than a three-direction or trace scan"
        )
    if bvals.min() > B0_LIMIT:
        warn(source, f"it has no b=0 volume, so b = {bvals.min():g} is taken for it")
    if derived.any():
        warn(source, f"{derived.sum()} trace or ADC volumes have no direction, and are left out")

    def suffices(limit: float) -> bool:
        chosen = weighted & ~derived & (bvals <= limit)
        return fixes_a_tensor(scan.directions[chosen]) and bvals[chosen].max() >= LEAST_USEFUL_B

    limits = [_TENSOR_B, *(1.1 * value for value in np.unique(bvals) if value > _TENSOR_B)]
    limit = next(filter(suffices, limits), np.inf)
    if (left_out := bvals[~derived & (bvals > limit)]).size:
        used, unused = (
            str(shells_of(each))[1:-1]
            for each in (bvals[weighted & ~derived & (bvals <= limit)], left_out)
        )
        warn(source, f"the tensor is fitted on b = {used}, and b = {unused} is left out")
    scan = scan.keeping(~derived & (bvals <= limit))
    if (condition := condition_number(scan.directions[~scan.unweighted])) > _WELL_SPREAD:
        finding = (
            "its directions are so unevenly spread that they barely fix a tensor (condition "
            f"number {condition:.0f})"
        )
        warn(
            source, f"{finding}. Noise will look like anisotropy, so do not trust FA or the fibres"
        )

    broken = ~np.isfinite(scan.b0().data + scan.mean_weighted().data)
    if broken.any():
        warn(source, f"{broken.sum()} voxels hold values that are not numbers, and are masked")
        scan.images.data[broken] = 0
    return scan
