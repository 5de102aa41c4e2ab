"""Archives keep to their limits, and to their temporary folder."""

import io
import tarfile
import tempfile
import zipfile
from pathlib import Path

import pytest

from immersive.core.errors import InputError
from immersive.formats import archives, compression
from tests.support.scans import warned


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "one" / "two" / "temporary").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def packed(kind, members):
    if kind == "zip":
        with zipfile.ZipFile("a", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
    else:
        with tarfile.open("a", "w:gz") as archive:
            for name, content in members.items():
                (member := tarfile.TarInfo(name)).size = len(content)
                archive.addfile(member, io.BytesIO(content))
    return Path("a")


def contents(path):
    with archives.opened(path) as folder:
        return sorted(each.read_bytes() for each in folder.rglob("*") if each.is_file())


@pytest.mark.parametrize("kind", ["zip", "tar"])
def test_no_name_leads_out_of_the_temporary_folder_and_no_file_is_lost(kind, temporary, tmp_path):
    names = [
        "../../up",
        str(tmp_path / "whole"),
        "..\\..\\back",
        "C:/drive",
        "up",
        "up/below",
        "x/NUL",
        "é" * 200,
        "a/" * 50 + "b",
    ]
    members = {name: str(number).encode() for number, name in enumerate(names)}
    path = packed(kind, members | {"__MACOSX/._up": b"junk"})
    with archives.opened(path):
        outside = [each for each in tmp_path.rglob("*") if each.is_file()]
        assert [
            each.name for each in outside if not each.is_relative_to(next(temporary.iterdir()))
        ] == ["a"]
    assert contents(path) == sorted(members.values()) and not list(temporary.iterdir())


def test_links_are_not_followed(tmp_path):
    (tmp_path / "outside").mkdir()
    with tarfile.open("a.tar", "w") as archive:
        link = tarfile.TarInfo("link")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "outside")
        archive.addfile(link)
        archive.addfile(tarfile.TarInfo("link/file"))
    found, said = warned(contents, Path("a.tar"))
    assert (
        found == [b""] and "are not followed" in said and not list((tmp_path / "outside").iterdir())
    )


@pytest.mark.parametrize("kind", ["zip", "tar"])
@pytest.mark.parametrize(
    ("module", "limit", "value", "said"),
    [
        (archives, "MAX_FILES", 2, "holds over 2 files"),
        (compression, "MAX_UNPACKED_BYTES", 2**20, "over the limit of 64 GB"),
        (compression, "_ALWAYS_ALLOWED", 2**20, "over 200 times its size"),
    ],
)
def test_an_archive_past_a_limit_is_refused_and_leaves_nothing(
    kind, module, limit, value, said, temporary, monkeypatch
):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=f"^a: .*{said}"):
        contents(packed(kind, dict.fromkeys("abc", bytes(2**20))))
    assert not list(temporary.iterdir())


def test_a_locked_zip_says_so():
    raw = bytearray(packed("zip", {"b": b"1"}).read_bytes())
    raw[raw.index(b"PK\x01\x02") + 8] |= 1
    Path("a").write_bytes(raw)
    with pytest.raises(InputError, match="locked with a password"):
        contents(Path("a"))
