"""A small picture of one tract within the brain's outline. It needs no OpenGL."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from immersive.bundles.naming.catalogue import KIND_OF, side_of
from immersive.core.colours import bytes_from_hex
from immersive.model.model import Model
from immersive.reports.brain_plots import lettered

_WIDTH, _HEIGHT, _OVERSAMPLING = 340, 270, 2
_CURVES, _POINTS = 160, 28
_BRAIN = 34, 38, 46
# The RAS+ directions of a picture's right and up, and the letters at its left and right.
_VIEWS = {
    "front": ((-1, 0, 0), (0, 0, 1), "RL"),
    "top": ((1, 0, 0), (0, 1, 0), "LR"),
    "L": ((0, -1, 0), (0, 0, 1), "AP"),
    "R": ((0, 1, 0), (0, 0, 1), "PA"),
}
# The others are seen from their own side.
_SEEN_FROM = dict.fromkeys(("CST", "ML", "FAT", "CC_Body"), "front") | dict.fromkeys(
    ("OR", "CC_ForcepsMinor", "CC_ForcepsMajor", "MCP"), "top"
)


def tract_picture(model: Model, key: str) -> np.ndarray:
    """(height, width, 3) uint8 sRGB. Nearer parts are brighter, and drawn over the others."""
    kind = KIND_OF[key]
    right, up, letters = _VIEWS[_SEEN_FROM.get(kind.stem) or side_of(key) or "top"]
    axes = np.array([right, np.negative(up), np.cross(right, up)])
    size = _WIDTH * _OVERSAMPLING, _HEIGHT * _OVERSAMPLING
    extents = np.abs(axes[:2]) @ np.ptp(model.bounds, axis=0)
    per_mm = (np.multiply(size, (0.84, 0.94)) / extents).min()

    def projected(points: np.ndarray) -> np.ndarray:
        return per_mm * (points - model.centre) @ axes.T + np.array([*size, 0]) / 2

    mask = model.volumes["mask"]
    picture = _silhouette(projected(mask.nonzero_points()), size, per_mm * mask.voxel_size.max())
    tract = model.named_tract(key)
    lines = projected(tract.select(np.arange(min(len(tract), _CURVES))).outlines(_POINTS))
    segments = np.stack([lines[:, :-1], lines[:, 1:]], axis=2).reshape(-1, 2, 3)
    depths = segments[:, 0, 2]
    nearness = (depths - depths.min()) / max(np.ptp(depths), 1e-6)
    # Each curve has a shade of its own, so that neighbours stay apart.
    shades = np.repeat(0.7 + 0.3 * (np.arange(len(lines)) * 0.618 % 1), _POINTS - 1)
    colours = np.outer((0.55 + 0.45 * nearness) * shades, bytes_from_hex(kind.colour)).astype(int)
    drawing = ImageDraw.Draw(picture)
    order = np.argsort(depths)
    ends = segments[order, :, :2].reshape(-1, 4).tolist()
    for segment, colour in zip(ends, colours[order].tolist(), strict=True):
        drawing.line(segment, tuple(colour), _OVERSAMPLING)
    return lettered(np.asarray(picture.reduce(_OVERSAMPLING)), letters)


def _silhouette(points: np.ndarray, size: tuple[int, int], voxel: float) -> Image.Image:
    """`points` (N, 3) are the centres of the brain's voxels, which are `voxel` pixels wide."""
    covered = np.zeros(size[::-1], np.uint8)
    columns, rows = points[:, :2].astype(int).clip(0, np.subtract(size, 1)).T
    covered[rows, columns] = 255
    soft = ndimage.uniform_filter(ndimage.maximum_filter(covered, int(voxel) + 2), 2 * int(voxel))
    return Image.fromarray(((soft > 127)[..., None] * _BRAIN).astype(np.uint8))
