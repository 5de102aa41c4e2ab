"""The slice, cut from 3D textures."""

from immersive.model.model import Model
from immersive.render.gl import GL, Blend, Resources, bind_texture, uniform_matrix
from immersive.render.programs import Program
from immersive.render.textures import upload
from immersive.scene.slicing import cover_of, displayed, slice_images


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
