"""Whether two runs' b=0 images show the same head: as they are, moved, or oppositely distorted."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from immersive.core.volume import Volume
from immersive.diffusion.corrections.grids import LEAST_SIDE, Grid
from immersive.diffusion.corrections.motion import pose_against
from immersive.diffusion.corrections.resampling import resampled
from immersive.diffusion.corrections.susceptibility import Pair, unwarped, unwarping_of

_COMPARED_AT = 3.0  # mm, as a full width at half maximum.
_ALIKE = 0.97  # A correlation that leaves no distortion to speak of.
LEAST_CORRELATION = 0.75  # Of one head. A shift of about 3 mm brings it this low.
_CLEARLY_BETTER = 0.7  # A field along the right axis leaves at most this of any other's mismatch.


class Comparison:
    """The images are on one grid. Each method but the last gives a correlation over the head."""

    def __init__(self, one: Volume, other: Volume, scale: float) -> None:
        self._one = one.data
        self._other = other.data
        self._grid = Grid.of(one)
        self._scale = scale
        self._is_thin = min(one.shape) < LEAST_SIDE

    def _correlation(self, one: np.ndarray, other: np.ndarray) -> float:
        voxel = self._grid.voxel
        sigma = np.sqrt(np.maximum(_COMPARED_AT**2 - voxel**2, 0)) / 2.355 / voxel
        sigma = np.minimum(sigma, 1.0)  # A mouse's voxels are small, and so is its brain.
        one, other = (ndimage.gaussian_filter(image, sigma) for image in (one, other))
        with np.errstate(all="ignore"):
            both = one / one.mean() + other / other.mean()
            head = both > both.mean()
            return float(np.corrcoef(one[head], other[head])[0, 1]) if head.sum() > 1 else 1.0

    @cached_property
    def _aligned(self) -> np.ndarray:
        if self._is_thin:
            return self._other
        pose = pose_against(self._one, self._other, self._grid, self._scale)
        moved = resampled(self._other, self._grid, pose)
        return np.where(np.isnan(moved), self._one, moved)

    def as_they_are(self) -> float:
        return self._correlation(self._one, self._other)

    def once_aligned(self) -> float:
        return max(self.as_they_are(), self._correlation(self._one, self._aligned))

    def once_unwarped(self, axis: int | None, readout: float) -> float:
        """Zero if they cannot be."""
        if self._is_thin or axis is None:
            return 0.0
        pair = Pair(self._one, self._aligned, self._grid, axis, readout)
        distortion, pose = unwarping_of(pair, self._scale, roughly=True)
        return self._correlation(*unwarped(pair, distortion, pose))

    def reversed_axis(self) -> int | None:
        """That along which they are distorted in opposite ways, if there clearly is one."""
        if self._is_thin or self.once_aligned() > _ALIKE:
            return None
        left = [1 - self.once_unwarped(axis, -1.0) for axis in range(3)]
        least, second = sorted(left)[:2]
        is_clear = least < min(1 - LEAST_CORRELATION, _CLEARLY_BETTER * second)
        return left.index(least) if is_clear else None
