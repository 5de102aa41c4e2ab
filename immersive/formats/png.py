"""Pictures in PNG and its like, and movies that loop."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from immersive.core.errors import InputError
from immersive.formats.files import replacing

# Pillow's name for each, and how it is written. Only JPEG loses detail.
_FORMATS: dict[str, tuple[str, dict[str, Any]]] = {
    ".png": ("PNG", {}),
    ".jpg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".jpeg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".tif": ("TIFF", {"compression": "tiff_lzw", "dpi": (300, 300)}),
    ".tiff": ("TIFF", {"compression": "tiff_lzw", "dpi": (300, 300)}),
    ".webp": ("WEBP", {"lossless": True}),
    ".bmp": ("BMP", {}),
}
SUFFIXES = tuple(_FORMATS)
TRANSPARENT_SUFFIXES = (".png", ".tif", ".tiff", ".webp")
MOVIE_SUFFIXES = (".webp", ".gif", ".png")


def require_suffix(path: Path, suffixes: Sequence[str], what: str) -> None:
    if path.suffix.lower() not in suffixes:
        remedy = f"End the name in {', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(path, f"{what} cannot be written in this format", remedy)


def save(path: Path, pixels: np.ndarray) -> None:
    """In the format that the suffix names, or else as PNG.

    `pixels` is (height, width, 3 or 4) uint8 sRGB, top row first.
    """
    name, options = _FORMATS.get(path.suffix.lower(), _FORMATS[".png"])
    encoded = io.BytesIO()  # TIFF's writer would go past a stream, to its file descriptor.
    Image.fromarray(pixels).save(encoded, name, **options)
    with replacing(path) as stream:
        stream.write(encoded.getvalue())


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
