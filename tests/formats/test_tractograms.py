"""Tractograms, in and out, against the libraries of those who define them."""

import zipfile
from pathlib import Path

import nibabel
import numpy as np
import pytest

from immersive.core.errors import InputError
from immersive.formats import tractograms
from tests.support import shared
from tests.support.peers import mrtrix
from tests.support.phantoms import oblique_grid
from tests.support.scans import warned

GRID = oblique_grid()


def vtk_lines(path):
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy

    reader = vtk.vtkPolyDataReader()
    reader.SetFileName(str(path))
    reader.ReadAllScalarsOn()
    reader.ReadAllColorScalarsOn()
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
        name: len(each)
        for name, each in tractograms.load(shared.data("tracts", "arcuate.trx")).groups.items()
    } == {"ARC_L": 486, "ARC_R": 22}
    early = tractograms.load(shared.data("tracts", "dpsv.trx"))
    assert (
        len(early) == len(early.curve_data["DataSetID"]) == 460
        and len(early.point_data["z"]) == 95865
    )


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
    assert (
        np.array_equal(trx.groups["ARC_R"], curves.groups["ARC_R"]) and "fa" in trx.data_per_vertex
    )


def test_a_frame_stated_only_in_a_field_is_undone():
    curves, said = warned(tractograms.load, shared.awkward("lps_field_only.vtk"))
    assert (
        np.allclose(curves.points.mean(axis=0), (-9.7, -31.0, -17.1), atol=0.06)
        and "frame" not in said
    )


@pytest.mark.parametrize("name", ["colour_scalars.vtk", "long_string.vtk"])
def test_every_array_of_numbers_is_kept_as_vtk_reads_it(name):
    from vtk.util.numpy_support import vtk_to_numpy

    data, points, _ = vtk_lines(shared.awkward(name))
    curves = tractograms.load(shared.awkward(name))
    assert len(curves) == 20 and np.allclose(np.abs(curves.points), np.abs(points))
    compared = 0
    for theirs, ours in (
        (data.GetPointData(), curves.point_data),
        (data.GetCellData(), curves.curve_data),
    ):
        for array in filter(None, map(theirs.GetArray, range(theirs.GetNumberOfArrays()))):
            assert np.allclose(np.abs(ours[array.GetName()]), np.abs(vtk_to_numpy(array)))
            compared += 1
    assert compared


@pytest.mark.parametrize(
    ("name", "frame", "signs"), [("a.vtk", None, 1), ("a.vtk", "LPS", -1), ("a.fib", None, -1)]
)
def test_a_frame_that_is_not_stated_is_a_guess_unless_the_user_gives_it(name, frame, signs):
    Path(name).write_text(
        "# vtk DataFile Version 3.0\nvtk output\nASCII\nDATASET POLYDATA\n"
        "POINTS 2 float\n1 2 3 4 5 6\nLINES 1 3\n2 0 1\n"
    )
    curves, said = warned(tractograms.load, Path(name), frame)
    assert curves.points[0].tolist() == [signs, 2 * signs, 3] and ("is a guess" in said) == (
        not frame
    )


@pytest.mark.parametrize("name", ["fornix.tck.gz", "float64.tck"])
def test_tck_may_be_gzipped_or_of_doubles(name):
    expected = (
        nibabel.streamlines.load(shared.data("tracts", "fornix.trk")).streamlines[:40].get_data()
    )
    curves = tractograms.load(shared.awkward(name))
    assert len(curves) == 40 and np.allclose(curves.points, expected, atol=1e-3)


def test_dsi_studios_atlas_has_its_bundles_by_name_and_on_their_sides():
    curves = tractograms.load(shared.data("atlas", "ICBM152_adult.tt.gz"))
    assert len(curves) == 10_403 and len(curves.groups) == 106
    for name, members in curves.groups.items():
        if "Arcuate" in name or "Corticospinal" in name:
            assert (curves.select(members).points[:, 0].mean() < 0) == name.endswith("L")


def test_dsi_studios_right_thalamic_radiation_rises_on_the_right():
    points = tractograms.load(shared.awkward("TR_S_R.tt.gz")).points
    assert (points[:, 0] > 0).mean() > 0.99 and 50 < np.ptp(points[:, 2]) < 110


def test_a_trk_that_is_cut_short_is_refused_with_both_counts():
    with pytest.raises(InputError, match="40 whole curves, but its header says 300"):
        tractograms.load(shared.awkward("cut-short.trk"))


def test_a_tck_that_is_cut_short_is_refused():
    tractograms.save(
        path := Path("a.tck"), tractograms.load(shared.data("tracts", "fornix.trk")), GRID
    )
    path.write_bytes(path.read_bytes()[:60_000])
    with pytest.raises(InputError, match="its header says 300"):
        tractograms.load(path)


@pytest.mark.filterwarnings("error")
def test_a_trk_with_no_matrix_gets_our_own_warning():
    assert (
        "left and right, are a guess"
        in warned(tractograms.load, shared.awkward("no-affine.trk"))[1]
    )


def test_a_trx_folder_is_read_as_its_zip_is():
    with zipfile.ZipFile(zipped := shared.data("tracts", "arcuate.trx")) as archive:
        archive.extractall("unzipped")
    ours, theirs = tractograms.load(Path("unzipped")), tractograms.load(zipped)
    assert np.array_equal(ours.points, theirs.points) and ours.groups.keys() == theirs.groups.keys()


def test_a_folder_with_a_file_for_each_bundle_gives_named_tracts():
    folder = shared.data("bundles", "sub_1")
    curves = tractograms.load(folder)
    assert list(curves.groups) == ["AF_L", "CC_ForcepsMajor", "CST_R"]
    for name, members in curves.groups.items():
        expected = nibabel.streamlines.load(folder / f"{name}.trk").streamlines.get_data()
        assert np.allclose(curves.select(members).points, expected)


def test_pyafqs_long_names_are_shortened_and_its_empty_bundles_are_counted():
    curves = tractograms.load(shared.data("tracts", "fornix.trk"))
    Path("afq/bundles").mkdir(parents=True)
    for name, count in (("LeftArcuate", 9), ("LeftUncinate", 5), ("RightArcuate", 0)):
        path = Path(f"afq/bundles/sub-01_ses-a_desc-{name}_tractography.trk")
        tractograms.save(path, curves.select(np.arange(count)), GRID)
    joined, said = warned(tractograms.load, Path("afq"))
    assert {name: len(each) for name, each in joined.groups.items()} == {
        "LeftArcuate": 9,
        "LeftUncinate": 5,
    }
    assert "no curves are left out: 1 of 3" in said
