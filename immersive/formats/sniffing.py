"""What a file is: by its content, and only failing that by its name."""

import importlib
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

from immersive.core.errors import InputError
from immersive.formats.compression import open_unpacked
from immersive.formats.table import EMPTY, FORMATS, TRX, Content, Format, listing

_HEAD_BYTES = 2048
_PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_HEADERS = {".img": ".hdr", ".rec": ".par"}  # These hold bare voxels, which may look like anything.
_WANTED: dict[Content, str] = {
    "image": "an image",
    "curves": "a tractogram",
    "mesh": "a surface",
    "model": "a model",
}


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in either case, compressed or not."""
    stem = Path(_PACKED.sub("", path.name)).stem
    names = (
        f"{stem}{ending}{packed}" for packed in ("", ".gz") for ending in (suffix, suffix.upper())
    )
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def header_of(path: Path) -> Path:
    """The file itself, unless it is the voxels' half of a pair."""
    suffix = _HEADERS.get(Path(_PACKED.sub("", path.name.lower())).suffix)
    return (beside(path, suffix) if suffix else None) or path


def _head_of(path: Path) -> bytes:
    with open_unpacked(header_of(path)) as stream:
        head = stream.read(_HEAD_BYTES)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(path) as archive:
            return "\n".join(["PK", *archive.namelist(), ""]).encode(errors="replace")
    return head.removeprefix(b"\xef\xbb\xbf")


def _suffix_length(kind: Format, path: Path) -> int:
    """Of the longest of its suffixes that the name has, compressed or not."""
    names = path.name.lower(), _PACKED.sub("", path.name.lower())
    return max(
        (len(suffix) for suffix in kind.suffixes for name in names if name.endswith(suffix)),
        default=0,
    )


def by_name(path: Path) -> Format | None:
    best = max(FORMATS, key=lambda kind: _suffix_length(kind, path))
    return best if _suffix_length(best, path) else None


def by_content(path: Path) -> Format | None:
    """None if the file is missing or damaged, or if its format has no signature."""
    try:
        if path.is_dir():
            return (
                TRX if (path / "header.json").is_file() and any(path.glob("positions.*")) else None
            )
        if not path.is_file():  # Reading a pipe would wait.
            return None
        if not path.stat().st_size:
            return EMPTY
        head = _head_of(path)
    except (
        OSError,
        EOFError,
        ValueError,
        NotImplementedError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ):
        return None
    first = next(
        (kind for kind in FORMATS if kind.signature and re.match(kind.signature, head, re.DOTALL)),
        None,
    )
    alike = [kind for kind in FORMATS if first and kind.signature == first.signature]
    return max(alike, key=lambda kind: _suffix_length(kind, path), default=None)


def format_of(path: Path) -> Format | None:
    return by_content(path) or (None if path.is_dir() else by_name(path))


def holds(path: Path, *contents: Content) -> bool:
    kind = format_of(path)
    return bool(kind and set(contents) & set(kind.holds))


def stem_of(path: Path) -> str:
    """Its name without its format's suffix."""
    name = _PACKED.sub("", path.name)
    kind = by_name(path)
    return Path(name).stem if kind else name


def wrong_format(path: Path, wanted: Content, remedy: str = "") -> InputError:
    """Names the file for what it is."""
    kind = format_of(path)
    remedy = remedy or f"Give {listing(wanted)}"
    if not kind:
        return InputError(path, "is not in a format that immersive knows", remedy)
    if kind is EMPTY:
        return InputError(path, "is empty", kind.remedy)
    if kind.holds or not kind.remedy:
        return InputError(path, f"is {kind.name}, not {_WANTED[wanted]}", remedy)
    return InputError(
        path, f"is {kind.name}, which cannot be read as {_WANTED[wanted]}", kind.remedy
    )


def reader_for(path: Path, wanted: Content) -> tuple[Format, Any]:
    """Its format, and the module that reads that."""
    kind = format_of(path)
    if not kind or wanted not in kind.holds:
        raise wrong_format(path, wanted)
    return kind, importlib.import_module(f"immersive.formats.{kind.reader}")
