"""A bundle's hull and its principal fibres, after Chen, Zhang, Correia and Ebert (2008)."""

import numpy as np

from immersive.bundles.tree import Tree
from immersive.core.curves import Curves
from immersive.core.mesh import Mesh

# mm in an adult: the ball that is rolled over it, the slack, and the grid.
_ALPHA, _MARGIN, _CELL = 5.0, 1.4, 1.3
_MOST_CELLS = 56  # Along a side.
_NODES = 24


def hull_of(curves: Curves, scale: float) -> Mesh:
    """A smooth closed surface around 98 % of the points or more.

    The paper's alpha shape is found on a grid, by growing the curves by a ball and shrinking them
    back.
    """
    from scipy import ndimage
    from skimage.measure import marching_cubes

    cell = max(_CELL * scale, float(np.ptp(curves.points, axis=0).max()) / _MOST_CELLS)
    alpha = max(_ALPHA * scale / cell, 2.5)
    origin = curves.points.min(axis=0) - (alpha + 3) * cell
    places = (curves.resampled(cell / 2).points - origin).T / cell
    empty = np.ones((places.max(axis=1) + alpha + 5).astype(int), bool)
    empty[tuple(np.rint(places).astype(int))] = False
    depth = ndimage.distance_transform_edt(ndimage.distance_transform_edt(empty) <= alpha)
    depth = ndimage.gaussian_filter(depth, 1.0, output=np.float32)
    held = ndimage.map_coordinates(depth, (curves.points - origin).T / cell, order=1)
    level = max(min(alpha - _MARGIN * scale / cell, np.percentile(held, 1) - 0.4), 0.3)
    # Or several vertices would fall on one place.
    depth[np.abs(depth - level) < 1e-3] = level + 1e-3
    vertices, faces, _, _ = marching_cubes(depth, level, gradient_direction="ascent")
    return Mesh(
        (origin + cell * vertices).astype(np.float32), np.ascontiguousarray(faces, np.int32)
    )


def principal_fibre(outlines: np.ndarray) -> int:
    """Of curves (M, K, 3) with evenly spaced points, the one that is nearest to their principal
    curve.

    In turn, each fibre's two ends are placed on that curve, with its other points evenly between
    them, and the curve moves to the mean of what was placed at each of its nodes.
    """
    lengths = np.linalg.norm(np.diff(outlines, axis=1), axis=2).sum(axis=1)
    start = outlines[lengths.argsort()[int(0.8 * len(lengths))]]
    along = np.linspace(0, 1, outlines.shape[1])
    curve = np.array([np.interp(np.linspace(0, 1, _NODES), along, axis) for axis in start.T]).T
    for _ in range(5):
        ends = np.linalg.norm(outlines[:, [0, -1], None] - curve, axis=3).argmin(axis=2)
        nodes = np.rint(ends[:, :1] + along * np.diff(ends)).astype(int).ravel()
        counts = np.bincount(nodes, minlength=_NODES)[:, None]
        sums = np.array([np.bincount(nodes, axis, _NODES) for axis in outlines.reshape(-1, 3).T]).T
        curve = np.where(counts, sums / np.maximum(counts, 1), curve)
    gaps = np.linalg.norm(outlines[:, :, None] - curve, axis=3)
    return int((gaps.min(axis=1).mean(axis=1) + gaps.min(axis=2).mean(axis=1)).argmin())


def principal_fibres(curves: Curves, bundle: Tree) -> list[int]:
    """Indices of `curves`. A bundle that is made of large parts has one for each, up to six."""
    parts = bundle.spans(0.8 * bundle.heights[1:].max(initial=0), max(len(bundle.order) // 12, 8))
    parts = (
        sorted(parts, key=lambda span: span[0] - span[1])[:6]
        if len(parts) > 1
        else [(0, len(bundle.order))]
    )
    chosen = [members[:: len(members) // 300 + 1] for members in map(bundle.members, parts)]
    return [
        int(members[principal_fibre(curves.select(members).outlines(_NODES))]) for members in chosen
    ]
