"""Compile the GLSL in `shaders/`, with `#include` and the product's constants."""

import re
from collections.abc import Callable, Sequence
from functools import cache, cached_property

from immersive.core import colours, tube_geometry
from immersive.core.errors import DisplayError
from immersive.core.folders import shipped
from immersive.render.gl import GL, Blend, driver

FRAME_BINDING = 0
PEEL_UNIT = 14  # And the next: beyond any that a layer uses.


def _prelude() -> str:
    lines = ["#version 410 core", f"const int SIDES = {tube_geometry.SIDES};"]
    for name, value in vars(colours).items():
        if name.isupper() and isinstance(value[0], float):
            lines.append(f"const vec{len(value)} {name} = vec{len(value)}{value};")
    return "\n".join(lines) + "\n"


@cache
def _source(name: str) -> str:
    # Without comments: some drivers refuse any character outside ASCII, even there.
    text = re.sub(r"//.*", "", (shipped("shaders") / name).read_text(encoding="utf-8"))
    return re.sub(r'#include "(.+)"', lambda match: _source(match[1]), text)


class Program:
    """`samplers` are given texture units 0, 1, … in order. `header` is GLSL that goes before both sources."""

    def __init__(self, vertex: str, fragment: str, samplers: Sequence[str] = (), header: str = "") -> None:
        self._name, self._recipe = GL.glCreateProgram(), (vertex, fragment, samplers, header)
        self._locations: dict[str, int] = {}
        self._values: dict[str, tuple[object, ...]] = {}
        logs = []
        for kind, file in ((GL.GL_VERTEX_SHADER, vertex), (GL.GL_FRAGMENT_SHADER, fragment)):
            shader = GL.glCreateShader(kind)
            GL.glShaderSource(shader, _prelude() + header + _source(file))
            GL.glCompileShader(shader)
            logs.append(GL.glGetShaderInfoLog(shader))
            GL.glAttachShader(self._name, shader)
            GL.glDeleteShader(shader)
        GL.glLinkProgram(self._name)
        if not GL.glGetProgramiv(self._name, GL.GL_LINK_STATUS):
            said = [*logs, GL.glGetProgramInfoLog(self._name)]
            cause = f"{driver()['renderer']} refused {vertex} and {fragment}: {list(filter(None, said))}"
            raise DisplayError(cause, "Update the graphics driver, and report this if it persists")
        block = GL.glGetUniformBlockIndex(self._name, "Frame")
        if block != GL.GL_INVALID_INDEX:
            GL.glUniformBlockBinding(self._name, block, FRAME_BINDING)
        self.use()
        for unit, sampler in enumerate(samplers):
            self.set(sampler, GL.glUniform1i, unit)

    def set(self, uniform: str, setter: Callable[..., None], *values: object) -> None:
        """Give a uniform its values through a `glUniform` function, unless it has them. The program must be in use."""
        if self._values.get(uniform) != values:
            if uniform not in self._locations:
                self._locations[uniform] = GL.glGetUniformLocation(self._name, uniform)
            setter(self._locations[uniform], *values)
            self._values[uniform] = values

    def use(self) -> None:
        GL.glUseProgram(self._name)

    @cached_property
    def _peeling(self) -> "Program":
        variant = Program(*self._recipe[:3], f"{self._recipe[3]}#define PEELING\n")
        for unit, sampler in enumerate(("peeled", "solids"), PEEL_UNIT):
            variant.set(sampler, GL.glUniform1i, unit)
        return variant

    def use_for_layer(self, opacity: float, blend: Blend) -> "Program":
        """For programs that include `layer_output.glsl`. Gives the variant that is now in use."""
        program = self._peeling if blend >= Blend.PEELED else self
        program.use()
        program.set("opacity", GL.glUniform1f, opacity)
        program.set("weighted", GL.glUniform1i, blend in (Blend.WEIGHTED, Blend.REST))
        return program
