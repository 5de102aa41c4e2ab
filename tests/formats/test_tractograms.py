"""Tractograms and meshes, in and out, against the libraries of those who define them."""

from contextlib import suppress
from pathlib import Path

import nibabel
import numpy as np
import pytest
import trimesh
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from immersive.core.errors import InputError
from immersive.formats import images, meshes, tractograms
from immersive.model.export import export_part
from tests.support import shared
from tests.support.models import marker_model
from tests.support.peers import mrtrix
from tests.support.phantoms import oblique_grid

GRID = oblique_grid()


def vtk_lines(path):
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy

    reader = vtk.vtkPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput()
    lines = data.GetLines()
    return (
        data,
        vtk_to_numpy(data.GetPoints().GetData())[vtk_to_numpy(lines.GetConnectivityArray())],
        vtk_to_numpy(lines.GetOffsetsArray()),
    )


def vtk_copies():
    """The real Slicer file, written again by VTK in each of its layouts."""
    import vtk

    data = vtk_lines(shared.data("tracts", "ukf.vtk"))[0]
    space = vtk.vtkStringArray()
    space.SetName("SPACE")
    space.InsertNextValue("LPS")
    data.GetFieldData().AddArray(space)
    layouts = [
        (".vtk", {"FileType": kind, "FileVersion": version, "Header": "SPACE=LPS"})
        for kind in (1, 2)
        for version in (42, 51)
    ]
    layouts += [
        (
            ".vtp",
            {
                "DataMode": mode,
                "CompressorType": packed,
                "EncodeAppendedData": encoded,
                "HeaderType": 64 if packed else 32,
            },
        )
        for mode, encoded in ((0, 0), (1, 0), (2, 0), (2, 1))
        for packed in (0, 1)
    ]
    for number, (suffix, options) in enumerate(layouts):
        writer = vtk.vtkPolyDataWriter() if suffix == ".vtk" else vtk.vtkXMLPolyDataWriter()
        for name, value in (options | {"FileName": f"{number}{suffix}", "InputData": data}).items():
            getattr(writer, f"Set{name}")(value)
        writer.Write()
        yield Path(f"{number}{suffix}")


def test_every_vtk_layout_reads_as_vtk_reads_it_and_lps_is_undone():
    original = shared.data("tracts", "ukf.vtk")
    _, points, offsets = vtk_lines(original)
    assert np.array_equal(tractograms.load(original).points, points)
    for path in vtk_copies():
        curves = tractograms.load(path)
        assert np.allclose(curves.points, points * (-1, -1, 1), atol=1e-3) and np.array_equal(
            curves.offsets, offsets
        ), path
        assert {"FA", "FA2", "norm"} <= curves.point_data.keys()


def test_trx_keeps_its_groups_and_data():
    assert {
        name: len(each) for name, each in tractograms.load(shared.data("tracts", "arcuate.trx")).groups.items()
    } == {"ARC_L": 486, "ARC_R": 22}
    early = tractograms.load(shared.data("tracts", "dpsv.trx"))
    assert len(early) == len(early.curve_data["DataSetID"]) == 460 and len(early.point_data["z"]) == 95865


def test_exported_curves_are_read_back_by_their_own_libraries():
    from trx.trx_file_memmap import load as load_trx

    curves = tractograms.load(shared.data("tracts", "arcuate.trx"))
    curves.point_data["fa"] = np.linspace(0, 1, len(curves.points), dtype=np.float16)
    for suffix in tractograms.WRITABLE:
        tractograms.save(Path(f"a{suffix}"), curves, GRID)
    trx = load_trx("a.trx")
    mrtrix("tckedit", "a.tck", "b.tck")
    found = [
        trx.streamlines.get_data(),
        vtk_lines("a.vtk")[1],
        *(nibabel.streamlines.load(name).streamlines.get_data() for name in ("a.trk", "b.tck")),
    ]
    assert all(np.abs(points - curves.points).max() < 0.01 for points in found)
    assert np.array_equal(trx.groups["ARC_R"], curves.groups["ARC_R"]) and "fa" in trx.data_per_vertex


