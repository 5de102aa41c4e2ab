"""A simulated scan of the ISBI 2013 phantom (Caruyer and others, 2014), and scores for tracing it.

The scores are the Tractometer's (Côté and others, 2013).
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import cKDTree

from immersive.core.transforms import compose, spread_directions
from immersive.core.volume import Volume
from immersive.formats import fsl_gradients, nifti
from tests.support import shared

RADIUS, VOXEL, SIDE = 50.0, 2.0, 55
AXIAL, RADIAL, GREY, FLUID = 1.7e-3, 2e-4, 8e-4, 3e-3
END_REACH = 4.0  # mm beyond a bundle's radius, within which a curve has reached its end.
SETTINGS = ("subject_length=170", "find_ventricles=false", "find_gyri=false")


class Bundle(NamedTuple):
    points: np.ndarray
    tangents: np.ndarray
    radius: float


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@cache
def geometry():
    """The bundles, which meet the sphere squarely, and the balls of fluid."""
    described = json.loads(shared.DATA.joinpath("phantoms", "isbi-2013.json").read_text())
    bundles = []
    for each in described["fiber_geometries"].values():
        knots = np.reshape(each["control_points"], (-1, 3))
        inner = (
            knots[1:-1] - knots[:-2] if each["tangents"] == "incoming" else knots[2:] - knots[:-2]
        )
        along = np.append(0, np.linalg.norm(np.diff(knots, axis=0), axis=1).cumsum())
        spline = CubicHermiteSpline(along, knots, _unit(np.vstack([-knots[0], inner, knots[-1]])))
        places = np.linspace(0, along[-1], 300)
        bundles.append(Bundle(spline(places), _unit(spline(places, 1)), each["radius"]))
    return bundles, [
        (each["center"], each["radius"]) for each in described["isotropic_regions"].values()
    ]


def write_scan(folder, b=3000, directions=64, snr=30, fine=3):
    """Writes dwi.nii with its table, and white.nii. Each voxel is `fine`³ samples."""
    bundles, pools = geometry()
    grid = Volume(
        np.ones((SIDE,) * 3, bool), compose(np.diag([-VOXEL, VOXEL, VOXEL]), (54, -54, -54))
    )
    gradients = spread_directions(2 * directions)[:directions]
    offsets = VOXEL * ((np.indices((fine,) * 3).reshape(3, -1).T + 0.5) / fine - 0.5)
    points = (grid.nonzero_points()[:, None] + offsets).reshape(-1, 3)
    samples = np.flatnonzero(np.linalg.norm(points, axis=1) < RADIUS)
    points, voxels = points[samples], samples // fine**3

    members = []
    for bundle in bundles:
        low, high = bundle.points.min(axis=0), bundle.points.max(axis=0)
        near = np.flatnonzero(
            ((points > low - bundle.radius) & (points < high + bundle.radius)).all(axis=1)
        )
        apart, nearest = cKDTree(bundle.points).query(
            points[near], distance_upper_bound=bundle.radius
        )
        members.append((near[np.isfinite(apart)], nearest[np.isfinite(apart)]))
    sharing = np.bincount(np.concatenate([inside for inside, _ in members]), minlength=len(points))
    is_fluid = np.any([np.linalg.norm(points - centre, axis=1) < r for centre, r in pools], axis=0)

    def share_of(where):
        return np.bincount(voxels[where], minlength=SIDE**3) / fine**3

    white, fluid = share_of(sharing > 0), share_of(is_fluid & (sharing == 0))
    grey = share_of(~is_fluid & (sharing == 0))
    weighted = np.outer(grey * np.exp(-b * GREY) + fluid * np.exp(-b * FLUID), np.ones(directions))
    for bundle, (inside, nearest) in zip(bundles, members, strict=True):
        signal = np.exp(-b * (RADIAL + (AXIAL - RADIAL) * (bundle.tangents @ gradients.T) ** 2))
        np.add.at(weighted, voxels[inside], signal[nearest] / sharing[inside, None] / fine**3)
    clean = np.column_stack([*[white + grey + fluid] * 3, weighted])
    noise = np.random.default_rng(0).normal(0, 1 / snr, (2, *clean.shape))
    images = 1000 * np.hypot(clean + noise[0], noise[1]).reshape(*grid.shape, -1)

    scan, mask = Path(folder, "dwi.nii"), Path(folder, "white.nii")
    nifti.save(scan, grid.with_data(images))
    nifti.save(mask, grid.with_data(white.reshape(grid.shape) > 0.2))
    table = np.repeat([0, b], [3, directions]), np.vstack([np.zeros((3, 3)), gradients])
    fsl_gradients.save(scan, *table, grid.ras_from_voxel)
    return scan, mask


class Score(NamedTuple):
    """Per cent of the curves that join a bundle's two ends, and two other ends; and how many of the
    27 bundles, and of false pairs of ends, they find.
    """

    valid: float
    invalid: float
    valid_bundles: int
    invalid_bundles: int


def score(curves):
    bundles, _ = geometry()
    ends = np.array([each.points[[0, -1]] for each in bundles]).reshape(-1, 3)
    radii = np.repeat([each.radius for each in bundles], 2)
    tips = curves.points[[curves.offsets[:-1], curves.offsets[1:] - 1]]
    beyond = np.linalg.norm(tips[:, :, None] - ends, axis=3) - radii
    is_at_the_sphere = np.linalg.norm(tips, axis=2) > RADIUS - END_REACH
    reached = (beyond < END_REACH) & is_at_the_sphere[..., None]
    # Some bundles end side by side, so a tip may have reached several.
    joins = (reached[0, :, ::2] & reached[1, :, 1::2]) | (reached[0, :, 1::2] & reached[1, :, ::2])
    is_valid = joins.any(axis=1)
    is_invalid = reached.any(axis=2).all(axis=0) & ~is_valid
    pairs = np.unique(np.sort(beyond.argmin(axis=2)[:, is_invalid], axis=0), axis=1)
    return Score(
        100 * is_valid.mean(), 100 * is_invalid.mean(), int(joins.any(axis=0).sum()), pairs.shape[1]
    )
