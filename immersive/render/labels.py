"""Text in the room, from an atlas of letters, all in one call."""

import string
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

from immersive.core.folders import font_file
from immersive.render.commands import Commands
from immersive.render.gl import GL, Resources, bind_texture
from immersive.render.instances import Instances
from immersive.render.items import Gpu
from immersive.render.marks import Label
from immersive.render.programs import Shaders

_ATLAS, _CELL, _EM = 1536, 96, 64  # Pixels.
_INSET, _BASELINE = 14, 70
_LINE = 1.25  # Text heights.
_PADDING = 0.35
_pack_label = struct.Struct("10f").pack
_pack_boxes = struct.Struct("8f").pack


class _Glyph(NamedTuple):
    advance: float  # Text heights.
    atlas_box: tuple[float, float, float, float]


class Labels:
    def __init__(self, gpu: Gpu, resources: Resources) -> None:
        vertices = resources.vertex_array()
        self.instances = Instances(resources, (4, 2, 4, 4, 4))
        self._atlas = resources.texture(GL.GL_TEXTURE_2D, GL.GL_LINEAR_MIPMAP_LINEAR)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MAX_LEVEL, 3)
        GL.glTexImage2D(
            GL.GL_TEXTURE_2D,
            0,
            GL.GL_R8,
            _ATLAS,
            _ATLAS,
            0,
            GL.GL_RED,
            GL.GL_UNSIGNED_BYTE,
            bytes(_ATLAS**2),
        )
        self._font = ImageFont.truetype(font_file(), _EM)
        self._glyphs: dict[str, _Glyph] = {}
        self._add_glyphs("?RLAPSI")
        self._boxes = lru_cache(512)(self._set_text)
        self.commands = Commands()
        self.commands.use(gpu.program(Shaders("label.vert", "label.frag", ("atlas",))))
        self.commands.bind_texture(0, GL.GL_TEXTURE_2D, self._atlas)
        self.commands.add("glBindVertexArray", vertices)
        arguments = GL.GL_TRIANGLE_STRIP, 0, 4
        self.commands.add_variable("glDrawArraysInstanced", *arguments, last=self.instances.count)

    def learn_alphabet(self) -> None:
        """Or the first long label would hold up its frame."""
        self._add_glyphs(string.ascii_letters + string.digits + string.punctuation + " ·…")

    def _add_glyphs(self, letters: str) -> None:
        per_row = _ATLAS // _CELL
        new = sorted(set(letters).difference(self._glyphs, "\n"))
        for letter in new[: per_row**2 - len(self._glyphs)]:
            row, column = divmod(len(self._glyphs), per_row)
            cell = Image.new("L", (_CELL, _CELL))
            ImageDraw.Draw(cell).text((_INSET, _BASELINE), letter, 255, self._font, anchor="ls")
            bind_texture(0, GL.GL_TEXTURE_2D, self._atlas)
            place = (column * _CELL, row * _CELL, _CELL, _CELL)
            GL.glTexSubImage2D(
                GL.GL_TEXTURE_2D, 0, *place, GL.GL_RED, GL.GL_UNSIGNED_BYTE, cell.tobytes()
            )
            box = (column / per_row, (row + 1) / per_row, (column + 1) / per_row, row / per_row)
            self._glyphs[letter] = _Glyph(self._font.getlength(letter) / _EM, box)
        if new:
            bind_texture(0, GL.GL_TEXTURE_2D, self._atlas)
            GL.glGenerateMipmap(GL.GL_TEXTURE_2D)

    def _set_text(self, text: str, anchor: tuple[float, float], plate: bool) -> list[bytes]:
        """Each quad's box and its box in the atlas, after an empty item for joining."""
        self._add_glyphs(text)
        unknown = self._glyphs["?"]
        lines = [
            [self._glyphs.get(letter, unknown) for letter in line] for line in text.split("\n")
        ]
        width = max(sum(glyph.advance for glyph in line) for line in lines) + 2 * _PADDING
        height = _LINE * len(lines) + _PADDING
        left, bottom = -anchor[0] * width, -anchor[1] * height
        quads = (
            [b"", _pack_boxes(left, bottom, left + width, bottom + height, -1, -1, -1, -1)]
            if plate
            else [b""]
        )
        for number, line in enumerate(reversed(lines)):
            x = left + _PADDING - _INSET / _EM
            y = bottom + _PADDING / 2 + number * _LINE + 0.27 - (_CELL - _BASELINE) / _EM
            for advance, atlas_box in line:
                quads.append(_pack_boxes(x, y, x + _CELL / _EM, y + _CELL / _EM, *atlas_box))
                x += advance
        return quads

    def set(self, group: str, labels: Sequence[Label]) -> None:
        packed = [
            _pack_label(*position, space, height, depth, *colour, opacity).join(
                self._boxes(text, anchor, plate)
            )
            for space, position, text, height, colour, opacity, anchor, plate, depth in labels
        ]
        self.instances.set(group, b"".join(packed))
