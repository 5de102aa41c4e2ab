"""Files that may be compressed, whatever their names say, and how far anything may unpack."""

import bz2
import gzip
import lzma
from pathlib import Path
from typing import Any

from immersive.core.errors import InputError

MAX_UNPACKED_BYTES = 64 * 2**30
MAX_RATIO = 200  # Scans, curves and meshes compress by a factor of ten at most.
_ALWAYS_ALLOWED = 256 * 2**20
_CHUNK = 2**24
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open, b"\xfd7z": lzma.open}


def _opener_of(path: Path) -> Any:
    with path.open("rb") as stream:
        return _OPENERS.get(stream.read(3))


def is_compressed(path: Path) -> bool:
    return _opener_of(path) is not None


def open_unpacked(path: Path) -> Any:
    """A binary stream of the content."""
    return (_opener_of(path) or open)(path, "rb")


def too_large(path: Path) -> InputError:
    return InputError(
        path,
        "is over the limit of 64 GB unpacked",
        "Give less at once: fewer scans, curves or seeds",
    )


def require_within_limits(path: Path, unpacked: int, packed: int | None = None) -> None:
    """Sizes are in bytes. `packed` is the file's own, unless it is given."""
    if unpacked > MAX_UNPACKED_BYTES:
        raise too_large(path)
    if unpacked > max(_ALWAYS_ALLOWED, MAX_RATIO * (packed or path.stat().st_size)):
        cause = f"unpacks to over {MAX_RATIO} times its size, which is over the limit"
        raise InputError(path, cause, "If it is sound, unpack it yourself and give the result")


def read_unpacked(path: Path) -> bytes:
    require_within_limits(path, path.stat().st_size)
    if not is_compressed(path):
        return path.read_bytes()
    chunks: list[bytes] = []
    with open_unpacked(path) as stream:
        while chunk := stream.read(_CHUNK):
            require_within_limits(path, len(chunks) * _CHUNK + len(chunk))
            chunks.append(chunk)
    return b"".join(chunks)
