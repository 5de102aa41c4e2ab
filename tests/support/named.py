"""The real atlas, and models that have names."""

from functools import cache

import numpy as np

from immersive.bundles.naming.hcp1065 import load_hcp1065
from immersive.core.work import Workers
from immersive.model.settings import Settings
from immersive.pipeline.naming import with_names
from tests.support import shared


@cache
def real_atlas():
    return load_hcp1065(shared.data("atlas"))


def named(model, curves=200):
    """With a fifth of the usual seeds, unless `curves` says otherwise."""
    return with_names(model, Settings(tract_curves=curves), real_atlas(), Workers())


def dice(first, second, voxel=2.5):
    """Of the voxels that hold two sets of points (N, 3)."""
    a, b = (np.unique(np.floor(each / voxel) @ (1, 1e3, 1e6)) for each in (first, second))
    return 2 * len(np.intersect1d(a, b)) / (len(a) + len(b))
