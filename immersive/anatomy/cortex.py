"""A cortical surface's smoothed twin, and how folded it is, as in Sherbondy and others (2005)."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from immersive.anatomy.isosurface import neighbour_means
from immersive.core.mesh import Mesh

_SMOOTHING = 0.11  # How far it reaches, as a share of the surface's mean radius.
_MOST_ROUNDS = 400


def with_twin(surface: Mesh) -> Mesh:
    """Adds `smoothed` (V, 3), and `curvature` (V,) from −1 in sulci to 1 on gyri."""
    averaged = neighbour_means(surface.faces, len(surface.vertices))
    folded = surface.vertices.astype(np.float64)
    centre = folded.mean(axis=0)
    radius = float(np.linalg.norm(folded - centre, axis=1).mean()) or 1.0
    edge = (
        float(
            np.linalg.norm(folded[surface.faces[:, 0]] - folded[surface.faces[:, 1]], axis=1).mean()
        )
        or 1.0
    )
    smoothed = folded
    for _ in range(min(round(5 * (_SMOOTHING * radius / edge) ** 2) + 1, _MOST_ROUNDS)):
        smoothed = 0.2 * smoothed + 0.8 * (averaged @ smoothed)
    smoothed = centre + (smoothed - centre) * folded.std(axis=0) / np.maximum(
        smoothed.std(axis=0), 1e-9
    )

    return replace(
        surface,
        vertex_data={
            "smoothed": smoothed.astype(np.float32),
            "curvature": curvature_of(surface, averaged).astype(np.float16),
        },
    )


def curvature_of(surface: Mesh, averaged: sparse.csr_array) -> np.ndarray:
    """(V,) from −1 in sulci to 1 on gyri. `averaged` is the surface's `neighbour_means`."""
    folded = surface.vertices.astype(np.float64)
    centred = folded - folded.mean(axis=0)
    # Files wind their faces either way, and the enclosed volume's sign tells which.
    outwards = (
        np.sign(np.einsum("ij,ij->", centred[surface.faces[:, 0]], surface.face_vectors())) or 1.0
    )
    curvature = outwards * np.einsum(
        "ij,ij->i", folded - averaged @ folded, surface.vertex_normals()
    )
    for _ in range(3):
        curvature = (curvature + averaged @ curvature) / 2
    return np.tanh(curvature / (np.median(np.abs(curvature)) + 1e-12))
