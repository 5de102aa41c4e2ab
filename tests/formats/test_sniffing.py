"""A file is known by its content, and what cannot be read is named for what it is."""

import bz2
import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

from immersive.core.errors import InputError
from immersive.formats import compression, meshes, tractograms
from immersive.formats.sniffing import by_content, by_name
from immersive.model.archive import load_model
from tests.support import shared


def test_every_real_file_is_known_by_its_content_as_by_its_name():
    files = [
        path
        for path in shared.data().rglob("*")
        if path.is_file() and by_name(path) and by_name(path).holds
    ]
    assert (
        len(files) > 50 and [path.name for path in files if by_content(path) != by_name(path)] == []
    )


@pytest.mark.parametrize("name", ["fornix.trk", "tract.SLF1_R.tck", "ukf.vtk"])
@pytest.mark.parametrize("packed", [bytes, gzip.compress, bz2.compress])
def test_a_tractogram_is_read_whatever_its_name(name, packed):
    original = shared.data("tracts", name)
    Path("download.trx").write_bytes(packed(original.read_bytes()))
    assert np.array_equal(
        tractograms.load(Path("download.trx")).points, tractograms.load(original).points
    )


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"<!DOCTYPE html><html>", "is a web page"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (b"mrtrix track scalars\n", "values along tracks"),
        (b"7z\xbc\xaf\x27\x1c", "Unpack it"),
    ],
)
@pytest.mark.parametrize("load", [tractograms.load, meshes.load, load_model])
def test_what_is_not_read_is_named(load, content, said):
    Path("a.trk").write_bytes(content)
    with pytest.raises(InputError, match=said):
        load(Path("a.trk"))


def test_a_file_given_in_the_wrong_place_is_named():
    shutil.copy(shared.REFERENCE, "a.tck")
    with pytest.raises(InputError, match="is a NIfTI image, not a tractogram"):
        tractograms.load(Path("a.tck"))
    with pytest.raises(InputError, match="Give it with --surface"):
        tractograms.load(shared.awkward("slicer_left.vtk"))


def test_a_file_that_unpacks_without_end_is_refused(monkeypatch):
    monkeypatch.setattr(compression, "_ALWAYS_ALLOWED", 2**20)
    Path("a.tck.gz").write_bytes(gzip.compress(b"mrtrix tracks\n" + bytes(2**23)))
    with pytest.raises(InputError, match="over 200 times its size"):
        tractograms.load(Path("a.tck.gz"))