@pytest.mark.parametrize("suffix", meshes.SUFFIXES)
def test_exported_meshes_are_read_back(suffix):
    model, path = marker_model(), Path(f"a{suffix}")
    export_part(model, "ventricles", path)
    solid = trimesh.Trimesh(*nibabel.load(path).agg_data()) if suffix == ".gii" else trimesh.load(path, force="mesh")
    mesh = model.meshes["ventricles"]
    assert np.abs(solid.triangles - mesh.vertices[mesh.faces]).max() < 0.01
    assert suffix == ".glb" or np.allclose(meshes.load(path).vertices.min(axis=0), (-64, -14, 8), atol=0.01)


def test_the_scene_as_glb_has_its_parts_by_name():
    export_part(marker_model(), "scene", Path("a.glb"))
    assert set(trimesh.load("a.glb").geometry) == {"tubes", "ventricles", "brain"}


def test_a_freesurfer_surface_is_moved_to_scanner_coordinates():
    mesh = marker_model().meshes["ventricles"]
    volume = {
        "head": [20],
        "valid": "1",
        "filename": "x",
        "volume": [256] * 3,
        "voxelsize": [1] * 3,
        "cras": [5, -7, 9],
    }
    volume |= {"xras": [-1, 0, 0], "yras": [0, 0, -1], "zras": [0, 1, 0]}
    nibabel.freesurfer.write_geometry("lh.pial", mesh.vertices, mesh.faces, volume_info=volume)
    assert np.allclose(meshes.load(Path("lh.pial")).vertices, mesh.vertices + np.array([5, -7, 9]), atol=1e-4)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder, model = tmp_path_factory.mktemp("samples"), marker_model()
    for suffix in tractograms.WRITABLE:
        tractograms.save(folder / f"a{suffix}", model.curves["tubes"], GRID)
    header = "mrtrix image\ndim: 2,2,2\nvox: 1,1,1\nlayout: -0,+1,+2\ndatatype: Int16LE\nfile: . 200\n"
    header += "transform: 1,0,0,0\ntransform: 0,1,0,0\ntransform: 0,0,1,0\nEND\n"
    (folder / "a.mif").write_bytes(header.encode().ljust(216, b"\0"))
    array = '<DataArray type="{}" Name="{}" NumberOfComponents="{}" format="{}">{}</DataArray>'.format
    (folder / "a.vtp").write_text(
        f'<VTKFile><Piece NumberOfLines="1"><Points>{array("Float32", "p", 3, "ascii", "0 0 0 1 1 1")}</Points><Lines>'
        f"{array('Int32', 'connectivity', 1, 'binary', 'CAAAAAAAAAABAAAA')}{array('Int32', 'offsets', 1, 'ascii', '2')}"
        "</Lines></Piece></VTKFile>"
    )
    return folder


@pytest.mark.parametrize("suffix", [".mif", ".vtk", ".vtp", ".trx", ".tck", ".trk"])
@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, 10**6),
    st.integers(0, 4),
    st.sampled_from([b"", b"-", b"9999999999", b"\xff\xff\xff\xff", b"\n", b"0", b"nan", None]),
)
def test_a_mangled_file_opens_soundly_or_gets_a_clear_error(samples, suffix, place, length, splice):
    load = images.load if suffix == ".mif" else tractograms.load
    raw, path = (samples / f"a{suffix}").read_bytes(), Path(f"b{suffix}")
    load(samples / f"a{suffix}")
    place %= len(raw)
    path.write_bytes(raw[:place] + (b"" if splice is None else splice + raw[place + length :]))
    with suppress(InputError):
        result = load(path)
        assert np.isfinite(result.volume.ras_from_voxel if suffix == ".mif" else result.lengths()).all()
