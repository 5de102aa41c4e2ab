"""A triangle mesh."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from immersive.core.curves import offsets_from_counts


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` is (V, 3) float32 in RAS+ mm, and each array in `vertex_data` has V rows.

    `faces` is (F, 3) int32, anticlockwise from outside.
    """

    vertices: np.ndarray
    faces: np.ndarray
    vertex_data: dict[str, np.ndarray] = field(default_factory=dict)

    def check(self) -> None:
        """Raises ValueError unless the arrays agree. The GPU and the kernels trust them."""
        sound = (
            self.vertices.shape[1:] == self.faces.shape[1:] == (3,)
            and np.isfinite(self.vertices).all()
        )
        sound &= all(len(values) == len(self.vertices) for values in self.vertex_data.values())
        if not (sound and ((self.faces >= 0) & (self.faces < len(self.vertices))).all()):
            raise ValueError

    @classmethod
    def empty(cls) -> "Mesh":
        return cls(np.zeros((0, 3), np.float32), np.zeros((0, 3), np.int32))

    @classmethod
    def join(cls, meshes: Sequence["Mesh"]) -> "Mesh":
        if not meshes:
            return cls.empty()
        starts = offsets_from_counts([len(mesh.vertices) for mesh in meshes])[:-1]
        faces = [mesh.faces + start for mesh, start in zip(meshes, starts, strict=True)]
        return cls(
            np.concatenate([mesh.vertices for mesh in meshes]),
            np.concatenate(faces).astype(np.int32),
            {
                name: np.concatenate([m.vertex_data[name] for m in meshes])
                for name in meshes[0].vertex_data
            },
        )

    def with_faces(self, chosen: np.ndarray) -> "Mesh":
        """And without the vertices that they do not use."""
        used, faces = np.unique(self.faces[chosen].ravel(), return_inverse=True)
        data = {name: values[used] for name, values in self.vertex_data.items()}
        return Mesh(self.vertices[used], faces.reshape(-1, 3).astype(np.int32), data)

    def largest_piece(self) -> "Mesh":
        """By the number of faces."""
        from scipy.sparse import coo_array, csgraph

        if not len(self.faces):
            return self
        edges = self.faces[:, :2].ravel(), self.faces[:, 1:].ravel()
        graph = coo_array((np.ones(len(edges[0]), bool), edges), (len(self.vertices),) * 2)
        pieces = csgraph.connected_components(graph, directed=False)[1][self.faces[:, 0]]
        return self.with_faces(pieces == np.bincount(pieces).argmax())

    def face_vectors(self) -> np.ndarray:
        """(F, 3) outward normals, as long as each face's area in mm²."""
        a, b, c = self.vertices[self.faces.T]
        return np.cross(b - a, c - a) / 2

    def vertex_areas(self) -> np.ndarray:
        """(V,) mm²: a third of each face goes to each of its corners."""
        thirds = np.linalg.norm(self.face_vectors(), axis=1) / 3
        return np.bincount(self.faces.ravel(), np.repeat(thirds, 3), len(self.vertices))

    def vertex_normals(self) -> np.ndarray:
        """(V, 3) unit vectors, weighted by area."""
        per_corner = np.repeat(self.face_vectors(), 3, axis=0)
        sums = np.stack(
            [np.bincount(self.faces.ravel(), axis, len(self.vertices)) for axis in per_corner.T], 1
        )
        return (sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-20)).astype(
            np.float32
        )
