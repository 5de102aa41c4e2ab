"""Tell the ventricles from the other fluid in the head.

Fluid is found by its diffusivity, which coil bias does not touch. Brightness and size cannot then
separate the ventricles from sulci and cisterns, but their walls can: ventricles are lined with
white matter, and the rest with cortex. Rays from each deep fluid voxel measure the anisotropy of
the wall they meet. Clear cases on both sides then flood the remaining fluid, and meet at its
narrowest places. A wide pool is taken whole: as ventricle if it is central, and as a cavity if it
lies at the surface.
"""

import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from immersive.anatomy.morphology import blurred, depth_in, large_pieces
from immersive.anatomy.pools import wide_pools
from immersive.core.run_warnings import warn
from immersive.core.transforms import spread_directions, transform_points
from immersive.core.volume import Volume
from immersive.core.work import batches

FLUID_LEVEL = 0.33  # The share of fluid at which a wall is drawn.

_SHALLOW, _DEEP = 10.0, 20.0  # mm below the brain's surface
_CENTRAL = 28.0  # mm from the brain's centre
_OPEN_SHARE = 0.08  # A pool is open to the surface if this much of it is shallow.
_DILATED_ML, _LEAST_SURE = 30.0, 0.02
_RAY_LENGTH, _WALL_DEPTH = 32, 6  # mm
_RAY_COUNT = 48
_FLANK_REACH = 26.0  # mm
_SURELY_VENTRICLE, _SURELY_NOT = 0.72, 0.42  # From the walls of sulci (0) to the best walls (1).
_PURE = 0.65  # The share of fluid above which a voxel holds no wall.
_MIN_CONTRAST = 1.5  # Fluid's diffusivity over tissue's; below it there is no fluid to find.


def find_ventricles(md: Volume, fa: Volume, brain: np.ndarray) -> Volume:
    """(X, Y, Z) float32: the share of each voxel that is ventricular fluid.

    All zero if none is found.
    """
    nothing = md.with_data(np.zeros(md.shape, np.float32))
    depth = depth_in(brain, md.voxel_size)
    if not (depth > _DEEP).any():
        return nothing
    # Measured, because the noise floor lowers fluid's apparent diffusivity at high b.
    tissue = np.percentile(md.data[brain], 40)
    water = np.percentile(md.data[depth > _DEEP], 99.5)
    if water < _MIN_CONTRAST * tissue:
        return nothing
    share = md.with_data(
        (np.clip((md.data - tissue) / (water - tissue), 0, 1) * brain).astype(np.float32)
    )
    fluid = share.data > FLUID_LEVEL

    cavities, dilated = _wide_pools(md.with_data(share.data > _PURE), depth)
    candidates = fluid & (depth > _SHALLOW) & ~cavities
    if not (candidates & (depth > _DEEP)).any():
        return nothing
    walls = np.zeros(md.shape, np.float32)
    walls[candidates] = _wall_anisotropy(md.with_data(candidates).nonzero_points(), share, fa)
    cortex = np.percentile(fa.data[brain & ~fluid], 30)
    best = np.percentile(walls[candidates & (depth > _DEEP)], 95)
    score = (walls - cortex) / max(best - cortex, 1e-6)

    markers = np.zeros(md.shape, np.int32)
    markers[fluid & (score < _SURELY_NOT)] = 2
    lined = large_pieces(candidates & (score > _SURELY_VENTRICLE))
    flanked = np.zeros_like(lined)
    flanked[lined] = _is_flanked(md.with_data(lined), share)
    # A majority, because single voxels in the septum between the ventricles are flanked too.
    cistern = lined & (
        2 * blurred(flanked, 3.0, md.voxel_size) > blurred(lined, 3.0, md.voxel_size)
    )
    markers[cistern] = 2
    sure = large_pieces(lined & ~cistern)
    markers[sure | _open_water(share.data > _PURE, sure, cistern | (depth <= _SHALLOW))] = 1
    markers[cavities] = 2
    for pool in dilated:  # From the middle of a dilated ventricle, the rays reach no wall.
        if (markers[pool] == 1).mean() > _LEAST_SURE:
            markers[pool] = 1
    flooded = watershed(-share.data, markers, mask=fluid | (markers == 1))
    ventricles = large_pieces(flooded == 1)
    # The partly filled voxels around them place the wall to within a voxel.
    rim = ndimage.binary_dilation(ventricles) & ~fluid
    return share.with_data(share.data * (ventricles | rim))


