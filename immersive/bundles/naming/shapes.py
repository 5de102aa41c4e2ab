"""Curves as rows of numbers, so that thousands can be compared by one matrix product.

A shape is (36,) float32: twelve points, scaled so that the distance between two shapes is the RMS
distance between the curves (Garyfallidis and others, 2012).
"""

from collections.abc import Iterator

import numpy as np

from immersive.core.curves import Curves
from immersive.core.work import batches

POINTS = 12
_AT_ONCE = 256  # Rows of a table of distances.


def shapes_from(outlines: np.ndarray) -> np.ndarray:
    """(M, 36) from (M, 12, 3) mm."""
    return outlines.reshape(len(outlines), 3 * POINTS) / np.float32(np.sqrt(POINTS))


def shapes_of(curves: Curves) -> np.ndarray:
    """For curves whose points are evenly spaced already, which is much quicker than `outlines`."""
    places = (curves.counts[:, None] - 1) * np.linspace(0, 1 - 1e-6, POINTS)
    rows = curves.offsets[:-1, None] + places.astype(np.intp)
    along = (places % 1).astype(np.float32)[..., None]
    before = curves.points.take(rows, axis=0)
    return shapes_from(before + along * (curves.points.take(rows + 1, axis=0) - before))


def centres_of(shapes: np.ndarray) -> np.ndarray:
    """(M, 3) mm. Two curves are at least as far apart as their centres."""
    return np.einsum("mpc->mc", shapes.reshape(-1, POINTS, 3)) / np.sqrt(POINTS)


def ends_of(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(M, 3) mm each: the first points, and the last."""
    return shapes[:, :3] * np.sqrt(POINTS), shapes[:, -3:] * np.sqrt(POINTS)


def _squared_distances(
    shapes: np.ndarray, others: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """For each batch of `shapes`, (M, 2 N) mm² to the N `others` and then to them reversed."""
    backwards = others.reshape(-1, POINTS, 3)[:, ::-1].reshape(others.shape)
    both = np.concatenate([others, backwards])
    # |a - b|² is the product of (a, |a|², 1) and (-2 b, 1, |b|²).
    left = np.column_stack([shapes, (shapes**2).sum(axis=1), np.ones(len(shapes), np.float32)])
    right = np.vstack([-2 * both.T, np.ones(len(both), np.float32), (both**2).sum(axis=1)])
    for part in batches(len(shapes) if len(others) else 0, _AT_ONCE):
        yield part, left[part] @ right


def nearest_shapes(shapes: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each shape, the distance in mm to the nearest of `others`, and which that is."""
    distances = np.full(len(shapes), np.inf)
    nearest = np.zeros(len(shapes), np.intp)
    for part, squares in _squared_distances(shapes, others):
        columns = squares.argmin(axis=1)
        distances[part] = np.sqrt(squares[np.arange(len(squares)), columns].clip(0))
        nearest[part] = columns % len(others)
    return distances, nearest


def neighbour_counts(shapes: np.ndarray, others: np.ndarray, distance: float) -> np.ndarray:
    """(M,): how many of `others` are within `distance` mm of each shape."""
    counts = np.zeros(len(shapes), np.intp)
    for part, squares in _squared_distances(shapes, others):
        near = squares < distance**2
        counts[part] = np.count_nonzero(near[:, : len(others)] | near[:, len(others) :], axis=1)
    return counts
