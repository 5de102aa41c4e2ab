"""The panel, as a surface in the room."""

from immersive.render.commands import Commands
from immersive.render.drawables import PanelDraw, Pass
from immersive.render.gl import GL, Blend
from immersive.render.items import Item
from immersive.render.programs import Shaders

_PANEL = Shaders("panel.vert", "panel.frag", ("image",))


class PanelItem(Item[PanelDraw]):
    @property
    def render_pass(self) -> Pass:
        return "panel"

    def _record(self, commands: Commands, blend: Blend) -> None:
        commands.use(self._gpu.program(_PANEL))
        commands.set_floats("size", *self.draw.size)
        commands.bind_texture(0, GL.GL_TEXTURE_2D, self.draw.texture)
        commands.add("glBindVertexArray", self._gpu.vertex_array())
        commands.add("glDrawArrays", GL.GL_TRIANGLE_STRIP, 0, 4)
