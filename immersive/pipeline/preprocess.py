"""From inputs to a model: all the slow work, done once."""

from dataclasses import replace

import numpy as np

from immersive.anatomy.brain import relative_signal
from immersive.anatomy.morphology import depth_in
from immersive.anatomy.tissue_classes import classify
from immersive.bundles.naming.atlas import Atlas
from immersive.core.run_warnings import collecting
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.model.model import FA_AND_PEAKS, MAY_START, Model
from immersive.model.settings import Settings
from immersive.pipeline import fibres
from immersive.pipeline.at_risk import with_fibres_at_risk
from immersive.pipeline.inputs import Inputs
from immersive.pipeline.landmarks import find_landmarks, share_within, warn_unless_overlapping
from immersive.pipeline.methods import Traced, Tracing
from immersive.pipeline.naming import with_names
from immersive.pipeline.tissue import Tissue, read_tissue
from immersive.tractography.along_curves import with_anisotropy
from immersive.tractography.seeds import require_few_enough_seeds

_RIM = 3.2  # mm in an adult


def build_model(
    inputs: Inputs, settings: Settings, workers: Workers, atlas: Atlas | None = None
) -> Model:
    """With an `atlas`, its tracts are named."""
    with collecting() as warnings:
        model = _build(inputs, settings, workers)
        if atlas:
            model = with_names(model, settings, atlas, workers)
    main = "scan" if "tensor" in model.volumes else "tractogram"
    return replace(
        model, warnings=inputs.sources.without_names([*inputs.warnings, *warnings], main)
    )


def _build(inputs: Inputs, settings: Settings, workers: Workers) -> Model:
    if inputs.kind == FA_AND_PEAKS and settings.tracking.method == Settings().tracking.method:
        # Tensors that were made up from the first peaks would lose every crossing.
        tracking = settings.tracking.model_copy(update={"method": "csd"})
        settings = settings.model_copy(update={"tracking": tracking})
    tissue = read_tissue(inputs, settings, workers)
    fitted = settings.scaled(tissue.scale)
    for name, section in (("tracking", fitted.tracking), ("surfaces", fitted.surfaces)):
        require_few_enough_seeds(tissue.mask, f"{name}.seed_spacing", section.seed_spacing)
    landmarks = find_landmarks(inputs, tissue, settings, workers)
    volumes = {"mask": tissue.mask, **landmarks.volumes}
    volumes |= {name: tissue.maps[name] for name in ("fa", "v1", "density") if name in tissue.maps}
    if tissue.peaks:
        volumes["peaks"] = tissue.peaks
    if tissue.tensors:
        volumes["tensor"] = tissue.tensors
        volumes["traceable"] = tissue.mask.with_data(
            _traceable(tissue, landmarks.fluid, settings, not inputs.mask)
        )
        if settings.tubes.ends_in_grey:
            volumes["tissue"] = classify(
                tissue.mask, tissue.maps["fa"], tissue.maps["md"], tissue.b0
            )
    model = Model(
        volumes=volumes,
        curves={},
        meshes={"surfaces": fibres.joined_surfaces([]), **landmarks.meshes},
        settings=settings.model_dump(),
        inputs=inputs.checksums,
        gradients={"source": inputs.kind, "correction": None} | tissue.gradients,
        scale=tissue.scale,
        signals=tissue.signals,
        corrections=tissue.corrections,
        gyri_source=landmarks.gyri_source,
    )
    tracing = Tracing(model, fitted, workers)
    if inputs.tracts is None:
        model = fibres.with_fibres(tracing, tracing.run())
    elif tissue.tensors:
        given = inputs.sources.tracts
        share = share_within(inputs.tracts.points[::7], tissue.mask)
        warn_unless_overlapping(given[0] if len(given) == 1 else "--tracts", share)
        pathways = with_anisotropy(
            tracing.field, fibres.with_own_names(inputs.tracts, ("cl", "fa"))
        )
        model = fibres.with_fibres(tracing, Traced(pathways), imported=True)
    else:
        pathways = fibres.with_own_names(inputs.tracts, ())
        curves = {
            "tubes": fibres.choose_imported_tubes(pathways, fitted, workers),
            "pathways": pathways,
        }
        model = fibres.with_tree(replace(model, curves=curves), fitted, workers)
    if "lesions" in model.volumes:
        model = with_fibres_at_risk(model, tracing)
    return model


def _traceable(tissue: Tissue, fluid: Volume, settings: Settings, has_rim: bool) -> np.ndarray:
    """As `Model.traceable`."""
    mask = tissue.mask
    traceable = mask.data & (fluid.data < 0.6)
    if tissue.b0:
        traceable &= (
            relative_signal(tissue.b0.magnified(1 / tissue.scale), mask.data)
            > settings.tracking.min_signal
        )
    if not has_rim:
        return traceable * np.uint8(MAY_START)
    # Eddy currents shift the images against each other, which makes the brain's rim look
    # anisotropic.
    depth = depth_in(mask.data, mask.voxel_size / tissue.scale)
    return traceable * np.digitize(depth, (_RIM, 2 * _RIM), right=True).astype(np.uint8)
