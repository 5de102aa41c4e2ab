"""Where each tract should be in one subject: the atlas's curves, warped. They are never shown."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from immersive.anatomy.normalisation.fibre_maps import (
    inner_products,
    outer_products,
    summed_orientations,
)
from immersive.bundles.naming.catalogue import KEYS
from immersive.bundles.naming.shapes import centres_of, ends_of, nearest_shapes, shapes_of
from immersive.core.curves import Curves
from immersive.core.volume import Volume

_UNNAMED = -1  # The owner of an atlas curve whose tract is not in the catalogue.
_LEAST_SHARE = 0.35  # Of a curve. A shorter piece could be of any tract.
_VOXEL = 3.0  # mm
_CORRIDOR = 7.5  # mm from the nearest atlas curve
_FOLLOWS = 0.4  # The squared cosine to the atlas's curves nearby: about 50°.
_TOLERANCE, _TOLERANCE_PER_MM = 5.0, 0.045  # mm RMS, and more for each mm of an atlas curve
_UNNAMED_LEAD = 2.0  # mm by which an unnamed tract must fit better, to take a curve


class Match(NamedTuple):
    """Which curves belong to a tract.

    For each of those, `misfits` is its distance from the atlas as a share of the tolerance, and
    `is_stump` says whether it ends at a lesion, short of the tract's end.
    """

    chosen: np.ndarray
    misfits: np.ndarray
    is_stump: np.ndarray


class Expectation:
    """`warped` is an atlas's curves in the subject. They are cut to what the scan covers.

    A lesion may interrupt a tract, so the pieces on either side of the bool mask `lesions` are
    expected too.
    """

    def __init__(self, warped: Curves, brain: Volume, lesions: Volume | None) -> None:
        owners = np.full(len(warped), _UNNAMED)
        for key, members in warped.groups.items():
            owners[members] = KEYS.index(key)
        covered = brain.nearest(warped.points)
        self.curves, sources = warped.pieces(covered, _LEAST_SHARE)
        whole = len(sources)
        if lesions is not None:
            damaged = lesions.nearest(warped.points)
            meets = np.repeat(warped.sums(damaged) > 0, warped.counts)
            stumps, theirs = warped.pieces(covered & meets & ~damaged, _LEAST_SHARE)
            self.curves = Curves.join([self.curves, stumps])
            sources = np.concatenate([sources, theirs])
        self.lesions = lesions
        self.owners = owners[sources]
        self.is_stump = np.arange(len(sources)) >= whole
        self.shapes = shapes_of(self.curves)
        self.centres = centres_of(self.shapes)
        self.tolerances = _TOLERANCE + _TOLERANCE_PER_MM * self.curves.lengths()

    def of(self, key: str) -> "ExpectedTract | None":
        """None if the scan covers too little of it."""
        members = np.flatnonzero(self.owners == KEYS.index(key))
        return ExpectedTract(self, members) if len(members) else None


@dataclass(frozen=True, eq=False)
class ExpectedTract:
    """`members` are its curves among those of `everything`."""

    everything: Expectation
    members: np.ndarray

    @cached_property
    def _curves(self) -> Curves:
        return self.everything.curves.select(self.members)

    @cached_property
    def core(self) -> Volume:
        """The voxels that its curves pass through, on a grid that holds the whole corridor."""
        points = self._curves.points
        return Volume.around(points, _VOXEL, _CORRIDOR + 2 * _VOXEL).holding(points)

    @cached_property
    def _corridor(self) -> np.ndarray:
        """For each voxel of `core`'s grid, whether it is near."""
        return (ndimage.distance_transform_edt(~self.core.data, _VOXEL) <= _CORRIDOR).ravel()

    @cached_property
    def _orientations(self) -> np.ndarray:
        """For each voxel of `core`'s grid, the mean outer product (6,) of the tangents nearby."""
        core = self.core
        sums = summed_orientations(core, self._curves)
        sums = ndimage.gaussian_filter(sums, 1.0, radius=3, axes=(0, 1, 2)).reshape(-1, 6)
        return sums / np.maximum(sums[:, :3].sum(axis=1, keepdims=True), 1e-12)

    def trimmed(self, curves: Curves) -> Curves:
        """The long pieces of `curves` that keep near it. A tracer runs on where a tract ends."""
        return curves.pieces(self._corridor[self.core.flat_indices(curves.points)], _LEAST_SHARE)[0]

    def follows(self, points: np.ndarray, tangents: np.ndarray) -> np.ndarray:
        """(N,) bool: whether each unit tangent (N, 3) runs roughly as the tract does there."""
        orientations = self._orientations.take(self.core.flat_indices(points), axis=0)
        return inner_products(orientations, outer_products(tangents)) > _FOLLOWS

    def without_turnings(self, curves: Curves) -> tuple[Curves, np.ndarray]:
        """As `Curves.pieces`: each less any end that has turned off into another tract."""
        follows = self.follows(curves.points, curves.tangents())
        so_far = np.concatenate([[0], np.cumsum(follows)])
        has_begun = so_far[1:] > np.repeat(so_far[curves.offsets[:-1]], curves.counts)
        goes_on = so_far[:-1] < np.repeat(so_far[curves.offsets[1:]], curves.counts)
        return curves.pieces(has_begun & goes_on, _LEAST_SHARE)

    def match(self, shapes: np.ndarray) -> Match:
        """Those of `shapes` (M, 36) that are close to one of its curves, and closer than to any
        other tract's.
        """
        everything = self.everything
        chosen = self._centred_within(centres_of(shapes), self._reach)
        distances, nearest = nearest_shapes(shapes[chosen], everything.shapes[self.members])
        nearest = self.members[nearest]
        misfits = distances / everything.tolerances[nearest]
        fits = misfits <= 1
        if lesions := everything.lesions:  # A curve that is merely short is no stump.
            ends = [lesions.nearest(each) for each in ends_of(shapes[chosen])]
            fits &= ends[0] | ends[1] | ~everything.is_stump[nearest]
        for rivals, lead in self._rivals:
            theirs, _ = nearest_shapes(shapes[chosen[fits]], rivals)
            fits[fits] = distances[fits] < theirs + lead
        return Match(chosen[fits], misfits[fits], everything.is_stump[nearest[fits]])

    @cached_property
    def _reach(self) -> float:
        return float(self.everything.tolerances[self.members].max())

    def _centred_within(self, centres: np.ndarray, reach: float) -> np.ndarray:
        """The indices of the `centres` (M, 3) in the box around its own curves' centres."""
        own = self.everything.centres[self.members]
        inside = (centres > own.min(axis=0) - reach) & (centres < own.max(axis=0) + reach)
        return np.flatnonzero(inside[:, 0] & inside[:, 1] & inside[:, 2])

    @cached_property
    def _rivals(self) -> list[tuple[np.ndarray, float]]:
        """The shapes of the named and the unnamed tracts nearby, with the lead that each needs."""
        everything = self.everything
        own = everything.shapes[self.members[:: len(self.members) // 60 + 1]]
        reach = 1.5 * self._reach
        near = np.setdiff1d(self._centred_within(everything.centres, reach), self.members)
        near = near[nearest_shapes(everything.shapes[near], own)[0] < reach]
        is_named = everything.owners[near] != _UNNAMED
        return [
            (everything.shapes[near[is_named]], 0.0),
            (everything.shapes[near[~is_named]], _UNNAMED_LEAD),
        ]
