"""Tell what an image is, and whether it lines up, by the tissues that the diffusion scan shows.

Lengths are an adult's.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.spatial.transform import Rotation

from immersive.anatomy.morphology import blurred, depth_in
from immersive.core.volume import Volume

_COARSEST = 2.1  # mm: the side of a cube as large as a voxel
_ALWAYS_FINE = 1.5  # mm. A coarser image must be finer than the scan, or it may be its b=0.
_THICKEST = 5.5  # mm
_RIM = 4.0  # mm, where distortion moves the scan most
_FEWEST_SAMPLES, _SAMPLES = 1000, 20_000
_PROBE = 8.0  # mm. An image that is off by over half of this fits better when moved by it.
_LEAST_FIT = 0.25
_LEAST_COVERED = 0.9
_MIRROR_MARGIN = 1.05  # A symmetric brain fits as well either way round.


class Samples(NamedTuple):
    """Of the scan, below the brain's rim: `points` (N, 3) RAS+ mm, `fa` and `fluid` (N,).

    `fluid` is its share of the voxel, and all zero if the scan has no true MD.
    """

    points: np.ndarray
    fa: np.ndarray
    fluid: np.ndarray


class Levels(NamedTuple):
    """An image's typical values."""

    white: float
    grey: float
    fluid: float

    @property
    def is_t1(self) -> bool:
        """FA has the same order, but far darker grey matter. In a FLAIR it is the brightest."""
        return self.fluid < 0.85 * self.grey and 0.45 * self.white < self.grey < self.white

    @property
    def is_t2(self) -> bool:
        return self.white < self.grey and self.fluid > 1.2 * self.grey


def fluid_share(md: Volume, brain: np.ndarray) -> np.ndarray:
    """(X, Y, Z) from 0 to 1. Water's MD is measured, since noise lowers it at high b."""
    tissue, water = np.percentile(md.data[brain], (40, 99))
    return np.clip((md.data - tissue) / max(water - tissue, tissue, 1e-12), 0, 1).astype(np.float32)


def sample_scan(mask: Volume, fa: Volume, md: Volume | None) -> Samples | None:
    """None if it shows too little brain, or too little white matter, to judge an image by."""
    depth = depth_in(np.pad(mask.data, 1), mask.voxel_size)[1:-1, 1:-1, 1:-1]
    inner = depth > _RIM
    if inner.sum() < _FEWEST_SAMPLES or np.ptp(np.percentile(fa.data[inner], (10, 90))) < 0.1:
        return None
    fluid = fluid_share(md, mask.data) if md else np.zeros(mask.shape, np.float32)
    chosen = np.random.default_rng(0).permutation(inner.sum())[:_SAMPLES]
    points = mask.with_data(inner).nonzero_points()
    return Samples(points[chosen], fa.data[inner][chosen], fluid[inner][chosen])


def is_fine(image: Volume, scan: Volume) -> bool:
    """Whether its voxels are small enough to show gyri."""
    side = 10 * np.cbrt(image.voxel_ml)
    if side > _COARSEST or image.voxel_size.max() > _THICKEST:
        return False
    return side < _ALWAYS_FINE or image.voxel_ml < 0.8 * scan.voxel_ml


def looks_anatomical(image: Volume, samples: Samples) -> bool:
    """Whether it is an image of tissue, wherever exactly it lies: no labels and no statistics."""
    values = image.nearest(samples.points)
    present = values > 0
    if present.mean() < 0.5 or (values < 0).mean() > 0.02:
        return False
    beside = image.nearest(samples.points + image.ras_from_voxel[:3, 0])
    if (values == beside)[present].mean() > 0.5:  # Labels come in solid blocks.
        return False
    # Statistics are smooth, or rough from voxel to voxel. Tissue has edges and plateaus.
    change = np.abs(values - beside.astype(np.float64))[present] / values[present]
    return bool(np.percentile(change, 95) > 0.05 and np.median(change) < 0.2)


def covers(image: Volume, samples: Samples) -> bool:
    """Whether it shows nearly all of the brain that the scan does."""
    return bool((image.nearest(samples.points) > 0).mean() > _LEAST_COVERED)


def lines_up(image: Volume, samples: Samples, midplane: np.ndarray) -> bool:
    """Whether it follows the scan's tissues, and better than when shifted, turned or mirrored.

    `midplane` is the scan's, as (a, b, c, d) in RAS+ mm.
    """
    smooth = image.with_data(blurred(image.data, 1.5, image.voxel_size))
    tissues = np.column_stack([samples.fa, samples.fluid]).astype(np.float64)
    basis = orth(tissues - tissues.mean(axis=0))

    def fit(points: np.ndarray) -> float:
        """The image's multiple correlation with the tissues, which suits any contrast."""
        values = smooth.interpolated(points)
        values = np.clip(values, *np.percentile(values, (1, 99)))
        values -= values.mean()
        return float(np.linalg.norm(values @ basis) / (np.linalg.norm(values) + 1e-12))

    centre = samples.points.mean(axis=0)
    arms = samples.points - centre
    reach = np.linalg.norm(arms, axis=1).mean()
    steps = _PROBE * np.concatenate([np.eye(3), -np.eye(3)])
    shifted = [samples.points + step for step in steps]
    turned = [centre + Rotation.from_rotvec(step / reach).apply(arms) for step in steps]
    across = samples.points @ midplane[:3] + midplane[3]
    # A wrong header mirrors about the scanner's axis, and registration then about the midplane.
    mirrored = [centre + arms * (-1, 1, 1) + (offset, 0, 0) for offset in (-3, 0, 3)]
    mirrored.append(samples.points - 2 * np.outer(across, midplane[:3]))
    rivals = [*map(fit, shifted + turned), max(map(fit, mirrored)) / _MIRROR_MARGIN]
    return fit(samples.points) > max(_LEAST_FIT, *rivals)


def levels_of(image: Volume, samples: Samples) -> Levels:
    """The image's medians where the scan shows each tissue."""
    values = image.interpolated(samples.points)
    if samples.fluid.any():
        fluid = np.median(values[samples.fluid >= np.percentile(samples.fluid, 99)])
        dry = samples.fluid <= np.percentile(samples.fluid, 70)
    else:  # FA cannot tell fluid from grey matter, but fluid is the image's longer tail.
        dark, usual, bright = np.percentile(values, (1, 50, 99))
        fluid = dark if usual - dark > bright - usual else bright
        dry = np.abs(values - fluid) >= 0.6 * abs(usual - fluid)
    least, low, high, most = np.percentile(samples.fa[dry], (3, 25, 65, 90))
    low = np.clip(0.4 * most, least, low)  # Grey matter may be less than a quarter of a slab.
    white = np.median(values[dry & (samples.fa >= high)])
    grey = np.median(values[dry & (samples.fa <= low)])
    return Levels(float(white), float(grey), float(fluid))
