"""The volume and the threads on the GPU, for `shaders/media.glsl`."""

from concurrent.futures import Future
from typing import Any

import numpy as np

from immersive.derived.volumes.lattice import blocks_of, clearance
from immersive.derived.volumes.sampling import Sampled, occupied_blocks, sampling_for
from immersive.derived.volumes.threads import Threads, kept_threads, threads_for
from immersive.derived.volumes.transfer import CELLS, table_of
from immersive.model.model import Model
from immersive.render.gl import GL, Resources, address, bind_texture, stream
from immersive.render.programs import Program
from immersive.tools.session import Session

_KINDS = {
    **dict.fromkeys(("places", "normals", "directions", "densities"), (GL.GL_TEXTURE_3D, GL.GL_LINEAR)),
    **dict.fromkeys(("nearest", "clearance"), (GL.GL_TEXTURE_3D, GL.GL_NEAREST)),
    "table": (GL.GL_TEXTURE_2D, GL.GL_LINEAR),
}
SAMPLERS = (*_KINDS, "thread_points", "thread_stains")


class Media:
    """`skipping` is off only to measure what it gains."""

    skipping = True

    def __init__(self, resources: Resources, model: Model) -> None:
        self._model, self._blocks = model, blocks_of(model)
        self._textures = {
            name: (target, resources.texture(target, filtering)) for name, (target, filtering) in _KINDS.items()
        }
        self._stores = {}
        for name, layout in (("thread_points", GL.GL_RG32UI), ("thread_stains", GL.GL_RGBA8)):
            self._stores[name], texture = resources.streamed_texture(layout)
            self._textures[name] = GL.GL_TEXTURE_BUFFER, texture
        self._sampled: Sampled | None = None
        self._threads: Threads | None = None
        self._made_from: dict[str, object] = {}
        self.opacities, self._halos = (0.0, 0.0), 1.0
        self._by_direction = self.loading = False

    @property
    def shown(self) -> bool:
        return any(self.opacities)

    def _fill(self, name: str, layout: int, channels: int, kind: int, texels: np.ndarray) -> None:
        bind_texture(0, *self._textures[name])
        GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 1)
        GL.glTexImage3D(GL.GL_TEXTURE_3D, 0, layout, *texels.shape[2::-1], 0, channels, kind, address(texels))
        GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 4)

    def _is_stale(self, what: str, *recipe: object) -> bool:
        stale, self._made_from[what] = self._made_from.get(what) != recipe, recipe
        return stale

    def _ready(self, job: Future[Any], wait: bool) -> Any:
        self.loading |= not (ready := wait or job.done())
        return job.result() if ready else None

    def prepare(self, session: Session, wait: bool) -> None:
        scene, model, self.loading = session.scene, self._model, False
        sampled = self._ready(sampling_for(model, scene.volume), wait) if scene.layers.volume.alpha else None
        threads = self._ready(threads_for(model), wait) if scene.layers.threads.alpha and model.has("tubes") else None
        self.opacities = scene.layers.volume.alpha * bool(sampled), scene.layers.threads.alpha * bool(threads)
        self._by_direction, table = scene.volume.by_direction, table_of(scene.volume, model.scale) if sampled else None
        if sampled and sampled is not self._sampled:
            self._sampled, self._made_from = sampled, {}
            for name in ("places", "normals", "directions"):
                self._fill(name, GL.GL_RGBA16F, GL.GL_RGBA, GL.GL_HALF_FLOAT, getattr(sampled, name))
        if table is not None and self._is_stale("table", scene.volume):
            bind_texture(0, *self._textures["table"])
            GL.glTexImage2D(
                GL.GL_TEXTURE_2D, 0, GL.GL_RGBA32F, CELLS, CELLS, 0, GL.GL_RGBA, GL.GL_FLOAT, address(table)
            )
        if threads:
            self._prepare_threads(session, threads)
        if self.shown and self._is_stale("clearance", table is not None and scene.volume, bool(threads), self.skipping):
            occupied = np.full(self._blocks.shape, not self.skipping) | (threads.occupied if threads else False)
            if sampled and table is not None:
                occupied |= occupied_blocks(sampled, table)
            blocks = np.ascontiguousarray(clearance(occupied).T)
            self._fill("clearance", GL.GL_R8UI, GL.GL_RED_INTEGER, GL.GL_UNSIGNED_BYTE, blocks)

    def _prepare_threads(self, session: Session, threads: Threads) -> None:
        if not self._threads:
            self._threads = threads
            self._fill("densities", GL.GL_RG8, GL.GL_RG, GL.GL_UNSIGNED_BYTE, threads.densities)
            self._fill("nearest", GL.GL_R32UI, GL.GL_RED_INTEGER, GL.GL_UNSIGNED_INT, threads.nearest)
            stream(GL.GL_TEXTURE_BUFFER, self._stores["thread_points"], threads.points.tobytes())
        scene = session.scene
        bundles = scene.bundles if scene.threads.by_bundle else None
        if self._is_stale("stains", scene.threads, bundles):
            own_colour = np.uint32(1 << 24)  # An alpha of 1 in 255.
            stains = session.grouping.fibre_stains(bundles) if bundles else own_colour
            stream(
                GL.GL_TEXTURE_BUFFER,
                self._stores["thread_stains"],
                (stains * kept_threads(threads, scene.threads)).tobytes(),
            )
        self._halos = scene.threads.halos

    def bind(self, program: Program, first_unit: int, coarseness: float) -> None:
        """The program is in use. `coarseness` lengthens the steps."""
        for unit, name in enumerate(SAMPLERS, first_unit):
            bind_texture(unit, *self._textures[name])
        size, (volume, threads) = float(self._blocks.voxel_size[0]), self.opacities
        steps = [
            0.6 * each.voxel for each, shown in ((self._sampled, volume), (self._threads, threads)) if each and shown
        ]
        program.set("box_low", GL.glUniform3f, *(self._blocks.ras_from_voxel[:3, 3] - size / 2).tolist())
        program.set("box_size", GL.glUniform3f, *(size * count for count in self._blocks.shape))
        program.set("block_size", GL.glUniform1f, size)
        program.set("step_size", GL.glUniform1f, min(steps, default=1.0) * coarseness)
        program.set("volume_opacity", GL.glUniform1f, volume)
        program.set("by_direction", GL.glUniform1i, self._by_direction)
        program.set("thread_opacity", GL.glUniform1f, threads)
        if self._threads:
            program.set("thread_voxel", GL.glUniform1f, self._threads.voxel)
            program.set("halo_opacity", GL.glUniform1f, self._halos)
