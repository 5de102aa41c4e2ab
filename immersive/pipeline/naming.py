"""The stage that names a model's major tracts from an atlas."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from immersive.anatomy.lesions import touched_by
from immersive.anatomy.normalisation import fibre_maps
from immersive.anatomy.normalisation.warp import find_warp
from immersive.bundles.naming import search, shapes, verdicts
from immersive.bundles.naming.atlas import Atlas
from immersive.bundles.naming.catalogue import KEYS
from immersive.bundles.naming.expectation import Expectation, ExpectedTract
from immersive.bundles.naming.record import Naming
from immersive.core.curves import Curves
from immersive.core.run_warnings import NAMING, collecting, warn
from immersive.core.volume import Volume
from immersive.core.work import Workers, batches, one_thread_a_product
from immersive.diffusion.field import make_field
from immersive.model.model import NAMED, Model
from immersive.model.peak_field import peak_field_of
from immersive.model.settings import Settings, layered
from immersive.tractography.rules import TraceRules

Finder = Callable[[ExpectedTract, np.random.Generator], search.Found]

_RULES = TraceRules(step=1.25, min_length=25.0, min_height=0.08)
_FA_PER_CL = 1.5
_MOST_PICKED = 300_000  # Of a tractogram's curves.
_LESION_MARGIN = 3.0  # mm. Curves stop in the damaged tissue around a lesion's mask.


def with_names(model: Model, settings: Settings, atlas: Atlas, workers: Workers) -> Model:
    """The same model with the curves `named`, or else with the reason why it has none."""
    with one_thread_a_product():
        curves, naming = _named(model, settings, atlas, workers)
    if naming.refusal:
        warn(NAMING, f"this brain's tracts have no names, because {naming.refusal}")
    others = {name: each for name, each in model.curves.items() if name != NAMED}
    return replace(model, curves=others | ({NAMED: curves} if curves else {}), naming=naming)


def named_anew(model: Model, atlas: Atlas, workers: Workers) -> Model:
    """A finished model with names. Nothing else in it changes, so its scenes still apply."""
    settings = layered([("The model's settings", model.settings)])
    with collecting() as found:
        named = with_names(model, settings, atlas, workers)
    warnings = [each for each in model.warnings if not each.startswith(f"{NAMING}:")]
    return replace(named, warnings=(*warnings, *(f"{source}: {text}" for source, text in found)))


def _named(
    model: Model, settings: Settings, atlas: Atlas, workers: Workers
) -> tuple[Curves | None, Naming]:
    if model.scale != 1:
        return None, Naming(atlas.name, refusal=verdicts.NOT_ADULT)
    fibres = _fibre_map(model)
    brain = fibres.with_data(fibres.data[..., fibre_maps.BRAIN] > 0)
    if brain.data.sum() * brain.voxel_ml < verdicts.LEAST_ML:
        return None, Naming(atlas.name, refusal=verdicts.TOO_LITTLE)
    warp = workers.run("Placing the atlas", lambda: find_warp(atlas.template, fibres))
    naming = Naming(atlas.name, round(warp.agreement, 3), verdicts.refusal_of(warp))
    if naming.refusal:
        return None, naming
    warped = replace(atlas.curves, points=warp(atlas.curves.points))
    expectation = Expectation(warped, brain, _around_lesions(model))
    scanned = warped.sums(fibres.with_data(_scanned(brain)).nearest(warped.points))
    find = _tracer(model, settings) if "tensor" in model.volumes else _picker(model)

    def one_tract(key: str) -> tuple[Curves | None, str | None]:
        expected = expectation.of(key)
        if expected is None:
            return None, verdicts.OUTSIDE
        found = find(expected, np.random.default_rng([settings.seed, 3, KEYS.index(key)]))
        members = warped.groups[key]
        coverage = scanned[members].sum() / warped.counts[members].sum()
        doubt = verdicts.doubt_about(found, expected, coverage)
        if len(found.curves) < verdicts.FEWEST:
            return None, doubt
        return replace(found.curves, groups={key: np.arange(len(found.curves))}), doubt

    results = workers.map("Naming the tracts", one_tract, KEYS)
    doubts = {key: doubt for key, (_, doubt) in zip(KEYS, results, strict=True) if doubt}
    found = Curves.gathered([curves for curves, _ in results if curves])
    return found, replace(naming, doubts=doubts)


def _fibre_map(model: Model) -> Volume:
    if "tensor" in model.volumes:
        fibres = fibre_maps.map_of_tensors(model.volumes["tensor"], model.volumes["mask"])
    else:
        fibres = fibre_maps.map_of_curves(model.curves["pathways"])
    lesions = model.volumes.get("lesions")
    return fibre_maps.without_lesions(fibres, lesions) if lesions else fibres


def _scanned(brain: Volume) -> np.ndarray:
    """(X, Y, Z) bool: the brain and a little more, since the atlas's curves run to its edge."""
    return ndimage.binary_dilation(brain.data, iterations=2)


def _around_lesions(model: Model) -> Volume | None:
    if not (lesions := model.volumes.get("lesions")):
        return None
    size = 2 * np.rint(_LESION_MARGIN / lesions.voxel_size).astype(int) + 1
    return lesions.with_data(ndimage.maximum_filter(lesions.data > 0, size))


def _tracer(model: Model, settings: Settings) -> Finder:
    """Peaks cross other bundles, and deflection keeps on where they are too weak to follow."""
    traceable = model.traceable > 0
    if lesions := model.volumes.get("lesions"):  # Its signal may look like fluid's.
        mask = model.volumes["mask"]
        traceable |= mask.data & touched_by(lesions, mask)
    # Tracts fan out into the gyri, where FA is lower than pathways are allowed.
    min_fa = max(settings.tracking.min_fa, _FA_PER_CL * settings.tracking.min_cl)
    limits = _RULES._replace(min_fa=min_fa)
    tensors = make_field(model.volumes["tensor"], traceable, cubic=False)
    tracers = [search.Tracer(tensors, limits._replace(order=1, deflect=True))]
    if "peaks" in model.volumes:
        tracers.append(search.Tracer(peak_field_of(model, traceable), limits))
    return lambda tract, random: search.trace_tract(tract, tracers, settings.tract_curves, random)


def _picker(model: Model) -> Finder:
    pathways = replace(model.curves["pathways"], groups={})
    if (step := len(pathways) // _MOST_PICKED + 1) > 1:
        warn(
            NAMING, f"the tractogram is large, so the named tracts hold one of its curves in {step}"
        )
        pathways = pathways.select(np.arange(0, len(pathways), step))
    outlines = [
        pathways.select(np.arange(part.start, part.stop)).outlines(shapes.POINTS)
        for part in batches(len(pathways), 10_000)
    ]
    every_shape = shapes.shapes_from(np.concatenate(outlines))
    return lambda tract, random: search.pick_tract(tract, pathways, every_shape, random)