def _wide_pools(pure: Volume, depth: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The cavities that are open to the surface, as one mask,
    and each pool that may be dilated ventricles.
    """
    cavities = np.zeros(pure.shape, bool)
    dilated = []
    for pool in wide_pools(pure):
        middle, centre = (
            pure.with_data(each).nonzero_points().mean(axis=0) for each in (pool, depth > 0)
        )
        if np.linalg.norm(middle - centre) < _CENTRAL:
            dilated += [pool] if pool.sum() * pure.voxel_ml > _DILATED_ML else []
        elif (depth[pool] <= _SHALLOW).mean() > _OPEN_SHARE:
            warn(
                "Anatomy",
                "a wide pool of fluid at the surface is taken for a cavity, and not for ventricle",
            )
            cavities |= pool
    return cavities, dilated


def _open_water(pure: np.ndarray, sure: np.ndarray, foreign: np.ndarray) -> np.ndarray:
    """Pools of unmixed fluid that are ventricle in part and nowhere foreign are ventricle
    throughout.

    This keeps the horns where their walls are grey or diseased.
    """
    labels, _ = ndimage.label(pure)
    sizes, known, against = (
        np.bincount(labels.ravel(), weights.ravel()) for weights in (pure, sure, foreign)
    )
    return pure & ((known > 0.05 * sizes) & (against == 0))[labels]


def _is_flanked(pools: Volume, share: Volume) -> np.ndarray:
    """(N,) whether each voxel of `pools` has tissue and then another pool to both its left and its
    right.

    That is the cistern under the splenium, which lies between the lateral ventricles and is the
    only one with a roof of white matter.
    """
    points = pools.nonzero_points()
    fan = [(forward, up) for forward in (-0.4, 0.0, 0.4) for up in (0.0, 0.25, 0.5)]
    flanked = np.ones(len(points), bool)
    for side in (-1, 1):
        hits = np.zeros(len(points), int)
        for forward, up in fan:
            crossed, hit = np.zeros((2, len(points)), bool)
            for distance in np.arange(1.5, _FLANK_REACH, 1.5):
                tips = points + distance * np.array([side, forward, up])
                crossed |= share.nearest(tips) < FLUID_LEVEL
                hit |= crossed & pools.nearest(tips)
            hits += hit
        flanked &= hits >= len(fan) // 3
    return flanked


def _wall_anisotropy(points: np.ndarray, share: Volume, fa: Volume) -> np.ndarray:
    """(N,) mean FA just beyond the fluid, over rays from `points` (N, 3, RAS+ mm).

    Rays that go up count for more: the corpus callosum roofs the lateral ventricles, whereas the
    basal cisterns have white matter beside and below them.
    """
    rays = spread_directions(_RAY_COUNT)
    weights = 1 + 0.5 * rays[:, 2]
    voxel_rays = (rays @ share.voxel_from_ras[:3, :3].T).astype(np.float32)
    starts = transform_points(share.voxel_from_ras, points).astype(np.float32)

    def read(volume: Volume, voxels: np.ndarray) -> np.ndarray:
        index = np.rint(voxels).astype(np.intp)
        return volume.data.ravel()[
            np.ravel_multi_index(tuple(index.T), volume.shape, mode="clip")
        ].T

    scores = np.empty(len(points), np.float32)
    for batch in batches(len(points), 4096):
        steps = np.tile(voxel_rays, (batch.stop - batch.start, 1))
        tips = np.repeat(starts[batch], _RAY_COUNT, axis=0)
        wet = np.arange(len(tips))
        for _ in range(_RAY_LENGTH):
            tips[wet] += steps[wet]
            wet = wet[read(share, tips[wet]) > 0.25]
        wall = sum(read(fa, tips + beyond * steps) for beyond in range(_WALL_DEPTH)) / _WALL_DEPTH
        scores[batch] = np.reshape(wall, (-1, _RAY_COUNT)) @ weights / weights.sum()
    return scores
