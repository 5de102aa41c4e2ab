"""What is measured of the named tracts besides their metrics: volume, and left against right."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from immersive.bundles.naming.catalogue import KINDS, Kind
from immersive.core.curves import Curves
from immersive.measures.tracts import Metric

COMPARED = "volume", "mean_length", "mean_fa", "mean_md"
_VOXEL = 2.0  # mm. It is the same for every scan, so that volumes can be compared.


class Asymmetry(NamedTuple):
    """For each metric, right less left over their sum, in per cent."""

    kind: Kind
    values: dict[str, float]


def volume_of(curves: Curves) -> Metric:
    """Of the voxels that the curves pass through."""
    voxels = np.floor(curves.resampled(_VOXEL / 2).points / _VOXEL).astype(np.int64)
    voxels -= voxels.min(axis=0)
    filled = np.unique(np.ravel_multi_index(tuple(voxels.T), tuple(voxels.max(axis=0) + 1)))
    return Metric("volume", len(filled) * _VOXEL**3 / 1000, "ml")


def asymmetries(metrics: Mapping[str, Sequence[Metric]]) -> list[Asymmetry]:
    """Of each pair whose two sides are among the keys."""
    found = []
    for kind in KINDS:
        if kind.paired and all(key in metrics for key in kind.keys):
            left, right = ({each.name: each.value for each in metrics[key]} for key in kind.keys)
            values = {
                name: 100 * (right[name] - left[name]) / (right[name] + left[name])
                for name in COMPARED
                if name in left and right[name] + left[name] > 0
            }
            found.append(Asymmetry(kind, values))
    return found
