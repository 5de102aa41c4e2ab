"""Surf Ice's and NiiVue's MZ3 meshes, which are in RAS+ mm: a header of 16 bytes, faces,
and then vertices.
"""

import struct
from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.formats.compression import read_unpacked
from immersive.formats.frames import RAS

_FACES_AND_VERTICES = 0b11


def load_mesh(path: Path) -> tuple[Mesh, str]:
    raw = read_unpacked(path)
    magic, attributes, face_count, vertex_count, skipped = struct.unpack_from("<2sH3I", raw)
    if magic != b"MZ":
        raise ValueError
    if attributes & _FACES_AND_VERTICES != _FACES_AND_VERTICES:
        raise InputError(
            path, "is an MZ3 overlay, with no mesh of its own", "Give the mesh that it belongs to"
        )
    faces = np.frombuffer(raw, "<i4", 3 * face_count, 16 + skipped)
    vertices = np.frombuffer(raw, "<f4", 3 * vertex_count, 16 + skipped + faces.nbytes)
    return Mesh(vertices.reshape(-1, 3), faces.reshape(-1, 3)), RAS
