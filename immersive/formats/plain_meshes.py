"""PLY, OBJ and STL meshes, through trimesh. Only a comment can say which frame they are in."""

import io
import re
from pathlib import Path
from typing import Any

import trimesh

from immersive.core.mesh import Mesh
from immersive.formats.compression import read_unpacked
from immersive.formats.frames import NOTE, frame_noted_in
from immersive.formats.sniffing import format_of

_STL_HEADER = 80


def load_mesh(path: Path) -> tuple[Mesh, str | None]:
    raw = read_unpacked(path)
    kind = format_of(path)
    assert kind
    file_type = kind.suffixes[0][1:]
    if file_type == "ply" and any(
        int(count) > len(raw) for count in re.findall(rb"element \w+ +(\d+)", raw[:4096])
    ):
        raise EOFError
    try:
        solid = trimesh.load(io.BytesIO(raw), file_type, force="mesh", skip_materials=True)
    except ImportError:
        # It wants a further package to guess the encoding of bytes that are not text.
        raise ValueError from None
    return Mesh(solid.vertices, solid.faces), frame_noted_in(raw[:4096])


def encoded(solid: Any, file_type: str) -> bytes:
    """A trimesh mesh in RAS+, with a note that says so."""
    raw = solid.export(file_type=file_type)
    note = f"immersive {NOTE} ".encode()
    if file_type == "stl":
        return note.ljust(_STL_HEADER) + raw[_STL_HEADER:]
    if file_type == "obj":
        return b"# " + note.strip() + b"\n" + raw.encode()
    return raw.replace(b"\nelement ", b"\ncomment " + note.strip() + b"\nelement ", 1)
