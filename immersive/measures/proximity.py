"""How near tracts come to lesions, and how much of each passes through."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from immersive.anatomy.lesions import numbered_lesions
from immersive.core.curves import Curves
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.model.model import Model

REACH = 25.0  # mm in an adult. Tracts that are further away are not listed.
_FINE = 0.25  # mm in an adult, between the points of a curve where it is near.


class Proximity(NamedTuple):
    """`distance` is in mm from the lesion's edge, and `share` is of the tract's curves."""

    tract: str
    distance: float
    share: float

    @property
    def rank(self) -> tuple[float, float]:
        """The nearest comes first, and of those that touch it, the most affected."""
        return self.distance, -self.share


class Lesion:
    """`voxels` is a bool mask that is cropped to it. `centre` is in RAS+ mm."""

    def __init__(self, voxels: Volume, scale: float) -> None:
        self._voxels = voxels
        self._scale = scale
        shell = voxels.data & ~ndimage.binary_erosion(voxels.data)
        self._edge = KDTree(voxels.with_data(shell).nonzero_points())
        self.centre = self._edge.data.mean(axis=0)
        self._slack = float(np.linalg.norm(voxels.voxel_size)) / 2

    def nearest(self, tracts: Mapping[str, Curves]) -> list[Proximity]:
        """Those within `REACH`, by their `rank`."""
        found = [Proximity(name, *self._proximity(curves)) for name, curves in tracts.items()]
        near = [each for each in found if each.distance <= REACH * self._scale]
        return sorted(near, key=lambda each: each.rank)

    def _proximity(self, curves: Curves) -> tuple[float, float]:
        least = self._from_box(curves.points)
        candidates = curves.points[least < REACH * self._scale + self._slack]
        if not len(candidates):
            return np.inf, 0.0
        roughly = self._edge.query(candidates[:: len(candidates) // 500 + 1])[0].min()
        # A curve may come nearer between two of its points than at either.
        step = float(np.abs(curves.segments()).max()) * 3**0.5
        pieces, sources = curves.pieces(least <= roughly + step + self._slack, 0.0)
        fine = pieces.resampled(_FINE * self._scale)
        passing = np.unique(sources[fine.sums(self._voxels.nearest(fine.points)) > 0])
        if len(passing):
            return 0.0, len(passing) / len(curves)
        return self._distance(fine.points, roughly + self._slack), 0.0

    def _from_box(self, points: np.ndarray) -> np.ndarray:
        """(N,) mm to the box around its voxels' centres."""
        outside = points - points.clip(self._edge.mins, self._edge.maxes)
        return np.sqrt(np.einsum("ij,ij->i", outside, outside))

    def _distance(self, points: np.ndarray, at_most: float) -> float:
        """mm from the nearest of `points` to a voxel's face, edge or corner."""
        apart, voxels = self._edge.query(points, distance_upper_bound=at_most)
        near = np.isfinite(apart)
        offsets = points[near] - self._edge.data[voxels[near]]
        beyond = np.abs(offsets @ self._voxels.voxel_from_ras[:3, :3].T) - 0.5
        return float(np.linalg.norm(beyond.clip(0) * self._voxels.voxel_size, axis=1).min())


@lru_cache(1)
def lesions_of(model: Model) -> list[Lesion]:
    """In the order of their numbers."""
    numbered = numbered_lesions(model.volumes["lesions"])
    found = []
    for number, box in enumerate(ndimage.find_objects(numbered.data), 1):
        ras_from_voxel = numbered.ras_from_voxel @ compose(position=[each.start for each in box])
        found.append(Lesion(Volume(numbered.data[box] == number, ras_from_voxel), model.scale))
    return found
