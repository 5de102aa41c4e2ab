"""Paint a legend: as a strip for a screen or a file, and as labels for a room."""

from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from immersive.core import colours
from immersive.core.colours import Colour
from immersive.core.folders import font_file
from immersive.layers.legend import Key, Legend
from immersive.render.marks import Depth, Label, Marks, Space
from immersive.scene.state import Point, point_of

# In text heights.
_LINE, _GAP, _APART, _PADDING = 1.5, 0.4, 1.3, 0.5
_CHIP, _SCALE = 0.8, 4.0
_PLATE = 19, 22, 28, 205
_LONGEST = 40  # Letters.
_ROOM_HEIGHT = 0.009  # m

_Piece = str | np.ndarray  # Text, or an RGB picture.


@lru_cache(4)
def _font(height: int) -> ImageFont.FreeTypeFont:
    # Pillow has its other layout on some systems only, and a figure should be the same on all.
    return ImageFont.truetype(font_file(), height, layout_engine=ImageFont.Layout.BASIC)


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _bar(stops: tuple[Colour, ...], width: float, height: float) -> np.ndarray:
    row = colours.srgb_bytes(colours.gradient(stops, max(round(width), 1)))
    return np.tile(row, (max(round(height), 1), 1, 1))


def _pieces(key: Key, height: int) -> list[_Piece]:
    if len(key.colours) == 1:
        return [_bar(key.colours, _CHIP * height, _CHIP * height), _short(key.text)]
    scale = _bar(key.colours, _SCALE * height, _CHIP * height)
    return [f"{_short(key.text)}  {key.ends[0]}", scale, key.ends[1]]


def legend_strip(
    legend: Legend,
    height: int,
    most_width: int,
    on_paper: bool,
    bar: tuple[float, str] | None = None,
) -> np.ndarray:
    """(rows, columns, 4) uint8 sRGB, with text `height` pixels high, in as many lines as it needs.

    `bar` is a scale bar's length in pixels, and its text.
    """
    font = _font(height)
    ink = colours.INK if on_paper else colours.TEXT
    entries = [_pieces(key, height) for key in legend]
    if bar:
        entries.append([_bar((ink,), bar[0], 0.22 * height), bar[1]])

    def width_of(piece: _Piece) -> float:
        return (font.getlength(piece) if isinstance(piece, str) else piece.shape[1]) + _GAP * height

    lines: list[list[tuple[float, _Piece]]] = [[]]
    widths = [0.0]
    for entry in entries:
        start = widths[-1] + (_APART - _GAP) * height * bool(lines[-1])
        if lines[-1] and start + sum(map(width_of, entry)) > most_width - 2 * _PADDING * height:
            lines.append([])
            widths.append(0.0)
            start = 0.0
        for piece in entry:
            lines[-1].append((start, piece))
            start += width_of(piece)
        widths[-1] = start

    size = round(max(widths) + 2 * _PADDING * height), round((_LINE * len(lines) + 0.3) * height)
    ink_bytes = tuple(colours.srgb_bytes(np.array(ink)).tolist())
    strip = Image.new("RGBA", size, (*ink_bytes, 0))
    drawing = ImageDraw.Draw(strip)
    if not on_paper:
        drawing.rounded_rectangle((0, 0, size[0] - 1, size[1] - 1), 0.5 * height, _PLATE)
    for number, (line, width) in enumerate(zip(lines, widths, strict=True)):
        left = (size[0] - width + _GAP * height) / 2
        middle = (_LINE * (number + 0.5) + 0.15) * height
        for start, piece in line:
            if isinstance(piece, str):
                drawing.text((left + start, middle), piece, ink_bytes, font, anchor="lm")
            else:
                corner = round(left + start), round(middle - len(piece) / 2)
                strip.paste(Image.fromarray(piece), corner)
    return np.asarray(strip)


def legend_labels(legend: Legend, corner: Point) -> Marks | None:
    """A column that stands on a point in the room. A scale is given by its two ends."""
    labels = []
    for row, (text, stops, ends) in enumerate(reversed(legend)):
        line = Label(Space.ROOM, corner, _short(text), _ROOM_HEIGHT, depth=Depth.IN_PLACE)
        line = line._replace(anchor=(0, -row))
        labels.append(
            line._replace(text=f"{line.text} {ends[0]} to {ends[1]}") if stops[1:] else line
        )
        for column, colour in enumerate(dict.fromkeys((stops[-1], stops[0])), 1):
            labels.append(line._replace(text="■", colour=point_of(colour), anchor=(column, -row)))
    return Marks(labels=labels) if labels else None
