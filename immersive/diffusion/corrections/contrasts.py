"""Register two images of unlike contrast, such as b=0 and a shell's mean.

The measure is mutual information (Maes and others, 1997), taken in 27 blocks of the head so that a
coil's uneven gain does not blur it.
"""

import numpy as np
from scipy import ndimage, optimize

from immersive.diffusion.corrections.grids import Blur, Grid, head_in, some_of
from immersive.diffusion.corrections.poses import RIGID, rigid_pose

_POINTS = 30_000
_BINS = 12
_BLOCKS = 27
# In nats. The images of a brain share 0.6 to 0.8, and a pose 0.5 mm off loses about 0.01.
_LEAST_SHARED, _CLEAR_GAIN = 0.2, 0.012


class _Information:
    """Of `fixed`, and `moving` at a pose. Its six parameters are all in mm."""

    def __init__(self, fixed: np.ndarray, moving: np.ndarray, grid: Grid) -> None:
        near = ndimage.binary_dilation(head_in(fixed), iterations=2)
        voxels = some_of(np.argwhere(near[1:-1, 1:-1, 1:-1]) + 1, _POINTS)
        # On the voxels themselves, no motion would be the only pose that is not blurred.
        jitter = np.random.default_rng(0).uniform(-0.5, 0.5, voxels.shape)
        self._points = grid.points_at(voxels + jitter)
        self._grid = grid
        self._moving = moving
        self.reach = np.repeat([1, self._points.std(axis=0).mean()], 3)
        thirds = [np.digitize(each, np.quantile(each, (1 / 3, 2 / 3))) for each in self._points.T]
        self._block = np.ravel_multi_index(thirds, (3, 3, 3))
        self._bins_per_unit = self._scale_of(grid.values_at(moving, self._points, np.eye(4)))
        values = grid.values_at(fixed, self._points, np.eye(4))
        own_bin = (values * self._scale_of(values)).clip(0, _BINS - 1).round().astype(int)
        self._row = (self._block * _BINS + own_bin) * _BINS

    def _scale_of(self, values: np.ndarray) -> np.ndarray:
        """(P,) such that each block's values fill the bins."""
        tops = np.ones(_BLOCKS)
        for block in np.unique(self._block):
            tops[block] = max(np.quantile(values[self._block == block], 0.97), 1e-20)
        return (_BINS - 1) / tops[self._block]

    def __call__(self, parameters: np.ndarray) -> float:
        pose = rigid_pose(parameters / self.reach)
        values = self._grid.values_at(self._moving, self._points, pose)
        places = np.fmin(np.fmax(values, 0) * self._bins_per_unit, _BINS - 1.001)
        lower = places.astype(int)
        cells = self._row + lower
        size = _BLOCKS * _BINS * _BINS
        upper = np.bincount(cells, places - lower, size)
        counts = np.bincount(cells, values == values, size) - upper + np.roll(upper, 1)
        joint = counts.reshape(_BLOCKS, _BINS, _BINS) / max(counts.sum(), 1)
        marginals = _entropy(joint.sum(axis=1)) + _entropy(joint.sum(axis=2))
        return marginals - _entropy(joint) - _entropy(joint.sum(axis=(1, 2)))


def _entropy(shares: np.ndarray) -> float:
    present = shares[shares > 0]
    return -float(present @ np.log(present))


def pose_between(fixed: np.ndarray, moving: np.ndarray, grid: Grid, scale: float) -> np.ndarray:
    """The rigid pose of `moving`, or no motion if no other pose is clearly better."""
    coarser = Blur(grid, 5 * scale, 2.5 * scale)
    parameters = np.zeros(RIGID)
    for information, step in (
        (_Information(coarser(fixed), coarser(moving), coarser.grid), 2 * scale),
        (_Information(fixed, moving, grid), 0.5 * scale),
    ):
        simplex = parameters + step * np.vstack([np.zeros(RIGID), np.eye(RIGID)])
        options = {"initial_simplex": simplex, "xatol": step / 10, "fatol": np.inf, "maxfev": 300}
        parameters = optimize.minimize(
            lambda trial, measure: -measure(trial),
            parameters,
            args=(information,),
            method="Nelder-Mead",
            options=options,
        ).x
    shared = information(parameters)
    if shared < _LEAST_SHARED or shared - information(0 * parameters) < _CLEAR_GAIN:
        return np.eye(4)
    return rigid_pose(parameters / information.reach)
