"""The shape of a tube around a centre line, for the picture and for exported meshes alike."""

import numpy as np

from immersive.core.curves import Curves
from immersive.core.mesh import Mesh

DEFAULT_RADIUS = 0.3  # mm along e2
MIN_ASPECT = 0.35  # A flatter tube would vanish edge-on.
SIDES = 8


def cross_sections(curves: Curves, tangents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's long axis (N, 3) and its ratio of short to long (N,).

    Curves with no `e2` are round.

    An eigenvector has no sign, so axes are flipped to agree along each curve. Where e2 turns
    quickly the section is rounded off, since an ellipse that turned with it would pinch.
    """
    if "e2" in curves.point_data:
        axes = curves.point_data["e2"].astype(np.float32)
        aspect = np.clip(curves.point_data["aspect"].astype(np.float32), MIN_ASPECT, 1)
    else:
        axes = _carried_axes(curves, tangents)
        aspect = np.ones(len(tangents), np.float32)
    agreement = np.einsum("ij,ij->i", axes, np.roll(axes, 1, axis=0))
    agreement[curves.offsets[:-1]] = 1
    axes *= np.cumprod(np.where(agreement < 0, np.int8(-1), np.int8(1)), dtype=np.int8)[:, None]
    twisted = np.minimum(np.abs(agreement), np.roll(np.abs(agreement), -1)) < 0.9
    if twisted.any() and "e2" in curves.point_data:
        axes = _untwisted(curves, tangents, axes)
        aspect[twisted] = (1 + aspect[twisted]) / 2
    return axes, aspect


def _flattened(axes: np.ndarray, tangents: np.ndarray) -> np.ndarray:
    axes = axes - tangents * np.einsum("ij,ij->i", axes, tangents)[:, None]
    return axes / np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-9)


def _rows_by_position(curves: Curves) -> list[np.ndarray]:
    """For k = 1, 2, …, the row of each curve's point k, so that all curves advance together."""
    order = np.argsort(-curves.counts, kind="stable")
    starts = curves.offsets[order]
    counts = curves.counts[order]
    return [starts[: np.searchsorted(-counts, -k)] + k for k in range(1, counts.max(initial=0))]


def _carried_axes(curves: Curves, tangents: np.ndarray) -> np.ndarray:
    axes = np.empty_like(tangents)
    first = tangents[curves.offsets[:-1]]
    axes[curves.offsets[:-1]] = _flattened(
        np.eye(3, dtype=np.float32)[np.abs(first).argmin(axis=1)], first
    )
    for rows in _rows_by_position(curves):
        axes[rows] = _flattened(axes[rows - 1], tangents[rows])
    return axes


def _untwisted(curves: Curves, tangents: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Follow e2, but by no more than about 25° from one point to the next."""
    for rows in _rows_by_position(curves):
        carried = _flattened(axes[rows - 1], tangents[rows])
        cosine = np.einsum("ij,ij->i", carried, axes[rows])[:, None]
        wanted = np.where(cosine < 0, -axes[rows], axes[rows])
        axes[rows] = np.where(
            np.abs(cosine) > 0.9, wanted, _flattened(carried + 0.45 * wanted, tangents[rows])
        )
    return axes


def tube_mesh(curves: Curves, colours: np.ndarray, radius: float = DEFAULT_RADIUS) -> Mesh:
    """Closed prisms around the curves, with `colours` (N, 3) as the vertex data `colour`."""
    tangents = curves.tangents()
    axes, aspect = cross_sections(curves, tangents)
    angles = 2 * np.pi * np.arange(SIDES)[:, None] / SIDES
    minor = np.cross(tangents, axes) * aspect[:, None]
    radii = radius * curves.point_data.get("taper", np.ones(1)).astype(np.float32)[:, None, None]
    rings = curves.points[:, None] + radii * (
        np.cos(angles) * axes[:, None] + np.sin(angles) * minor[:, None]
    )

    here = np.arange(SIDES)
    beside = (np.arange(SIDES) + 1) % SIDES
    wall = np.concatenate(
        [
            np.stack([here, beside, beside + SIDES], 1),
            np.stack([here, beside + SIDES, here + SIDES], 1),
        ]
    )
    cap = np.array([(0, corner, corner + 1) for corner in range(1, SIDES - 1)])
    firsts = curves.offsets[:-1]
    lasts = curves.offsets[1:] - 1
    repeated = (
        (np.delete(np.arange(len(rings)), lasts), wall),
        (firsts, cap[:, ::-1]),
        (lasts, cap),
    )
    faces = np.concatenate(
        [(SIDES * rows[:, None, None] + pattern).reshape(-1, 3) for rows, pattern in repeated]
    )
    data = {"colour": np.repeat(colours.astype(np.float32), SIDES, axis=0)}
    return Mesh(rings.reshape(-1, 3).astype(np.float32), faces.astype(np.int32), data)
