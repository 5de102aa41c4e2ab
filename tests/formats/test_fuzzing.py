"""Every parser, on sound files with one part mangled."""

import gzip
import struct
import tarfile
import zipfile
from contextlib import suppress
from pathlib import Path

import nibabel
import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from immersive.core.errors import InputError
from immersive.exports.parts import export_part
from immersive.formats import images, meshes, tractograms
from tests.support.models import marker_model
from tests.support.phantoms import oblique_grid

CURVES = ("a.vtk", "a.vtp", "a.trx", "a.tck", "a.trk", "a.tt", "a.tck.gz", "a.fib")
MESHES = ("a.ply", "a.obj", "a.stl", "a.gii", "a.mz3", "lh.pial", "mesh.vtk", "mesh.vtp")
IMAGES = ("a.mif", "a.nii", "a.mgh", "a.nrrd")
ARCHIVES = ("a.zip", "a.tar")
SPLICES = [
    b"",
    b"-",
    b"9999999999",
    b"\xff\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"\0\0\0\0",
    b"\n",
    b"0",
    b"nan",
    None,
]


def vtp(cells, count):
    array = (
        '<DataArray type="{}" Name="{}" NumberOfComponents="{}" format="{}">{}</DataArray>'.format
    )
    return (
        "<VTKFile><Piece "
        f'NumberOf{cells}="1">'
        f"<Points>{array('Float32', 'p', 3, 'ascii', '0 0 0 1 1 1 2 0 1')}</Points>"
        f"<{cells}>{array('Int32', 'connectivity', 1, 'binary', 'DAAAAAAAAAABAAAAAgAAAA==')}"
        f"{array('Int32', 'offsets', 1, 'ascii', count)}</{cells}></Piece></VTKFile>"
    )


def write_curves(folder):
    for suffix in tractograms.WRITABLE:
        tractograms.save(folder / f"a{suffix}", marker_model().curves["tubes"], oblique_grid())
    (folder / "a.tck.gz").write_bytes(gzip.compress((folder / "a.tck").read_bytes(), mtime=0))
    (folder / "a.vtp").write_text(vtp("Lines", 3))
    (folder / "a.fib").write_text(
        "# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\nFIELD f 1\nSPACE 1 1 "
        "string\nLPS\nPOINTS 2 float\n"
        "1 2 3 4 5 6\nLINES 1 3\n2 0 1\nPOINT_DATA 2\nCOLOR_SCALARS c 3\n1 0 0 0 1 "
        "0\nTENSORS t float\n" + "1 " * 18
    )
    track = np.frombuffer(2 * struct.pack("<I3i6b", 9, 64, 64, 64, 9, 9, 9, -9, 0, 9), np.uint8)
    arrays = {
        "dimension": [9, 9, 9],
        "voxel_size": [1.0] * 3,
        "trans_to_mni": np.eye(4),
        "cluster": [0, 1],
    }
    scipy.io.savemat(folder / "a.tt", arrays | {"track": track}, appendmat=False, format="4")


def write_meshes(folder):
    for suffix in (".ply", ".obj", ".stl", ".gii"):
        export_part(marker_model(), "ventricles", folder / f"a{suffix}")
    vertices, faces = np.eye(3, dtype="<f4"), np.array([[0, 1, 2]], "<i4")
    (folder / "a.mz3").write_bytes(
        struct.pack("<2sH3I", b"MZ", 3, 1, 3, 0) + faces.tobytes() + vertices.tobytes()
    )
    footer = {
        "head": [20],
        "valid": "1",
        "filename": "x",
        "volume": [9] * 3,
        "voxelsize": [1] * 3,
        "cras": [1] * 3,
    }
    footer |= dict(zip(("xras", "yras", "zras"), np.eye(3), strict=True))
    nibabel.freesurfer.write_geometry(folder / "lh.pial", vertices, faces, "created", footer)
    (folder / "mesh.vtp").write_text(vtp("Polys", 3))
    (folder / "mesh.vtk").write_text(
        "# vtk DataFile Version 3.0\nSPACE=LPS\nASCII\nDATASET POLYDATA\nPOINTS 4 float\n0 0 0 1 "
        "0 0 0 1 0 1 1 1\n"
        "POLYGONS 1 4\n3 0 1 2\nTRIANGLE_STRIPS 1 5\n4 0 1 2 3\n"
    )


def write_images(folder):
    header = (
        "mrtrix image\ndim: 2,2,2\nvox: 1,1,1\nlayout: -0,+1,+2\ndatatype: Int16LE\nfile: . 200\n"
    )
    header += "transform: 1,0,0,0\ntransform: 0,1,0,0\ntransform: 0,0,1,0\nEND\n"
    (folder / "a.mif").write_bytes(header.encode().ljust(216, b"\0"))
    for name, kind in (("a.nii", nibabel.Nifti1Image), ("a.mgh", nibabel.MGHImage)):
        image = kind(np.ones((2, 2, 2), np.uint8), np.eye(4))
        if kind is nibabel.Nifti1Image:
            image.set_qform(np.eye(4), 1)
        nibabel.save(image, folder / name)
    (folder / "a.nrrd").write_text(
        "NRRD0005\ntype: short\ndimension: 4\nspace: LPS\nsizes: 2 2 2 2\nencoding: "
        "ascii\nspace:=x\n"
        "space directions: (1,0,0) (0,1,0) (0,0,1) none\nspace units: "
        '"mm" "mm" "mm"\nDWMRI_b-value:=1000\n'
        "DWMRI_gradient_0000:=0 0 0\nDWMRI_B-matrix_0001:=1 0 0 0 0 0\n\n" + "1 " * 16
    )


def write_archives(folder):
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("in/a.fib"), (folder / "a.fib").read_bytes())
    member, content = tarfile.TarInfo("in/a.fib"), (folder / "a.fib").read_bytes()
    member.size = len(content)
    (folder / "a.tar").write_bytes(member.tobuf() + content.ljust(512, b"\0"))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for write in (write_curves, write_meshes, write_images, write_archives):
        write(folder)
    return folder


def numbers_in(path):
    if path.name in (*CURVES, *ARCHIVES):
        return tractograms.load(path).lengths()
    if path.name in MESHES:
        mesh = meshes.load(path)
        return mesh.vertices[mesh.faces]
    return images.load(path).volume.ras_from_voxel


@pytest.mark.parametrize("name", [*CURVES, *MESHES, *IMAGES, *ARCHIVES])
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10**6), st.integers(0, 4), st.sampled_from(SPLICES))
def test_a_mangled_file_opens_soundly_or_gets_a_clear_error(samples, name, place, length, splice):
    assert numbers_in(samples / name).any()
    raw, path = (samples / name).read_bytes(), Path(name)
    place %= len(raw)
    path.write_bytes(raw[:place] + (b"" if splice is None else splice + raw[place + length :]))
    with suppress(InputError):
        assert np.isfinite(numbers_in(path)).all()
