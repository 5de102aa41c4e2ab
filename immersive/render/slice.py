"""The slice, cut from 3D textures."""

import numpy as np

from immersive.core.volume import Volume
from immersive.model.model import Model
from immersive.render.gl import GL, Blend, Resources, bind_texture, uniform_matrix
from immersive.render.programs import Program
from immersive.render.textures import upload
from immersive.scene.slicing import cover_of, slice_images


def displayed(model: Model, name: str) -> Volume:
    """An image in units of its automatic range: 0 is black and 1 is white."""
    volume = model.volumes[name]
    if name == "v1":
        return volume.with_data(np.abs(volume.data) * (model.volumes["fa"].data[..., None] / 0.65))
    if name == "fa":
        return volume.with_data(volume.data / 0.9)
    if name == "residual":  # χ², whose roots are the misfit in multiples of the noise.
        return volume.with_data(np.sqrt(volume.data / max(float(np.quantile(volume.data, 0.999)), 1e-9)))
    head = model.volumes["head"]  # A bare tractogram's mask is only where its curves run.
    has_brain = model.has("brain") or name == "density"
    inside = (model.volumes["mask"] if has_brain else head.with_data(head.data > 0.5)).nonzero_points()
    sampled = volume.nearest(inside[:: len(inside) // 50_000 + 1])
    sampled = sampled[sampled != 0]
    low, high = np.percentile(sampled, (0.5, 98.5)) if len(sampled) else (0.0, 1.0)
    low -= 0.08 * (high - low)  # The darkest tissue should not be as black as the air.
    return volume.with_data((volume.data - np.float32(low)) / np.float32(max(high - low, 1e-20)))


class SliceLayer:
    def __init__(self, resources: Resources, program: Program, model: Model) -> None:
        self._program = program
        self._vertices = resources.vertex_array()
        volumes = {name: displayed(model, name) for name in slice_images(model)}
        volumes |= {name: model.volumes[name] for name in map(cover_of, volumes)}
        self._textures = {name: upload(resources, volume) for name, volume in volumes.items()}
        self.image = "t2"
        self.planes: list[tuple[float, float, float, float]] = []

    def draw(self, opacity: float, blend: Blend) -> None:
        program = self._program.use_for_layer(opacity, blend)
        for unit, (uniform, name) in enumerate(
            (("image_from_model", self.image), ("cover_from_model", cover_of(self.image)))
        ):
            texture, matrix = self._textures[name]
            bind_texture(unit, GL.GL_TEXTURE_3D, texture)
            program.set(uniform, uniform_matrix, 1, True, matrix)
        GL.glBindVertexArray(self._vertices)
        if blend == Blend.PLAIN:
            GL.glEnable(GL.GL_SAMPLE_ALPHA_TO_COVERAGE)
        for number, plane in reversed(list(enumerate(self.planes))):
            program.set("cuts", GL.glUniform1i, not number)
            program.set("slice_plane", GL.glUniform4f, *plane)
            GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        GL.glDisable(GL.GL_SAMPLE_ALPHA_TO_COVERAGE)
