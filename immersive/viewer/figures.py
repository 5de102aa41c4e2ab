"""What makes a still into a figure: its background, its legend and its scale bar."""

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from PIL import Image

from immersive.core.errors import InputError
from immersive.layers.legend import Legend
from immersive.render.targets import Size
from immersive.scene.state import Scene
from immersive.ui.legends import legend_strip

Background = Literal["black", "white", "transparent"]

_TEXT, _LEAST_TEXT = 1 / 58, 11  # Of the picture's mean side, and in pixels.
_BAND = 256  # Rows that are worked on at once, to spare memory.
_LONGEST_BAR = 0.16  # Of its width.
_TALLEST = 0.15  # Of its height. A thumbnail has no room for a legend.


@dataclass(frozen=True)
class Figure:
    """With a `background`, that takes the room's place."""

    background: Background | None = None
    scale_bar: bool = False

    @property
    def is_on_paper(self) -> bool:
        return self.background in ("white", "transparent")

    def staged(self, scene: Scene) -> Scene:
        return replace(scene, room=False) if self.background else scene


PLAIN = Figure()


def figure_for(background: str | None, has_bar: bool | None) -> Figure:
    """As the user asked. With a background there is a scale bar, unless they say otherwise."""
    known: dict[str | None, Background] = {each: each for each in get_args(Background)}
    if background is not None and background not in known:
        raise InputError(
            background,
            "there is no such background",
            f"Choose from {', '.join(get_args(Background))}",
        )
    return Figure(known.get(background), bool(background) if has_bar is None else has_bar)


def text_height(size: Size) -> int:
    """In pixels. It grows with the picture, so that a figure looks the same at any size."""
    return max(round(_TEXT * math.sqrt(size[0] * size[1])), _LEAST_TEXT)


def scale_bar(mm_per_pixel: float, width: int) -> tuple[float, str]:
    """A round length that suits a picture of that width: in pixels, and in words."""
    most = _LONGEST_BAR * width * mm_per_pixel
    decade = 10.0 ** math.floor(math.log10(most))
    length = max(factor * decade for factor in (1, 2, 5) if factor * decade <= most * 1.0001)
    return length / mm_per_pixel, f"{length:g} mm"


def footer(figure: Figure, legend: Legend, size: Size, mm_per_pixel: float) -> np.ndarray | None:
    """(rows, width, 4) uint8 sRGB for the bottom of a picture, if there is anything for it."""
    if not (legend or figure.scale_bar):
        return None
    height = text_height(size)
    bar = scale_bar(mm_per_pixel, size[0]) if figure.scale_bar else None
    strip = legend_strip(legend, height, size[0], figure.is_on_paper, bar)
    if len(strip) > _TALLEST * size[1] or strip.shape[1] > size[0]:
        return None
    spare = size[0] - strip.shape[1]
    return np.pad(strip, ((0, height // 2), (spare // 2, spare - spare // 2), (0, 0)))


def as_overlay(strip: np.ndarray, size: Size) -> np.ndarray:
    """The whole picture's glass, with the strip at its foot and its colours times their alpha."""
    premultiplied = np.asarray(Image.fromarray(strip).convert("RGBa"))
    return np.pad(premultiplied, ((size[1] - len(strip), 0), (0, 0), (0, 0)))


def with_alpha(on_black: np.ndarray, on_white: np.ndarray) -> np.ndarray:
    """(height, width, 4) uint8, from one picture on both. Laid on white, it gives the second."""
    bands = range(0, len(on_white), _BAND)
    return np.vstack([_matted(on_black[row:][:_BAND], on_white[row:][:_BAND]) for row in bands])


def _matted(on_black: np.ndarray, on_white: np.ndarray) -> np.ndarray:
    white = on_white.astype(np.float32)
    alpha = np.maximum(255 - (white - on_black).min(axis=2), 255 - white.min(axis=2)).clip(0, 255)
    colour = 255 - (255 - white) * 255 / np.maximum(alpha, 1)[..., None]
    return np.rint(np.dstack([colour, alpha])).astype(np.uint8)
