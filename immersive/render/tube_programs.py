"""Draw centre lines in the scene's style: prisms where they are near, and lit strips where that looks the same."""

from collections.abc import Callable
from typing import NamedTuple, get_args

from immersive.core.tube_geometry import SIDES
from immersive.render.curve_runs import RUN_VERTICES, Grid
from immersive.render.gl import GL, Blend, bind_texture, uniform_matrix
from immersive.render.programs import Program
from immersive.render.textures import VolumeTexture
from immersive.scene.state import Shape

PRISM_PIXELS = 6.0  # The radius on screen above which a strip's flat ends and twists would show.
ANGULAR = ("square", "cross")  # No strip looks like these.
_SHAPES = get_args(Shape)


class TubeSet(NamedTuple):
    """What `shaders/tube_point.glsl` reads. `points` and `curves` are buffer textures."""

    points: int
    curves: int
    maps: VolumeTexture
    grid: Grid
    thinness: float
    shape: Shape = "tubes"
    highlighted: tuple[int, int] = (0, 0)
    always_stained: bool = False  # Whatever the scene's colouring.


class TubePrograms:
    def __init__(self, in_runs: bool) -> None:
        samplers = "points", "curves", "maps"
        header = f"#define RUNS\nconst int RUN_VERTICES = {RUN_VERTICES};\n" if in_runs else ""
        self._strips = Program("tube_strip.vert", "tube_strip.frag", samplers, header)
        self._prisms = Program("tube_prism.vert", "tube_prism.frag", samplers, header)

    def draw(self, tubes: TubeSet, as_prisms: bool, opacity: float, blend: Blend, call: Callable[[], None]) -> None:
        """`call` issues the vertices, once for each side."""
        program = (self._prisms if as_prisms else self._strips).use_for_layer(opacity, blend)
        bind_texture(0, GL.GL_TEXTURE_BUFFER, tubes.points)
        bind_texture(1, GL.GL_TEXTURE_BUFFER, tubes.curves)
        bind_texture(2, GL.GL_TEXTURE_3D, tubes.maps.name)
        program.set("always_stained", GL.glUniform1i, tubes.always_stained)
        program.set("maps_from_model", uniform_matrix, 1, True, tubes.maps.from_model)
        program.set("grid", GL.glUniform4f, *tubes.grid)
        program.set("thinness", GL.glUniform1f, tubes.thinness)
        program.set("shape", GL.glUniform1i, _SHAPES.index(tubes.shape))
        program.set("highlighted", GL.glUniform2i, *tubes.highlighted)
        if not as_prisms:
            call()
            return
        if tubes.shape != "cross":
            GL.glEnable(GL.GL_CULL_FACE)
        # Not one call with base vertices: macOS may leave those out of gl_VertexID.
        for side in range({"square": 4, "cross": 2}.get(tubes.shape, SIDES)):
            program.set("side", GL.glUniform1i, side)
            call()
        GL.glDisable(GL.GL_CULL_FACE)
