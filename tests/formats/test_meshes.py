"""Meshes, in and out, and the frames that their files state."""

import gzip
import struct
from pathlib import Path

import nibabel
import numpy as np
import pytest
import trimesh

from immersive.exports.parts import export_part
from immersive.formats import meshes
from tests.support import shared
from tests.support.models import marker_model
from tests.support.scans import warned

LEFT_PIAL = (-29.6, -21.9, 17.3)
LPS = np.array([-1, -1, 1])


@pytest.mark.parametrize("suffix", meshes.SUFFIXES)
def test_exported_meshes_are_read_back(suffix):
    model, path = marker_model(), Path(f"a{suffix}")
    export_part(model, "ventricles", path)
    solid = (
        trimesh.Trimesh(*nibabel.load(path).agg_data())
        if suffix == ".gii"
        else trimesh.load(path, force="mesh")
    )
    mesh = model.meshes["ventricles"]
    assert np.abs(solid.triangles - mesh.vertices[mesh.faces]).max() < 0.01
    assert suffix == ".glb" or np.allclose(
        meshes.load(path).vertices.min(axis=0), (-64, -14, 8), atol=0.01
    )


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
    assert np.allclose(
        meshes.load(Path("lh.pial")).vertices, mesh.vertices + np.array([5, -7, 9]), atol=1e-4
    )


@pytest.mark.parametrize(
    "name", ["pial_left.gii.gz", "slicer_left.ply", "slicer_left.vtk", "lh.oblique"]
)
def test_the_left_hemisphere_lands_in_one_place_from_every_format(name):
    mesh, said = warned(meshes.load, shared.awkward(name))
    assert np.allclose(mesh.vertices.mean(axis=0), LEFT_PIAL, atol=0.06) and not said
    assert np.allclose(np.ptp(mesh.vertices, axis=0), np.ptp(pial().vertices, axis=0), atol=0.01)


def pial():
    image = nibabel.GiftiImage.from_bytes(
        gzip.decompress(shared.awkward("pial_left.gii.gz").read_bytes())
    )
    return trimesh.Trimesh(*image.agg_data(), process=False)


def assert_is_the_pial(path):
    mesh, said = warned(meshes.load, Path(path))
    ours, theirs = trimesh.Trimesh(mesh.vertices, mesh.faces), pial()
    assert np.allclose(ours.bounds, theirs.bounds, atol=0.01) and not said
    assert ours.volume == pytest.approx(theirs.volume, rel=1e-4)  # Its sign is the winding's.


@pytest.mark.parametrize(
    ("writer", "name", "options"),
    [
        ("vtkSTLWriter", "a.stl", {"Header": "3D Slicer output. SPACE=LPS", "FileType": 1}),
        ("vtkSTLWriter", "a.stl", {"Header": "3D Slicer output. SPACE=LPS", "FileType": 2}),
        ("vtkPolyDataWriter", "a.vtk", {"FileVersion": 42}),
        ("vtkPolyDataWriter", "a.vtk", {"FileType": 2}),
        ("vtkXMLPolyDataWriter", "a.vtp", {}),
    ],
)
def test_what_vtk_writes_in_lps_is_turned_back(writer, name, options):
    import vtk

    reader, strips, writer = vtk.vtkPolyDataReader(), vtk.vtkStripper(), getattr(vtk, writer)()
    reader.SetFileName(str(shared.awkward("slicer_left.vtk")))
    strips.SetInputConnection(reader.GetOutputPort())
    strips.Update()
    space = vtk.vtkStringArray()
    space.SetName("SPACE")
    space.InsertNextValue("LPS")
    strips.GetOutput().GetFieldData().AddArray(space)
    for option, value in (options | {"FileName": name, "InputData": strips.GetOutput()}).items():
        getattr(writer, f"Set{option}")(value)
    writer.Write()
    assert_is_the_pial(name)


def test_an_obj_in_lps_is_turned_back_by_its_comment_or_by_the_user():
    text = trimesh.Trimesh(pial().vertices * LPS, pial().faces).export(file_type="obj")
    Path("a.obj").write_text(f"# 3D Slicer output. SPACE=LPS\n{text}")
    assert_is_the_pial("a.obj")
    Path("b.obj").write_text(text)
    assert "--space lps" in warned(meshes.load, Path("b.obj"))[1]
    assert np.allclose(
        meshes.load(Path("b.obj"), "LPS").vertices.mean(axis=0), LEFT_PIAL, atol=0.06
    )


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_mz3(packed):
    solid = pial()
    header = struct.pack("<2sH3I", b"MZ", 3, len(solid.faces), len(solid.vertices), 4)
    arrays = solid.faces.astype("<i4").tobytes() + solid.vertices.astype("<f4").tobytes()
    Path("a.mz3").write_bytes(packed(header + b"skip" + arrays))
    assert_is_the_pial("a.mz3")


def test_a_gifti_is_moved_by_freesurfers_offset_or_by_its_own_matrix():
    solid, centre = pial(), np.array([4.0, -17, 21])
    faces = nibabel.gifti.GiftiDataArray(solid.faces.astype(np.int32), "NIFTI_INTENT_TRIANGLE")
    noted = {f"VolGeomC_{side}": str(value) for side, value in zip("RAS", centre, strict=True)}
    matrix = nibabel.gifti.GiftiCoordSystem(0, 1, nibabel.affines.from_matvec(np.eye(3), centre))
    for stated in ({"meta": noted}, {"coordsys": matrix}):
        points = nibabel.gifti.GiftiDataArray(
            np.float32(solid.vertices - centre), "NIFTI_INTENT_POINTSET", **stated
        )
        nibabel.save(nibabel.GiftiImage(darrays=[points, faces]), "a.gii")
        assert_is_the_pial("a.gii")
