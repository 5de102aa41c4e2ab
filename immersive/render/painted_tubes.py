"""The curves of a dissection: a query's result, stained tracts and fibres that were seeded by hand."""

import math

import numpy as np

from immersive.core.colours import bytes_from_hex
from immersive.core.curves import Curves, offsets_from_counts
from immersive.derived.selection import FIRST_TRACT, UNSTAINED
from immersive.derived.thinning import DISSECTED_THINNESS, curve_ranks, ranks_that_fit, sampling_step
from immersive.diffusion.field import Field
from immersive.model.model import Model
from immersive.render.curve_runs import RUN, RUN_VERTICES, Grid, PackedCurves, grid_around, list_runs, pack
from immersive.render.gl import GL, Blend, Resources, stream
from immersive.render.textures import VolumeTexture
from immersive.render.tube_programs import ANGULAR, PRISM_PIXELS, TubePrograms, TubeSet
from immersive.render.uniforms import Sight
from immersive.scene.state import Scene

_MOST_PRISM_RUNS = 10_000


def pack_pathways(curves: Curves, field: Field) -> tuple[PackedCurves, Grid]:
    drawn = curves.points[:: len(curves.points) // 2_000_000 + 1]
    low, high = np.array([(axis.min(), axis.max()) for axis in drawn.T], np.float64).T
    margin = 0.05 * (high - low).max() * (len(drawn) < len(curves.points))
    grid = grid_around(low - margin, high + margin)
    return pack(curves, field, grid, sampling_step(curves)), grid


class RunList:
    """Some of a set's curves. Choosing others uploads eight bytes for each run, and no geometry."""

    def __init__(
        self,
        resources: Resources,
        programs: TubePrograms,
        points: int,
        maps: VolumeTexture,
        grid: Grid,
        always_stained: bool = False,
    ) -> None:
        self._programs, self._vertices = programs, resources.vertex_array()
        self._store, runs = resources.streamed_texture(GL.GL_RG32UI)
        self._set = TubeSet(points, runs, maps, grid, DISSECTED_THINNESS, always_stained=always_stained)
        self._count, self._as_prisms = 0, False

    def choose(self, starts: np.ndarray, chosen: np.ndarray, stains: np.ndarray) -> None:
        room = int((starts[chosen + 1] - starts[chosen]).sum()) // RUN + len(chosen)
        runs = list_runs(starts, chosen, stains, np.empty((room, 2), np.uint32))
        self._count = len(runs)
        stream(GL.GL_TEXTURE_BUFFER, self._store, runs.tobytes() or bytes(8))

    def plan(self, model: Model, scene: Scene, sight: Sight, highlighted: tuple[int, int] = (0, 0)) -> None:
        gap = max(math.dist(sight.head, model.centre) - 0.7 * model.radius, 0.1 * model.radius)
        pixels = scene.tubes.radius * model.scale * DISSECTED_THINNESS / gap * sight.pixels_per_tangent
        is_near = pixels > PRISM_PIXELS and self._count <= _MOST_PRISM_RUNS and scene.tubes.shape != "lines"
        self._as_prisms = is_near or scene.tubes.shape in ANGULAR
        self._set = self._set._replace(shape=scene.tubes.shape, highlighted=highlighted)

    def draw(self, opacity: float, blend: Blend) -> None:
        if self._count:
            GL.glBindVertexArray(self._vertices)
            self._programs.draw(self._set, self._as_prisms, opacity, blend, self._call)

    def _call(self) -> None:
        GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, RUN_VERTICES * self._count)


class PaintedPathways:
    """`result` and `stained` are two layers over one copy of the pathways."""

    def __init__(
        self,
        resources: Resources,
        programs: TubePrograms,
        maps: VolumeTexture,
        curves: Curves,
        packed: tuple[PackedCurves, Grid],
    ) -> None:
        self._curves, self._starts, self._ranks = curves, packed[0].starts, curve_ranks(curves)
        points = resources.buffer_texture(GL.GL_RGBA32UI, packed[0].points)
        self.result, self.stained = (RunList(resources, programs, points, maps, packed[1]) for _ in range(2))
        self._listed: tuple[np.ndarray, int] | None = None

    def plan(self, model: Model, scene: Scene, paint: np.ndarray, sight: Sight, ranks: int, highlighted: int) -> None:
        if not self._listed or self._listed[0] is not paint or self._listed[1] != ranks:
            self._listed = paint, ranks
            fitting = min(ranks, ranks_that_fit(self._curves, int(np.count_nonzero(paint))))
            drawn = np.flatnonzero((paint != 0) & (self._ranks < fitting))
            palette = np.zeros((256, 4), np.uint8)
            for number, tract in enumerate(scene.tracts, FIRST_TRACT):
                palette[number] = (*bytes_from_hex(tract.colour), round(50 * tract.width))
            paints = paint[drawn]
            for runs, part in ((self.result, paints == UNSTAINED), (self.stained, paints != UNSTAINED)):
                runs.choose(self._starts, drawn[part], palette.view(np.uint32).ravel().take(paints[part]))
        rows = (int(self._starts[highlighted]), int(self._starts[highlighted + 1])) if highlighted >= 0 else (0, 0)
        for runs in (self.result, self.stained):
            runs.plan(model, scene, sight, rows)


class LiveFibres:
    """Each batch is packed once, when it is traced."""

    def __init__(self, resources: Resources, programs: TubePrograms, maps: VolumeTexture, model: Model) -> None:
        grid = grid_around(model.centre - 1.3 * model.radius, model.centre + 1.3 * model.radius)
        self._store, points = resources.streamed_texture(GL.GL_RGBA32UI)
        self.runs = RunList(resources, programs, points, maps, grid)
        self._batches: list[Curves] = []
        self._packed: dict[Curves, PackedCurves] = {}
        self._grid = grid

    def show(self, batches: list[Curves], field: Field) -> None:
        if batches != self._batches:
            self._batches = batches
            self._packed = {each: self._packed.get(each) or pack(each, field, self._grid) for each in batches}
            starts = offsets_from_counts(np.concatenate([[], *(each.counts + 2 for each in batches)]))
            points = b"".join(each.points.tobytes() for each in self._packed.values())
            stream(GL.GL_TEXTURE_BUFFER, self._store, points or bytes(16))
            self.runs.choose(starts, np.arange(len(starts) - 1), np.zeros(len(starts) - 1, np.uint32))
