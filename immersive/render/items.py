"""A drawable on the GPU, with its commands recorded once for each way in which it is blended."""

from abc import ABC, abstractmethod
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np

from immersive.render.commands import Commands
from immersive.render.drawables import Pass
from immersive.render.gl import GL, Blend, Resources
from immersive.render.programs import Program, Shaders
from immersive.render.uploads import Upload, Uploads

Draw = TypeVar("Draw", bound=Any)


class Gpu:
    """What the items of one context share."""

    def __init__(self) -> None:
        self.uploads = Uploads()
        self.program = cache(Program)
        self.vertex_array = cache(self._vertex_array)
        # Commands read these as they run.
        self.background = np.array([0, 0, 0, 1], np.float32)
        self.clip_planes = np.zeros(2, np.int64)  # To enable besides the first, or zeros.

    @staticmethod
    def _vertex_array(per_vertex: int = 0, per_instance: int = 0) -> int:
        """With that many attributes enabled. Each draw points them at its own buffers."""
        name = Resources().vertex_array()
        for location in range(per_vertex + per_instance):
            GL.glEnableVertexAttribArray(location)
            GL.glVertexAttribDivisor(location, int(location >= per_vertex))
        return name


class Item(ABC, Generic[Draw]):
    """A subclass asks for its arrays as it is made, and records its draw calls on demand."""

    needs_order = False  # If it is transparent. Weighted sums keep thin things smoother.
    variables: tuple[str, ...] = ()  # Fields that a drag changes, which commands read as they run.
    priority = 1  # Of the solids, those that hide most come first.

    def __init__(self, gpu: Gpu, draw: Draw) -> None:
        self.draw = draw
        self._gpu = gpu
        self._uploads: list[Upload] = []
        self._recorded: dict[Blend, Commands] = {}

    @property
    def render_pass(self) -> Pass:
        return "solid" if self.draw.opacity == 1 else "transparent"

    @property
    def is_resident(self) -> bool:
        return all(upload.is_done for upload in self._uploads)

    def take(self, draw: Draw) -> bool:
        """Show another drawable with the same commands, if that can be done.

        Returns whether it could.
        """
        if type(draw) is not type(self.draw):
            return False
        for name, new, old in zip(draw._fields, draw, self.draw, strict=True):
            is_same = new is old or (type(new) in (float, int, str) and new == old)
            if not is_same and name not in self.variables:
                return False
        if not self._set_variables(draw):
            return False
        self.draw = draw
        return True

    def _set_variables(self, draw: Draw) -> bool:
        return True

    def commands(self, blend: Blend = Blend.PLAIN) -> Commands:
        if blend not in self._recorded:
            self._recorded[blend] = Commands()
            self._record(self._recorded[blend], blend)
        return self._recorded[blend]

    def silhouette(self) -> Commands | None:
        """What shows of it through the solids that hide it."""
        return None

    @abstractmethod
    def _record(self, commands: Commands, blend: Blend) -> None: ...

    def _buffer(self, array: np.ndarray, layout: int = 0) -> Upload:
        self._uploads.append(self._gpu.uploads.buffer(array, layout))
        return self._uploads[-1]

    def _volume(self, texels: np.ndarray) -> int:
        self._uploads.append(self._gpu.uploads.volume(texels))
        return self._uploads[-1].texture

    def _use(self, commands: Commands, shaders: Shaders, blend: Blend) -> None:
        """For shaders that include `layer_output.glsl`."""
        commands.use(self._gpu.program(shaders, blend >= Blend.PEELED))
        commands.set_floats("opacity", self.draw.opacity)
        commands.set_integers("weighted", blend in (Blend.WEIGHTED, Blend.REST))
