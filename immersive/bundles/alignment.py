"""Align two brains by their fibres: a shift, a turn and a scale, and never a mirror image."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from immersive.core.curves import Curves
from immersive.core.transforms import compose, transform_points

_MOST = 3000
_SCALES = (0.8, 1.25)


def cloud_of(curves: Curves) -> np.ndarray:
    """(N, 6): an even sample of the curves' points, each with its tangent."""
    even = curves.select(np.arange(0, len(curves), len(curves) // _MOST + 1))
    even = even.resampled(max(float(even.lengths().sum()) / (7 * _MOST), 1e-6))
    rows = np.random.default_rng(0).permutation(len(even.points))[:_MOST]
    return np.hstack([even.points, even.tangents()])[rows].astype(np.float64)


def moved(cloud: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    turn = matrix[:3, :3] / np.cbrt(np.linalg.det(matrix))
    return np.hstack([transform_points(matrix, cloud[:, :3]), cloud[:, 3:] @ turn.T])


def _features(cloud: np.ndarray, weight: float) -> np.ndarray:
    """A tangent counts by its outer product, which is the same whichever way a curve runs."""
    x, y, z = cloud[:, 3:].T
    return np.column_stack(
        [
            cloud[:, :3],
            weight * np.array([x * x, y * y, z * z, *(2**0.5 * np.array([x * y, x * z, y * z]))]).T,
        ]
    )


def _settled(
    moving: np.ndarray, fixed: np.ndarray, matrix: np.ndarray, weight: float
) -> tuple[float, np.ndarray]:
    """Iterated closest points (Besl and McKay, 1992) without the worst tenth.

    Gives the mean gap and the matrix.
    """
    search = KDTree(_features(fixed, weight))
    moving = moving[: _MOST // 4]
    for _ in range(40):
        gaps, nearest = search.query(_features(moved(moving, matrix), weight))
        kept = gaps <= np.percentile(gaps, 90)
        ours = moving[kept, :3]
        theirs = fixed[nearest[kept], :3]
        spreads = ours - ours.mean(axis=0), theirs - theirs.mean(axis=0)
        scale = np.clip(np.linalg.norm(spreads[1]) / (np.linalg.norm(spreads[0]) + 1e-9), *_SCALES)
        anchors = 1e-3 * weight * np.eye(3)  # For points in a line, which leave a turn open.
        turn = Rotation.align_vectors(*(np.vstack([each, anchors]) for each in spreads[::-1]))[
            0
        ].as_matrix()
        matrix = compose(scale * turn, theirs.mean(axis=0) - scale * turn @ ours.mean(axis=0))
    return float(gaps.mean()), matrix


def align(moving: np.ndarray, fixed: np.ndarray, scale: float) -> np.ndarray:
    """The matrix that takes one cloud onto another. Either may be only a part of the other."""
    starts = np.eye(4), compose(position=fixed[:, :3].mean(axis=0) - moving[:, :3].mean(axis=0))
    found = [_settled(moving, fixed, start, 12 * scale) for start in starts]
    backwards = (_settled(fixed, moving, np.linalg.inv(start), 12 * scale) for start in starts)
    found += [(gap, np.linalg.inv(matrix)) for gap, matrix in backwards]
    return min(found, key=lambda each: each[0])[1]
