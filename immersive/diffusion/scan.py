"""A diffusion scan with a gradient table that can give a tensor."""

from dataclasses import dataclass, replace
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
class Encoding:
    """The array's axis along which the phase was encoded, and whether a sidecar said so.

    `readouts` (N,) is each volume's distortion over the main run's: 1, or about −1 if reversed.
    """

    axis: int | None = None
    is_stated: bool = False
    readouts: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Scan:
    """`images` is (X, Y, Z, N), `bvals` (N,) in s/mm²,
    and `directions` (N, 3) unit vectors in RAS+.

    `turns` (N, 3, 3) is how the directions have been turned to follow the head, if they have.
    """

    images: Volume
    bvals: np.ndarray
    directions: np.ndarray
    encoding: Encoding = Encoding()
    turns: np.ndarray | None = None

    def mean_of(self, indices: np.ndarray) -> Volume:
        total = np.zeros_like(self.images.data[..., 0], np.float32)
        for index in indices:  # One at a time: a copy of the scan may not fit.
            total += self.images.data[..., index]
        return self.images.with_data(np.ascontiguousarray(total / np.float32(len(indices))))

    @property
    def readouts(self) -> np.ndarray:
        stated = self.encoding.readouts
        return np.ones(len(self.bvals)) if stated is None else stated

    @property
    def unweighted(self) -> np.ndarray:
        return unweighted(self.bvals)

    @property
    def gradients(self) -> np.ndarray:
        """`directions`, with zeros for b=0, to which some tables give a direction too."""
        return self.directions * ~self.unweighted[:, None]

    def b0(self) -> Volume:
        return self.mean_of(np.flatnonzero(self.unweighted))

    def mean_weighted(self) -> Volume:
        return self.mean_of(np.flatnonzero(~self.unweighted))

    def brightness(self) -> np.ndarray:
        """(N,) each volume's mean over the head."""
        sample = np.array(self.images.data[::3, ::3, ::3], np.float32).reshape(-1, len(self.bvals))
        overall = sample.mean(axis=1)
        return sample[overall >= min(overall.mean(), overall.max())].mean(axis=0)

    def turned(self, turns: np.ndarray) -> "Scan":
        return replace(
            self, directions=np.einsum("nij,nj->ni", turns, self.directions), turns=turns
        )

    @property
    def written_directions(self) -> np.ndarray:
        """As they were before they were turned."""
        if self.turns is None:
            return self.directions
        return np.einsum("nji,nj->ni", self.turns, self.directions)

    def with_axes_changed(self, matrix: np.ndarray) -> "Scan":
        """As if its table had been multiplied by `matrix` before it was turned."""
        changed = replace(self, directions=self.written_directions @ matrix.T)
        return changed if self.turns is None else changed.turned(self.turns)

    def keeping(self, chosen: np.ndarray) -> "Scan":
        """The chosen volumes. This scan is spent, as after `starting_with`."""
        return self.starting_with(chosen).first(int(chosen.sum()))

    def starting_with(self, chosen: np.ndarray) -> "Scan":
        """The chosen volumes, and then the others in any order.

        They are moved within the array rather than copied, so this scan is spent.
        """
        data = self.images.data
        order = np.arange(len(chosen))
        for target, source in enumerate(np.flatnonzero(chosen).tolist()):
            if target != source:
                data[..., [target, source]] = data[..., [source, target]]
                order[[target, source]] = order[[source, target]]
        return self._described_by(data, order)

    def first(self, count: int) -> "Scan":
        """It shares their images."""
        return self._described_by(self.images.data[..., :count], np.arange(count))

    def _described_by(self, data: np.ndarray, rows: np.ndarray) -> "Scan":
        return Scan(
            self.images.with_data(data),
            self.bvals[rows],
            self.directions[rows],
            replace(self.encoding, readouts=self.readouts[rows]),
            None if self.turns is None else self.turns[rows],
        )

    @property
    def shells(self) -> list[int]:
        return shells_of(self.bvals[~self.unweighted])


def suits_a_tensor(scan: Scan) -> np.ndarray:
    """(N,) bool: b=0 and the low shells, or as many higher ones as a tensor needs."""
    bvals = scan.bvals

    def suffices(limit: float) -> bool:
        chosen = ~scan.unweighted & (bvals <= limit)
        return fixes_a_tensor(scan.directions[chosen]) and bvals[chosen].max() >= LEAST_USEFUL_B

    limits = [_TENSOR_B, *(1.1 * value for value in np.unique(bvals) if value > _TENSOR_B)]
    return bvals <= next(filter(suffices, limits), np.inf)


def made_ready(scan: Scan, source: Path) -> Scan:
    """Check the table, drop volumes with no direction, and blank voxels that are not numbers."""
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
    scan = scan.keeping(~derived)
    fitted = suits_a_tensor(scan) & ~scan.unweighted
    if (condition := condition_number(scan.directions[fitted])) > _WELL_SPREAD:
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
