"""The light's grids on the GPU, bound for all that is drawn after them."""

from immersive.render.commands import Commands
from immersive.render.drawables import LightDraw, Pass
from immersive.render.gl import GL, Blend
from immersive.render.items import Gpu, Item
from immersive.render.programs import LIGHT_UNIT


class LightItem(Item[LightDraw]):
    def __init__(self, gpu: Gpu, draw: LightDraw) -> None:
        super().__init__(gpu, draw)
        grids = draw.ambient, draw.shadows
        self._textures = [0 if grid is None else self._volume(grid) for grid in grids]

    @property
    def render_pass(self) -> Pass:
        return "light"

    def _record(self, commands: Commands, blend: Blend) -> None:
        for unit, texture in enumerate(self._textures, LIGHT_UNIT):
            commands.bind_texture(unit, GL.GL_TEXTURE_3D, texture)
