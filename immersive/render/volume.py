"""The volume and the threads, which `shaders/volume.glsl` casts rays through."""

from typing import TypeVar

import numpy as np

from immersive.render.commands import Commands
from immersive.render.drawables import COLOURINGS, Pass, ThreadsDraw, VolumeDraw
from immersive.render.gl import GL, Blend
from immersive.render.items import Gpu, Item

# Texture units, after the five that peeling takes. OpenGL 4.1 promises sixteen.
_VOLUME_SAMPLERS = ("places", "normals", "directions", "table", "volume_clearance")
_THREAD_SAMPLERS = ("densities", "nearest", "thread_clearance", "thread_points", "thread_colours")
SAMPLERS = (*_VOLUME_SAMPLERS, *_THREAD_SAMPLERS)
_FIRST_UNIT = 5

Draw = TypeVar("Draw", VolumeDraw, ThreadsDraw)


class RayCastItem(Item[Draw]):
    """The compositor draws these, so they record no draw call. They only bind what it reads."""

    _textures: list[tuple[int, int]]
    _first_sampler: int

    @property
    def render_pass(self) -> Pass:
        return "volume"

    def _record(self, commands: Commands, blend: Blend) -> None:
        for unit, (target, texture) in enumerate(self._textures, _FIRST_UNIT + self._first_sampler):
            commands.bind_texture(unit, target, texture)

    def set_uniforms(self, commands: Commands) -> None:
        box = self.draw.box
        commands.set_floats("box_low", *box.low)
        commands.set_floats("box_size", *(box.block * size for size in box.clearance.shape[2::-1]))
        commands.set_floats("block_size", box.block)

    def _volumes(self, *arrays: np.ndarray) -> list[tuple[int, int]]:
        return [(GL.GL_TEXTURE_3D, self._volume(texels)) for texels in arrays]


class VolumeItem(RayCastItem[VolumeDraw]):
    def __init__(self, gpu: Gpu, draw: VolumeDraw) -> None:
        super().__init__(gpu, draw)
        self._first_sampler = 0
        self._textures = self._volumes(
            draw.places, draw.normals, draw.directions, draw.table, draw.box.clearance
        )

    def set_uniforms(self, commands: Commands) -> None:
        super().set_uniforms(commands)
        commands.set_floats("volume_opacity", self.draw.opacity)
        commands.set_integers("by_direction", self.draw.by_direction)


class ThreadsItem(RayCastItem[ThreadsDraw]):
    def __init__(self, gpu: Gpu, draw: ThreadsDraw) -> None:
        super().__init__(gpu, draw)
        self._first_sampler = len(_VOLUME_SAMPLERS)
        self._textures = [
            *self._volumes(draw.densities, draw.nearest, draw.box.clearance),
            (GL.GL_TEXTURE_BUFFER, self._buffer(draw.points, GL.GL_RG32UI).texture),
            (GL.GL_TEXTURE_BUFFER, self._buffer(draw.colours, GL.GL_RGBA8).texture),
        ]

    def set_uniforms(self, commands: Commands) -> None:
        super().set_uniforms(commands)
        commands.set_floats("thread_opacity", self.draw.opacity)
        commands.set_floats("thread_voxel", self.draw.voxel)
        commands.set_floats("halo_opacity", self.draw.halos)
        commands.set_floats("colouring", COLOURINGS.index(self.draw.colouring))
