"""Tiny pieces of work that between them call every kernel, with the types that real work gives it.

Each runs in a process, and imports only what it needs. Few share a kernel, so little is compiled
twice.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion.field import Field, make_field

_SIDE = 10
_VOXEL = 3.0


def _grid() -> Volume:
    return Volume(np.ones((_SIDE,) * 3, bool), compose(_VOXEL * np.eye(3)))


def _tensors() -> Volume:
    """Linear along z, and planar in the top third."""
    data = np.tile(np.array([3e-4, 3e-4, 15e-4, 0, 0, 0], np.float32), (*_grid().shape, 1))
    data[:, :, 7:, 0] = 14e-4
    return _grid().with_data(data)


def _field() -> Field:
    return make_field(_tensors(), _grid().data, smoothing=1.0)


def _curves() -> Curves:
    return Curves.from_lines([np.linspace((x, 12, 2), (x, 12, 18), 17) for x in (9, 11, 17)])


def _triangle() -> Mesh:
    return Mesh(np.eye(3, dtype=np.float32), np.arange(3, dtype=np.int32)[None])


def _fit(workers: Workers) -> None:
    from immersive.diffusion.fit import fit_tensors
    from immersive.diffusion.scan import Scan

    directions = np.random.default_rng(0).normal(size=(7, 3))
    images = _grid().with_data(np.ones((*_grid().shape, 7), np.float32))
    fit_tensors(Scan(images, np.arange(7) * 200.0, directions), _grid().data, workers)


def _correct(workers: Workers) -> None:
    from immersive.diffusion.corrections.grids import Grid
    from immersive.diffusion.corrections.resampling import resampled

    grid = Grid.of(_grid())
    grid.values_at(resampled(_grid().data, grid, np.eye(4)), _curves().points, np.eye(4))


def _find_peaks(workers: Workers) -> None:
    from immersive.diffusion.deconvolution import ORDER, Deconvolution, Responses
    from immersive.diffusion.peaks import peaks_of

    deconvolve = Deconvolution(np.eye(3), Responses(np.ones((3, 5)), np.ones((3, 1))))
    peaks_of(deconvolve(np.ones((2, 3), np.float32)), ORDER)


def _trace_peaks(workers: Workers) -> None:
    from immersive.tractography.integrator import grow, growth_for
    from immersive.tractography.peak_directions import make_peak_field
    from immersive.tractography.rules import TraceRules

    mask = _grid().data
    field = make_peak_field(_grid().with_data(np.ones((*mask.shape, 9))), mask, mask, mask)
    grow(field, np.zeros((1, 3)), TraceRules(), growth_for(TraceRules(), 1))


def _trace(workers: Workers) -> None:
    from immersive.tractography.rules import TraceRules
    from immersive.tractography.streamlines import trace_batch

    trace_batch(_field(), _curves().points, TraceRules(1.0, 0.1, 0.0, 35.0, 4.0, 20.0))


def _trace_in_other_ways(workers: Workers) -> None:
    from immersive.model.model import Model
    from immersive.model.settings import resolve_settings
    from immersive.pipeline.methods import Tracing

    grid = _grid()
    fa = grid.with_data(np.full(grid.shape, 0.7, np.float32))
    white = grid.with_data(np.ones(grid.shape, np.uint8))
    volumes = {
        "mask": grid,
        "ventricles": grid.with_data(~grid.data),
        "tensor": _tensors(),
        "fa": fa,
        "tissue": white,
    }
    for method in ("even", "split-merge", "fitted", "coupled"):
        few = [
            f"tracking.method={method}",
            "tracking.seeds=20",
            "fitted.count=3",
            "split_merge.iterations=1",
        ]
        Tracing(Model(volumes, {}, {}), resolve_settings(assignments=few), workers).run()


def _grow_surfaces(workers: Workers) -> None:
    from immersive.tractography.streamsurfaces import SurfaceRules, grow_batch, planarity_at

    planarity_at(_field(), _curves().points)
    grow_batch(_field(), _curves().points, SurfaceRules(1.0, 0.2, 3.0))


def _cull(workers: Workers) -> None:
    from immersive.tractography.culling import cull_curves, cull_surfaces

    cull_curves(_curves(), np.ones(3, bool), 1.0, 1.0, workers)
    cull_surfaces([_triangle()], 1.0, 1.0, workers)


def _cluster(workers: Workers) -> None:
    from immersive.bundles.linkage import single_linkage
    from immersive.bundles.proximity import nearest_curves

    single_linkage(_curves(), workers)
    nearest_curves(_curves(), _curves(), 1.0, 5.0, workers)


def _place_atlas(workers: Workers) -> None:
    from immersive.anatomy.normalisation.fibre_maps import map_of_tensors
    from immersive.anatomy.normalisation.matching import Comparison

    fibres = map_of_tensors(_tensors(), _grid())
    comparison = Comparison(fibres, fibres)
    comparison.normal_equations(comparison.seen(np.eye(4)))


def _sample(workers: Workers) -> None:
    from immersive.derived.glyphs import glyphs_at
    from immersive.tractography.along_curves import tensors_at, with_anisotropy, with_cross_sections

    field = _field()
    curves = _curves()
    with_cross_sections(field, curves)
    with_anisotropy(field, curves)
    tensors_at(field, curves.points)
    glyphs_at(field, curves.points, 1.0)


def _draw(workers: Workers) -> None:
    from immersive.render.curve_layout import lay_out
    from immersive.render.curve_lists import list_curves
    from immersive.render.density import Box
    from immersive.render.drawables import CurvesDraw, Image, MeshDraw, Triangles
    from immersive.render.kernels import load_frame_kernels
    from immersive.render.light import light_of

    curves = _curves()
    with_cl = replace(curves, point_data={"cl": np.zeros(len(curves.points))})
    layout = lay_out(with_cl, _field(), occluded=True)
    list_curves(layout, np.ones(len(curves), np.uint32))
    coloured = replace(_triangle(), vertex_data={"colour": np.ones((3, 3))})
    casters = CurvesDraw(layout, None, Image.of(_grid()), 1.0), MeshDraw(Triangles.of(coloured))
    box = Box((0.0, 0.0, 0.0), 1.0, (4, 4, 4))
    light_of(box, [(each, np.zeros((0, 4))) for each in casters], ambient=True, shadows=True)
    load_frame_kernels()


def _query_and_pick(workers: Workers) -> None:
    from immersive.core.ranks import RANKS, curve_ranks
    from immersive.derived.crossing import through_mask, through_solid
    from immersive.derived.curve_index import index_curves
    from immersive.derived.properties import properties_of
    from immersive.derived.ray_casting import Eligible, first_curve, first_face, mesh_targets

    index = index_curves(_curves())
    ranks = curve_ranks(_curves())
    through_solid(index, np.eye(4), False, False)
    through_mask(index, _grid(), False)
    properties_of(_curves())
    ray = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0), 0.0, 1.0
    first_curve(index, Eligible(ranks, RANKS, ranks < RANKS), *ray, 0.0)
    first_face(mesh_targets(_triangle()), *ray)


def _fill_volumes(workers: Workers) -> None:
    from immersive.anatomy.casting import Balls, cast
    from immersive.derived.volumes.threads import threads_of
    from immersive.model.model import Model

    cast([Balls(np.zeros((1, 3)), 2.0, np.zeros(3))], 2.0, workers)
    outline = replace(_triangle(), vertices=_triangle().vertices * _SIDE * _VOXEL)
    threads_of(Model({"mask": _grid(), "head": _grid()}, {"tubes": _curves()}, {"brain": outline}))


# First what the preprocessor needs, in its order, since it may be waiting. The other ways to trace
# build on those.
EXERCISES: tuple[Callable[[Workers], None], ...] = (
    _correct,
    _fit,
    _find_peaks,
    _trace,
    _cull,
    _grow_surfaces,
    _sample,
    _cluster,
    _place_atlas,
    _draw,
    _trace_in_other_ways,
    _trace_peaks,
    _query_and_pick,
    _fill_volumes,
)
