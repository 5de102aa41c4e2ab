"""ZIP and TAR archives, unpacked into a temporary folder and never outside it."""

import re
import shutil
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.formats.compression import require_within_limits
from immersive.formats.files import plain_name, reading, scratch_for
from immersive.formats.sniffing import by_content, holds
from immersive.formats.table import ZIP

MAX_FILES = 200_000
_DEEPEST = 8  # Folders. dcm2niix looks no deeper.
_ENCRYPTED = 0x1
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_LINK = 0o12  # In the top bits of a ZIP member's attributes.
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


class _Member(NamedTuple):
    """`open` is None for a link or a device."""

    name: str
    size: int
    open: Callable[[], Any] | None


def too_many_files(path: Path) -> InputError:
    return InputError(
        path, f"holds over {MAX_FILES:,} files, which is the limit", "Give the folder of one study"
    )


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """A folder of an archive's files, for as long as this lasts.

    Any other path is given back as it is.
    """
    if not holds(path, "archive"):
        yield path
        return
    with scratch_for(path) as scratch:
        folder = scratch
        with reading(path, remedy="Copy it again, or unpack it yourself and give the folder"):
            _unpack(path, folder)
        while len(inside := list(folder.iterdir())) == 1 and inside[0].is_dir():
            folder = inside[0]
        yield folder


def require_room(source: Path, folder: Path, size: int) -> None:
    if size > shutil.disk_usage(folder).free:
        raise InputError(
            source, "the temporary folder has no room to unpack it", "Free some space, or unpack it"
        )


def _unpack(path: Path, folder: Path) -> None:
    total = links = 0
    members = _in_zip(path) if by_content(path) is ZIP else _in_tar(path)
    for number, member in enumerate(members):
        require_within_limits(path, total := total + member.size)
        if not member.open:
            links += 1
        elif target := _place_of(member.name, folder, number):
            require_room(path, folder, member.size)
            target.parent.mkdir(parents=True, exist_ok=True)
            with member.open() as source, target.open("xb") as stream:
                shutil.copyfileobj(source, stream)
    if links:
        warn(path, f"links in an archive are not followed, and this one has {links}")


def _place_of(name: str, folder: Path, number: int) -> Path | None:
    """A free name within `folder`, whatever the archive says. None for what macOS adds."""
    parts = re.split(r"[/\\]", name)
    if "__MACOSX" in parts or parts[-1].startswith("."):
        return None
    plain = [
        f"_{part}" if _WINDOWS_DEVICE.match(part) else part
        for part in map(plain_name, parts)
        if part
    ]
    place = folder.joinpath(*plain[-_DEEPEST:])
    is_taken = place.exists() or any(each.is_file() for each in place.parents[:_DEEPEST])
    return folder / f"{number}-{place.name}" if is_taken else place


def _in_zip(path: Path) -> Iterator[_Member]:
    with zipfile.ZipFile(path) as archive:
        members = [each for each in archive.infolist() if not each.filename.endswith(("/", "\\"))]
        if len(members) > MAX_FILES:
            raise too_many_files(path)
        require_within_limits(path, sum(each.file_size for each in members))
        if any(each.flag_bits & _ENCRYPTED for each in members):
            raise InputError(
                path, "is locked with a password", "Unpack it yourself, and give the folder"
            )
        if any(each.compress_type not in _METHODS for each in members):
            raise InputError(
                path, "is compressed in a way that cannot be read", "Unpack it, and give the folder"
            )
        for each in members:
            is_link = each.external_attr >> 28 == _LINK
            yield _Member(
                each.filename, each.file_size, None if is_link else partial(archive.open, each)
            )


def _in_tar(path: Path) -> Iterator[_Member]:
    with tarfile.open(path) as archive:
        for number, each in enumerate(archive):
            if number >= MAX_FILES:
                raise too_many_files(path)
            if not each.isdir():
                name = each.name.encode(errors="replace").decode()
                yield _Member(
                    name, each.size, partial(archive.extractfile, each) if each.isfile() else None
                )
