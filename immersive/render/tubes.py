"""Curves as tubes: prisms where they are near, and lit strips where that looks the same."""

import numpy as np

from immersive.core.ranks import ranks_shown
from immersive.core.tube_geometry import SIDES
from immersive.render.commands import Commands
from immersive.render.curve_culling import Cells, Ranges, Rules, choose_ranges
from immersive.render.curve_lists import RUN
from immersive.render.drawables import COLOURINGS, CURVE_SHAPES, CurvesDraw, Detail, Highlight
from immersive.render.frame_block import FrameBlocks
from immersive.render.gl import GL, Blend
from immersive.render.items import Gpu, Item
from immersive.render.programs import Shaders
from immersive.render.uploads import is_small

_SAMPLERS = ("points", "maps", "indices", "runs", "point_colours")
_LISTED = f"#define LISTED\nconst int RUN = {RUN};\n"
_ANGULAR_SIDES = {"square": 4, "cross": 2}  # No strip looks like these.
_WIDEST = {"lines": 0.0, "tubes": 1.0}  # Radii. A hyperstreamline is taken to reach two.
_OWN_COLOURS = len(COLOURINGS)


def _style_of(draw: CurvesDraw) -> tuple[float, float, float, float]:
    colouring = COLOURINGS.index(draw.colouring) if draw.colouring else _OWN_COLOURS
    return draw.radius, colouring, draw.elliptical, draw.chosen.occlusion if draw.chosen else 1.0


class CurvesItem(Item[CurvesDraw]):
    priority = 2
    variables = ("chosen", "radius", "density")

    def __init__(self, gpu: Gpu, draw: CurvesDraw) -> None:
        super().__init__(gpu, draw)
        layout, chosen = draw.layout, draw.chosen
        self._points = self._buffer(layout.points, GL.GL_RGBA32UI).texture
        self._indices = self._buffer(layout.indices, GL.GL_R32UI)
        self._runs = np.array(
            [self._buffer(chosen.runs, GL.GL_RG32UI).texture if chosen else 0], np.int64
        )
        self._maps = self._volume(draw.maps.texels)
        self._point_colours = 0
        if draw.point_colours is not None:
            self._point_colours = self._buffer(draw.point_colours, GL.GL_RGBA8).texture
        self._cells = Cells(layout.spheres, (chosen or layout).starts, layout.tolerances)
        self._ranges = Ranges.of(len(layout.spheres))
        self._highlighted = np.zeros(2, np.int32)
        self._style = np.array(_style_of(draw), np.float32)
        self._rules: tuple[Detail, Rules] | None = None

    def _set_variables(self, draw: CurvesDraw) -> bool:
        if draw.chosen is not self.draw.chosen:
            if not (draw.chosen and self.draw.chosen and is_small(draw.chosen.runs)):
                return False
            self._runs[0] = self._gpu.uploads.buffer(draw.chosen.runs, GL.GL_RG32UI).texture
            self._cells = Cells(draw.layout.spheres, draw.chosen.starts, draw.layout.tolerances)
        self._style[:] = _style_of(draw)
        self._rules = None
        return True

    def plan(self, frame: FrameBlocks, detail: Detail, highlight: Highlight | None) -> None:
        """Fill in what the recorded commands read in this frame."""
        if not self._rules or self._rules[0] is not detail:
            self._rules = detail, self._rules_for(detail)
        choose_ranges(self._cells, self._rules[1], frame, self._ranges)
        if highlight and highlight[0] is self.draw.layout:
            self._highlighted[:] = highlight[0].firsts[highlight[1] : highlight[1] + 2]
        else:
            self._highlighted[1] = 0

    def _rules_for(self, detail: Detail) -> Rules:
        draw = self.draw
        return Rules(
            radius=float(draw.radius * _WIDEST.get(draw.shape, 2.0)),
            # Leaving points out would lose a hyperstreamline's twist.
            error=float(detail.error) if draw.shape in _WIDEST else 0.0,
            ranks=ranks_shown(draw.density * detail.density),
            only_prisms=draw.shape in _ANGULAR_SIDES,
        )

    def _record(self, commands: Commands, blend: Blend) -> None:
        commands.add("glBindVertexArray", self._gpu.vertex_array())
        commands.bind_texture(0, GL.GL_TEXTURE_BUFFER, self._points)
        commands.bind_texture(1, GL.GL_TEXTURE_3D, self._maps)
        if self._point_colours:
            commands.bind_texture(4, GL.GL_TEXTURE_BUFFER, self._point_colours)
        if self.draw.chosen:
            commands.bind_texture(2, GL.GL_TEXTURE_BUFFER, self._indices.texture)
            commands.add("glActiveTexture", GL.GL_TEXTURE3)
            commands.add_variable("glBindTexture", GL.GL_TEXTURE_BUFFER, last=self._runs)
        else:
            commands.add("glBindBuffer", GL.GL_ELEMENT_ARRAY_BUFFER, self._indices.buffer)

        # From outside the brain there are seldom any prisms, and then their state need not be set.
        commands.extend_unless_zero(self._prisms(blend), self._ranges.draws)
        self._use_style(commands, "tube_strip", blend)
        commands.extend(self._multi_draw(1))

    def _prisms(self, blend: Blend) -> Commands:
        shape = self.draw.shape
        commands = Commands()
        self._use_style(commands, "tube_prism", blend)
        if shape != "cross":
            commands.add("glEnable", GL.GL_CULL_FACE)
        prisms = self._multi_draw(0)
        # Not one call with base vertices: macOS may leave those out of gl_VertexID.
        for side in range(_ANGULAR_SIDES.get(shape, SIDES)):
            commands.set_integers("side", side)
            commands.extend(prisms)
        commands.add("glDisable", GL.GL_CULL_FACE)
        return commands

    def _use_style(self, commands: Commands, name: str, blend: Blend) -> None:
        draw = self.draw
        header = _LISTED if draw.chosen else ""
        self._use(commands, Shaders(f"{name}.vert", f"{name}.frag", _SAMPLERS, header), blend)
        commands.set_integers("shape", CURVE_SHAPES.index(draw.shape))
        commands.follow("style", self._style)
        commands.set_floats("grid", *draw.layout.grid)
        commands.set_matrix("maps_from_model", draw.maps.texture_from_model)
        commands.follow("highlighted", self._highlighted)

    def _multi_draw(self, kind: int) -> Commands:
        ranges = self._ranges
        commands = Commands()
        counts = commands.pointer(ranges.counts[kind])
        draws = ranges.draws[kind:]
        mode = GL.GL_TRIANGLE_STRIP
        if self.draw.chosen:
            firsts = commands.pointer(ranges.firsts[kind])
            commands.add_variable("glMultiDrawArrays", mode, firsts, counts, last=draws)
        else:
            offsets = commands.pointer(ranges.offsets[kind])
            arguments = mode, counts, GL.GL_UNSIGNED_INT, offsets
            commands.add_variable("glMultiDrawElements", *arguments, last=draws)
        return commands
