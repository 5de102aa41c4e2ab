"""PNG pictures, and movies that loop."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from immersive.formats.files import replacing

MOVIE_SUFFIXES = (".webp", ".gif", ".png")


def save(path: Path, pixels: np.ndarray) -> None:
    """`pixels` is (height, width, 3) uint8 sRGB, top row first."""
    with replacing(path) as stream:
        Image.fromarray(pixels).save(stream, "PNG")


def save_movie(path: Path, frames: Sequence[np.ndarray]) -> None:
    """25 frames a second."""
    first, *rest = map(Image.fromarray, frames)
    with replacing(path) as stream:
        first.save(
            stream,
            path.suffix[1:],
            save_all=True,
            append_images=rest,
            duration=40,
            loop=0,
            quality=85,
        )
