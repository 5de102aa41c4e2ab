"""From inputs to a model: all the slow work, done once."""

import logging

import numpy as np

from immersive.anatomy.brain import relative_signal
from immersive.anatomy.morphology import depth_in
from immersive.anatomy.tissue_classes import classify, ends_in_grey
from immersive.bundles.linkage import SPACING, single_linkage
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion.field import make_field
from immersive.model import fibres
from immersive.model.inputs import Inputs
from immersive.model.landmarks import find_landmarks, share_within, warn_unless_overlapping
from immersive.model.model import FA_AND_V1, Model
from immersive.model.settings import Settings
from immersive.model.tissue import Tissue, read_tissue
from immersive.tractography.streamlines import with_anisotropy, with_cross_sections

_RIM = 3.2  # mm in an adult

log = logging.getLogger(__name__)


def build_model(inputs: Inputs, settings: Settings, workers: Workers) -> Model:
    tissue = read_tissue(inputs, settings, workers)
    fitted = settings.scaled(tissue.scale)
    fibres.require_few_enough_seeds(tissue.mask, fitted)
    landmarks = find_landmarks(inputs, tissue, settings, workers)
    volumes = {"mask": tissue.mask, **landmarks.volumes}
    volumes |= {name: tissue.maps[name] for name in ("fa", "v1", "density") if name in tissue.maps}
    pathways, surfaces = inputs.tracts, fibres.joined_surfaces([])

    if tissue.tensors:
        volumes["tensor"] = tissue.tensors
        traceable, seeded = _regions(tissue, landmarks.fluid, settings, has_rim=not inputs.mask)
        field = make_field(tissue.tensors, traceable.data, smoothing=settings.tracking.smoothing)
        if pathways is None:
            pathways = fibres.trace_pathways(field, seeded, fitted, workers)
            allowed: np.ndarray | bool = True
            if settings.tubes.ends_in_grey:
                volumes["tissue"] = classify(tissue.mask, tissue.maps["fa"], tissue.maps["md"], tissue.b0)
                allowed = ends_in_grey(pathways, volumes["tissue"], tissue.scale)
            tubes = fibres.choose_tubes(pathways, allowed, fitted, workers)
        else:
            warn_unless_overlapping(inputs.sources.tracts, share_within(pathways.points[::7], tissue.mask))
            pathways = with_anisotropy(field, fibres.with_own_names(pathways, ("cl", "fa")))
            tubes = fibres.choose_imported_tubes(pathways, fitted, workers)
        tubes = with_cross_sections(field, tubes)
        if inputs.kind != FA_AND_V1:
            surfaces = fibres.trace_surfaces(field, seeded, fitted, workers)
    else:
        assert pathways is not None
        pathways = fibres.with_own_names(pathways, ())
        tubes = fibres.choose_imported_tubes(pathways, fitted, workers)
    if not len(tubes):
        log.warning("No curve passed the thresholds. Try --preset low-anisotropy, and check the gradient table.")

    return Model(
        volumes=volumes,
        curves={"tubes": tubes, "pathways": pathways},
        meshes={"surfaces": surfaces, **landmarks.meshes},
        settings=settings.model_dump(),
        inputs=inputs.checksums,
        gradients={"source": inputs.kind, "correction": None} | tissue.gradients,
        scale=tissue.scale,
        tree=single_linkage(tubes, workers, fitted.bundles.measure, fitted.bundles.tolerance, SPACING * tissue.scale),
    )


def _regions(tissue: Tissue, fluid: Volume, settings: Settings, has_rim: bool) -> tuple[Volume, Volume]:
    """Where curves and surfaces may run, and where they may start."""
    mask = tissue.mask
    traceable = mask.data & (fluid.data < 0.6)
    if tissue.b0:
        traceable &= relative_signal(tissue.b0.magnified(1 / tissue.scale), mask.data) > settings.tracking.min_signal
    if not has_rim:
        return mask.with_data(traceable), mask.with_data(traceable)
    # Eddy currents shift the images against each other, which makes the brain's rim look anisotropic.
    depth = depth_in(mask.data, mask.voxel_size / tissue.scale)
    return mask.with_data(traceable & (depth > _RIM)), mask.with_data(traceable & (depth > 2 * _RIM))
