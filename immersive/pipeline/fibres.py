"""The model's pathways, tubes and streamsurfaces, from settings whose lengths suit the subject."""

from dataclasses import replace

import numpy as np

from immersive.anatomy.tissue_classes import ends_in_grey
from immersive.bundles.linkage import SPACING, single_linkage
from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.core.run_warnings import TRACING, warn
from immersive.core.work import Workers
from immersive.model.model import NAMED, Model
from immersive.model.settings import Settings
from immersive.pipeline.methods import Traced, Tracing
from immersive.tractography.along_curves import with_cross_sections
from immersive.tractography.culling import cull_curves, cull_surfaces
from immersive.tractography.even import even_surfaces
from immersive.tractography.seeds import jittered_seeds
from immersive.tractography.streamsurfaces import (
    SurfaceRules,
    grow_batch,
    grow_surfaces,
    planarity_at,
)

_CLEARLY_PLANAR = 0.33  # cp
_SURFACE_RINGS = 40  # How far a surface may grow from its seed, in edges.
_MOST_BRIDGES = 30  # All the surfaces that coupled lines cross would hide the lines.
_MOST_CULLED = 40_000
# mm² of surface per seed. Brains grow 2 to 7, and up to 30 with --preset zhang.
_USUAL_AREA, _MOST_AREA = 6.0, 60.0
_TRIAL_SEEDS, _FEW_SEEDS = 64, 10_000


def with_fibres(tracing: Tracing, traced: Traced, imported: bool = False) -> Model:
    """The model with these pathways, and the tubes, surfaces and bundles that go with them."""
    model = tracing.model
    settings = tracing.settings
    workers = tracing.workers
    pathways = traced.pathways
    if imported:
        tubes = choose_imported_tubes(pathways, settings, workers)
    elif settings.tracking.method in ("even", "fitted"):  # These are few and apart already.
        tubes = pathways
    else:
        checks_ends = settings.tubes.ends_in_grey and "tissue" in model.volumes
        allowed = (
            ends_in_grey(pathways, model.volumes["tissue"], model.scale) if checks_ends else True
        )
        tubes = choose_tubes(pathways, allowed, settings, workers)
    if not len(tubes):
        warn(
            TRACING,
            "no curve passed the thresholds. Try --preset low-anisotropy, "
            "and check the gradient table",
        )
    curves = {"tubes": with_cross_sections(tracing.field, tubes), "pathways": pathways}
    curves |= {name: each for name, each in model.curves.items() if name in ("at_risk", NAMED)}
    surfaces = joined_surfaces(_surfaces(tracing, traced) if model.has_true_tensors else [])
    made = replace(
        model,
        volumes={name: each for name, each in model.volumes.items() if name != "residual"}
        | traced.volumes,
        curves=curves | ({"strings": traced.strings} if traced.strings else {}),
        meshes=model.meshes | {"surfaces": surfaces},
        links=traced.links if traced.strings else None,
        figures=traced.figures,
    )
    return with_tree(made, settings, workers)


def with_tree(model: Model, settings: Settings, workers: Workers) -> Model:
    chosen = settings.bundles
    tubes = model.curves["tubes"]
    return replace(
        model,
        tree=single_linkage(
            tubes, workers, chosen.measure, chosen.tolerance, SPACING * model.scale
        ),
    )


def choose_tubes(
    pathways: Curves, allowed: np.ndarray | bool, settings: Settings, workers: Workers
) -> Curves:
    chosen = settings.tubes
    eligible = (pathways.lengths().round(3) > chosen.min_length) & (
        pathways.means("cl") > chosen.min_mean_cl
    )
    eligible &= allowed & (pathways.curve_data.get("algorithm", 0) == 0)
    kept = cull_curves(
        pathways, eligible, chosen.tolerance, chosen.separation, workers, chosen.either_way
    )
    return pathways.select(kept[: chosen.max_count or None])


