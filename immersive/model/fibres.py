"""The model's pathways, tubes and streamsurfaces, from settings whose lengths suit the subject."""

from dataclasses import replace

import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion.field import Field
from immersive.model.settings import Settings
from immersive.tractography.culling import cull_curves, cull_surfaces
from immersive.tractography.seeds import jittered_seeds
from immersive.tractography.streamlines import TraceRules, trace
from immersive.tractography.streamsurfaces import SurfaceRules, grow_surfaces, planarity_at

MAX_SEEDS = 50_000_000
_CLEARLY_PLANAR = 0.33  # cp
_SURFACE_RINGS = 40  # How far a surface may grow from its seed, in edges.
_MOST_CULLED = 40_000


def require_few_enough_seeds(mask: Volume, settings: Settings) -> None:
    cubic_mm = 1000 * mask.voxel_ml * np.count_nonzero(mask.data)
    for name, spacing in (("tracking", settings.tracking.seed_spacing), ("surfaces", settings.surfaces.seed_spacing)):
        if cubic_mm / spacing**3 > MAX_SEEDS:
            cause = f"{spacing} mm would give over {MAX_SEEDS:,} seeds in this brain"
            raise InputError(f"{name}.seed_spacing", cause, "Choose a wider spacing")


def trace_pathways(field: Field, region: Volume, settings: Settings, workers: Workers) -> Curves:
    chosen = settings.tracking
    seeds = jittered_seeds(region, chosen.seed_spacing, np.random.default_rng([settings.seed, 0]))
    rules = TraceRules(
        step=chosen.step,
        min_cl=chosen.min_cl,
        max_angle=chosen.max_angle,
        min_length=chosen.min_length,
        max_length=chosen.max_length,
    )
    streamlines = trace(field, seeds, rules, workers)
    if not chosen.tend:
        return streamlines
    deflected = trace(field, seeds, rules._replace(midpoint=False, deflect=True), workers)
    algorithm = np.repeat(np.arange(2, dtype=np.uint8), (len(streamlines), len(deflected)))
    return replace(Curves.join([streamlines, deflected]), curve_data={"algorithm": algorithm})


def choose_tubes(pathways: Curves, allowed: np.ndarray | bool, settings: Settings, workers: Workers) -> Curves:
    chosen = settings.tubes
    eligible = (pathways.lengths().round(3) > chosen.min_length) & (pathways.means("cl") > chosen.min_mean_cl)
    eligible &= allowed & (pathways.curve_data.get("algorithm", 0) == 0)
    kept = cull_curves(pathways, eligible, chosen.tolerance, chosen.separation, workers, chosen.either_way)
    return pathways.select(kept[: chosen.max_count or None])


def choose_imported_tubes(pathways: Curves, settings: Settings, workers: Workers) -> Curves:
    """Whoever made a tractogram has chosen its curves already, so it is only thinned, and only if it is large."""
    chosen = settings.tubes
    if len(pathways) <= chosen.max_count:
        return pathways
    sample = pathways.select(np.arange(0, len(pathways), len(pathways) // _MOST_CULLED + 1))
    kept = cull_curves(sample, np.ones(len(sample), bool), chosen.tolerance, chosen.separation, workers)
    return sample.select(kept[:: -(-len(kept) // chosen.max_count) if chosen.max_count else 1])


def with_own_names(curves: Curves, measured: tuple[str, ...]) -> Curves:
    """Imported data is kept, under another name where it would be mistaken for ours or replaced by `measured`."""

    def name_for(name: str, values: np.ndarray) -> str:
        clashes = name in ("e2", "aspect", *measured) or (name in ("cl", "fa") and values.ndim > 1)
        return f"imported_{name}" if clashes else name

    per_curve = {f"imported_{name}" if name == "algorithm" else name: each for name, each in curves.curve_data.items()}
    per_point = {name_for(*item): item[1] for item in curves.point_data.items()}
    return replace(curves, point_data=per_point, curve_data=per_curve)


def trace_surfaces(field: Field, region: Volume, settings: Settings, workers: Workers) -> Mesh:
    chosen = settings.surfaces
    seeds = jittered_seeds(region, chosen.seed_spacing, np.random.default_rng([settings.seed, 1]))
    # Noise and thick slices raise cp everywhere, so no one threshold suits every scan.
    commonplace = float(np.quantile(planarity_at(field, seeds), 1 - chosen.max_share)) if len(seeds) else 0.0
    min_cp = max(chosen.min_cp, min(commonplace, _CLEARLY_PLANAR))
    rules = SurfaceRules(chosen.edge, min_cp, _SURFACE_RINGS * chosen.edge, chosen.min_area, chosen.min_mean_cp)
    grown = grow_surfaces(field, seeds, rules, workers)
    return joined_surfaces([grown[i] for i in cull_surfaces(grown, chosen.tolerance, chosen.separation, workers)])


def joined_surfaces(kept: list[Mesh]) -> Mesh:
    joined = Mesh.join(kept)
    data = {
        "cp": joined.vertex_data.get("cp", np.zeros(0, np.float32)),
        "surface": np.repeat(np.arange(len(kept), dtype=np.int32), [len(mesh.vertices) for mesh in kept]),
    }
    return Mesh(joined.vertices, joined.faces, data)
