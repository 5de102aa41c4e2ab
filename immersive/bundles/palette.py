"""A bundle's colour, which depends only on its first place in the tree."""

import numpy as np


def bundle_colours(firsts: np.ndarray) -> np.ndarray:
    """(N, 3) uint8 sRGB. Hue, saturation and value each step by their own irrational number."""
    hue, paleness, darkness = (
        np.multiply.outer((0.6180339887, 0.7548776662, 0.5698402910), firsts) % 1
    )[..., None]
    pure = (np.abs((6 * hue + (0, 4, 2)) % 6 - 3) - 1).clip(0, 1)
    return (255 * (1 - 0.15 * darkness) * (1 - (0.8 - 0.3 * paleness) * (1 - pure))).astype(
        np.uint8
    )
