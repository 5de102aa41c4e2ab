"""FreeSurfer's surfaces.

Their vertices are relative to an image, which a footer places in the scanner.
"""

import re
import struct
from pathlib import Path

import numpy as np

from immersive.core.mesh import Mesh
from immersive.core.run_warnings import warn
from immersive.core.transforms import compose, transform_points
from immersive.formats.compression import read_unpacked
from immersive.formats.frames import RAS

# By rows. Vertices are as if every image had these.
CONFORMED_AXES = np.array([[-1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_IN_SCANNER = struct.pack(">2i", 2, 1)  # The tag useRealRAS, set.


def scanner_from_surface(axes: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """(4, 4).

    The rows of `axes` (3, 3) are the image's direction cosines, and `centre` is its c_ras.
    """
    if not np.allclose(axes @ axes.T, np.eye(3), atol=0.05):
        raise ValueError
    return compose(axes.T @ CONFORMED_AXES, centre)


def load_mesh(path: Path) -> tuple[Mesh, str]:
    """nibabel's reader trusts the counts, and reads only one of the footer's forms."""
    raw = read_unpacked(path)
    at = raw.index(b"\n", raw.index(b"\n") + 1) + 1  # After a comment and an empty line.
    vertex_count, face_count = struct.unpack_from(">2I", raw, at)
    vertices = np.frombuffer(raw, ">f4", 3 * vertex_count, at + 8).reshape(-1, 3)
    faces = np.frombuffer(raw, ">i4", 3 * face_count, at + 8 + vertices.nbytes).reshape(-1, 3)
    footer = raw[at + 8 + vertices.nbytes + faces.nbytes :][:4096]
    if footer.startswith(_IN_SCANNER):
        return Mesh(vertices, faces), RAS
    if not re.search(rb"valid *= *1", footer):
        warn(
            path,
            "it does not record its image's place in the scanner, "
            "so it may be some centimetres off",
        )
        return Mesh(vertices, faces), RAS
    rows = np.array(
        [
            re.findall(rb"\n%bras *=(.*)" % name, footer)[0].split()
            for name in (b"x", b"y", b"z", b"c")
        ],
        float,
    )
    return Mesh(transform_points(scanner_from_surface(rows[:3], rows[3]), vertices), faces), RAS
