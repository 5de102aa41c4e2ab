"""Transfer functions, as soft blobs in a unit square (after Wenger, Keefe, Zhang and Laidlaw,
2004).

In one dimension, u is the value. In two, v is the size of its gradient. On the triangle, they are
`on_triangle`.
"""

from functools import lru_cache

import numpy as np

from immersive.core.colours import linear_from_hex
from immersive.scene.state import Blob, VolumeStyle

CELLS = 128
_DENSEST = 1.0  # Extinction per mm in an adult, at an opacity of 1.

PRESETS = {
    "White matter": VolumeStyle(),
    "Direction": VolumeStyle(
        "fa", "1d", (Blob(0.78, 0.5, 0.36, 0.5, "#ffffff", 1.0),), by_direction=True
    ),
    "Fluid": VolumeStyle("md", "1d", (Blob(0.95, 0.5, 0.4, 0.5, "#3fa9f5", 0.42),)),
    "Shapes": VolumeStyle(
        "fa",
        "triangle",
        (Blob(0.25, 0.3, 0.3, 0.42, "#f5564a", 0.95), Blob(0.7, 0.42, 0.2, 0.3, "#5fd068", 0.5)),
    ),
    "Boundaries": VolumeStyle(
        "t2",
        "2d",
        (Blob(0.95, 0.5, 0.3, 0.8, "#3fa9f5", 0.35), Blob(0.25, 0.8, 0.3, 0.55, "#ead9c8", 0.2)),
    ),
}


def strength(blob: Blob, u: np.ndarray, v: np.ndarray | None) -> np.ndarray:
    """1 over the blob's inner part, falling smoothly to 0 at its edge."""
    reach = np.hypot((u - blob.u) / blob.width, 0 if v is None else (v - blob.v) / blob.height)
    share = ((1 - reach) / 0.6).clip(0, 1)
    return share * share * (3 - 2 * share)


@lru_cache(2)
def table_of(style: VolumeStyle, scale: float) -> np.ndarray:
    """(CELLS, CELLS, 4) float32 by v and u, from 0 to 1: linear RGB times extinction, and
    extinction per mm.
    """
    along = np.linspace(0, 1, CELLS, dtype=np.float32)
    table = np.zeros((CELLS, CELLS, 4), np.float32)
    for blob in style.blobs:
        colour = np.append(linear_from_hex(blob.colour), 1)
        shape = strength(blob, along[None], None if style.space == "1d" else along[:, None])
        table += shape[..., None] * (colour * (_DENSEST / scale * blob.opacity**2)).astype(
            np.float32
        )
    return table
