"""Which named tract any curve runs along, quickly enough to ask while pointing."""

from functools import lru_cache

import numpy as np

from immersive.bundles.naming.shapes import POINTS, nearest_shapes, shapes_from, shapes_of
from immersive.core.curves import Curves
from immersive.core.transforms import spread_directions
from immersive.core.volume import Volume

_VOXEL = 3.0  # mm
_AXES = spread_directions(24)[:12].astype(np.float32)  # A direction is filed under the nearest.
_SAME_WAY = 0.82  # The cosine within which it is also filed under others: 35°.
_LEAST_SHARE = 0.75  # Of a curve, that must run in the tract.
_EXAMPLES = 400  # Curves of each tract.


class TractLookup:
    """For each voxel and direction, one bit for each of the tracts in `named`'s groups."""

    def __init__(self, named: Curves) -> None:
        self._keys = list(named.groups)
        self._grid = Volume.around(named.points, _VOXEL, 2 * _VOXEL)
        self._bits = np.zeros((self._grid.data.size, len(_AXES)), np.uint64)
        self._shapes = []
        for bit, members in enumerate(named.groups.values()):
            curves = named.select(members[:_EXAMPLES])
            points, axes = np.nonzero(np.abs(curves.tangents() @ _AXES.T) > _SAME_WAY)
            self._bits[self._grid.flat_indices(curves.points)[points], axes] |= np.uint64(1 << bit)
            self._shapes.append(shapes_of(curves))
        self.key_of = lru_cache(256)(self._key_of)

    def _key_of(self, curves: Curves, index: int) -> str | None:
        """Where tracts share a stretch, a curve goes to the one that its whole shape is nearest."""
        line = curves.line(index)
        rows = np.linspace(0, len(line) - 2, POINTS).astype(np.intp)
        outline = line[rows]
        axes = np.abs((line[rows + 1] - outline) @ _AXES.T).argmax(axis=1)
        bits = self._bits[self._grid.flat_indices(outline), axes]
        within = bits[:, None] >> np.arange(len(self._keys), dtype=np.uint64) & np.uint64(1)
        candidates = np.flatnonzero(within.mean(axis=0) >= _LEAST_SHARE).tolist()
        if len(candidates) > 1:
            shape = shapes_from(outline[None])
            candidates.sort(key=lambda bit: nearest_shapes(shape, self._shapes[bit])[0][0])
        return self._keys[candidates[0]] if candidates else None
