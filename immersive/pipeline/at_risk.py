"""Fibres at risk: those through each lesion, and where they cross the corpus callosum
(Zhang, 2006, section 7.1).
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from immersive.anatomy.callosum import callosal_crossings, find_callosum, sagittal_grid
from immersive.anatomy.lesions import numbered_lesions, touched_by
from immersive.core.curves import Curves
from immersive.core.transforms import transform_points
from immersive.core.volume import Volume
from immersive.model.model import Model
from immersive.pipeline.methods import Tracing
from immersive.tractography.seeds import random_seeds
from immersive.tractography.streamlines import trace

_SEEDS_PER_ML, _MOST_SEEDS = 1000, 40_000  # In an adult.


def _seeded_in(lesions: Volume, tracing: Tracing) -> Curves:
    """A lesion may have lost its anisotropy, so its border is seeded too.

    Its signal may look like fluid's.
    """
    model, settings = tracing.model, tracing.settings
    mask = model.volumes["mask"]
    border = lesions.with_data(ndimage.binary_dilation(lesions.data > 0))
    count = min(
        round(_SEEDS_PER_ML * border.data.sum() * border.voxel_ml / model.scale**3), _MOST_SEEDS
    )
    traceable = tracing.traceable | (mask.data & touched_by(lesions, mask))
    seeds = random_seeds(border, count, np.random.default_rng([settings.seed, 2]))
    return trace(tracing.directions_in(traceable), seeds, tracing.rules, tracing.workers)


def with_fibres_at_risk(model: Model, tracing: Tracing) -> Model:
    """As the curves `at_risk`. One that meets several lesions is there once for each."""
    lesions = numbered_lesions(model.volumes["lesions"])
    curves = _seeded_in(lesions, tracing) if "tensor" in model.volumes else model.curves["pathways"]
    fine = curves.resampled(float(lesions.voxel_size.min()) / 2)
    met = lesions.nearest(fine.points)
    lesion, curve = np.unique([met[met > 0], fine.curve_of_point()[met > 0]], axis=1)
    curves = replace(curves, groups={}, curve_data={}).select(curve)
    data = {
        "lesion": lesion.astype(np.int32),
        "crossing": np.full((len(curve), 3), np.nan, np.float32),
    }
    volumes = {}
    if "v1" in model.volumes:
        mask = model.volumes["mask"]
        grid = sagittal_grid(model.midplane, model.centre, model.scale)
        data["crossing"] = callosal_crossings(
            curves, find_callosum(model.volumes["fa"], model.volumes["v1"], grid)
        )
        voxels = transform_points(
            mask.voxel_from_ras, data["crossing"][np.isfinite(data["crossing"][:, 0])]
        )
        counts = np.histogramdd(voxels, [np.arange(size + 1) - 0.5 for size in mask.shape])[0]
        volumes["callosum"] = mask.with_data(counts.astype(np.float32))
    at_risk = replace(curves, curve_data=data)
    return replace(
        model, curves=model.curves | {"at_risk": at_risk}, volumes=model.volumes | volumes
    )