def choose_imported_tubes(pathways: Curves, settings: Settings, workers: Workers) -> Curves:
    """Whoever made a tractogram has chosen its curves already, so it is only thinned,
    and only if it is large.
    """
    chosen = settings.tubes
    if len(pathways) <= chosen.max_count:
        return pathways
    sample = pathways.select(np.arange(0, len(pathways), len(pathways) // _MOST_CULLED + 1))
    kept = cull_curves(
        sample, np.ones(len(sample), bool), chosen.tolerance, chosen.separation, workers
    )
    return sample.select(kept[:: -(-len(kept) // chosen.max_count) if chosen.max_count else 1])


def with_own_names(curves: Curves, measured: tuple[str, ...]) -> Curves:
    """Imported data is kept, under another name where it would be mistaken for ours or replaced
    by `measured`.
    """

    def name_for(name: str, values: np.ndarray) -> str:
        clashes = name in ("e2", "aspect", *measured) or (
            name in ("cl", "fa", "taper") and values.ndim > 1
        )
        return f"imported_{name}" if clashes else name

    per_curve = {
        f"imported_{name}" if name == "algorithm" else name: each
        for name, each in curves.curve_data.items()
    }
    per_point = {name_for(*item): item[1] for item in curves.point_data.items()}
    return replace(curves, point_data=per_point, curve_data=per_curve)


def _surfaces(tracing: Tracing, traced: Traced) -> list[Mesh]:
    field = tracing.field
    settings = tracing.settings
    workers = tracing.workers
    chosen = tracing.settings.surfaces
    if traced.surfaces is None:
        seeds = jittered_seeds(
            tracing.seeded, chosen.seed_spacing, np.random.default_rng([settings.seed, 1])
        )
        cp = planarity_at(field, seeds)
        # Noise and thick slices raise cp everywhere, so no one threshold suits every scan.
        commonplace = float(np.quantile(cp, 1 - chosen.max_share)) if len(seeds) else 0.0
        min_cp = max(chosen.min_cp, min(commonplace, _CLEARLY_PLANAR))
        rules = SurfaceRules(
            chosen.edge, min_cp, _SURFACE_RINGS * chosen.edge, chosen.min_area, chosen.min_mean_cp
        )
        if settings.tracking.method == "even":
            starts = seeds[np.argsort(-cp, kind="stable")[: (cp > min_cp).sum()]]
            apart = settings.even.separation
            return even_surfaces(
                field, starts, rules, apart, apart * settings.even.seed_ratio, workers
            )
        grown = grow_surfaces(field, _affordable(tracing, seeds, cp, rules), rules, workers)
    else:
        grown = [mesh for mesh in traced.surfaces if mesh.vertex_areas().sum() > chosen.min_area][
            :_MOST_BRIDGES
        ]
    return [
        grown[index] for index in cull_surfaces(grown, chosen.tolerance, chosen.separation, workers)
    ]


def _affordable(
    tracing: Tracing, seeds: np.ndarray, cp: np.ndarray, rules: SurfaceRules
) -> np.ndarray:
    """The seeds; or where a trial shows that nearly every one would grow a vast surface, an even
    sample of them.
    """
    planar = seeds[cp > max(rules.min_cp, rules.min_mean_cp)]
    random = np.random.default_rng(0)
    trial = random.permutation(planar)[:_TRIAL_SEEDS]
    grown = grow_batch(tracing.field, trial, rules._replace(min_area=0.0, min_mean_cp=0.0))
    expected = sum(mesh.vertex_areas().sum() for mesh in grown) * len(planar) / max(len(trial), 1)
    allowed = max(len(seeds), _FEW_SEEDS) * tracing.model.scale**2
    if expected <= _MOST_AREA * allowed:
        return seeds
    count = max(int(len(planar) * _USUAL_AREA * allowed / expected), 1)
    finding = (
        "far more of it is planar than in any brain, so only a sample of its surfaces is grown"
    )
    warn(TRACING, f"{finding}. Check the gradient table, or the tensors")
    return random.permutation(planar)[:count]


def joined_surfaces(kept: list[Mesh]) -> Mesh:
    joined = Mesh.join(kept)
    data = {
        "cp": joined.vertex_data.get("cp", np.zeros(0, np.float32)),
        "surface": np.repeat(
            np.arange(len(kept), dtype=np.int32), [len(mesh.vertices) for mesh in kept]
        ),
    }
    return Mesh(joined.vertices, joined.faces, data)
