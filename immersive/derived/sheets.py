"""Streamsurfaces as they are shown: with the steps of their lattice smoothed out of their rims."""

import numpy as np

from immersive.core.mesh import Mesh

_ROUNDS = 5
_FARTHEST = 1.0  # mm in an adult, that a vertex may move.
_PALE = np.array([0.55, 0.85, 0.45], np.float32)  # Linear RGB, that a rim is mixed with.
_RIM_SHARE, _LIFT = 0.4, 0.06


def as_sheets(surfaces: Mesh, scale: float = 1.0) -> Mesh:
    """`surfaces` has the vertex data `colour`. A paler rim sets a sheet off from those behind.

    A rim's vertices move towards their neighbours on it, and those next to it make room. Vertices
    deeper in stay where they were grown.
    """
    count = len(surfaces.vertices)
    starts, ends = surfaces.faces.ravel(), np.roll(surfaces.faces, 1, axis=1).ravel()
    numbers = np.minimum(starts, ends).astype(np.int64) * count + np.maximum(starts, ends)
    edges, uses = np.unique(numbers, return_counts=True)
    pairs = np.array(np.divmod(edges, count))
    pairs = np.hstack([pairs, pairs[::-1]])
    along_rim = np.tile(uses == 1, 2)
    on_rim = np.bincount(pairs[0, along_rim], minlength=count) > 0
    near_rim = np.bincount(pairs[0], on_rim[pairs[1]], count) > 0
    moving, pulling = pairs[:, np.where(on_rim[pairs[0]], along_rim, near_rim[pairs[0]])]

    neighbours = np.maximum(np.bincount(moving, minlength=count), 1)[:, None]
    vertices = surfaces.vertices.astype(np.float64)
    for factor in (0.6, 0.6, -0.55) * _ROUNDS:  # The step back keeps a sheet from shrinking.
        pulls = (vertices[pulling] - vertices[moving]).T
        summed = np.column_stack([np.bincount(moving, pull, count) for pull in pulls])
        vertices += factor * summed / neighbours

    shifts = vertices - surfaces.vertices
    lengths = np.linalg.norm(shifts, axis=1, keepdims=True)
    vertices = surfaces.vertices + shifts / np.maximum(lengths / (_FARTHEST * scale), 1)

    colour = surfaces.vertex_data["colour"]
    paler = np.where(on_rim, _RIM_SHARE, _LIFT)[:, None]
    colour = colour + paler * (_PALE - colour)
    return Mesh(vertices.astype(np.float32), surfaces.faces, {"colour": colour})
