"""Prints, read back by trimesh, lib3mf and VTK."""

import lib3mf
import numpy as np
import pytest
import trimesh
import vtk
from scipy.spatial import KDTree

from immersive.core.colours import VENTRICLES
from immersive.core.work import Workers
from immersive.exports.printing import printable, supports_between
from immersive.layers.table import layers_named, showing_only
from immersive.scene.state import Scene
from tests.support.in_process import run_here
from tests.support.models import marker_model, straight, tubes_along


def test_a_real_brain_is_one_watertight_solid(real_model_file):
    run_here("export", real_model_file(), "print", "a.stl", "--scale", 0.5, "--wall", 1.5)
    solid = trimesh.load("a.stl")
    assert solid.is_volume and solid.body_count == 1 and 80 < solid.extents[1] < 100


def test_every_format_holds_the_same_solid(marker_file):
    for name in ("a.stl", "a.3mf", "a.wrl"):
        run_here("export", marker_file, "print", name, "--wall", 5)
    faces, package = len(trimesh.load("a.stl").faces), lib3mf.get_wrapper().CreateModel()
    reader = package.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile("a.3mf")
    objects = package.GetMeshObjects()
    assert (
        objects.MoveNext()
        and not reader.GetWarningCount()
        and package.GetColorGroups().Count() == 1
    )
    mesh = objects.GetCurrentMeshObject()
    assert mesh.IsManifoldAndOriented() and mesh.GetTriangleCount() == faces
    importer = vtk.vtkVRMLImporter()
    importer.SetFileName("a.wrl")
    importer.Update()
    mapper = importer.GetRenderer().GetActors().GetLastActor().GetMapper()
    mapper.Update()
    assert (
        mapper.GetInput().GetNumberOfCells() == faces
        and mapper.GetInput().GetPointData().GetScalars()
    )


def test_a_print_is_the_right_way_round_and_no_thinner_than_its_wall():
    solid = printable(
        marker_model(),
        showing_only(Scene(), layers_named(["tubes", "ventricles"])),
        0.5,
        1.5,
        Workers(),
    )
    blue = np.isclose(solid.vertex_data["colour"], VENTRICLES).all(axis=1)
    assert solid.vertices[blue, 0].max() < 16 < 40 < solid.vertices[:, 0].max()
    wall = solid.vertices[(solid.vertices[:, 2] > 3) & (solid.vertices[:, 2] < 20), :2]
    radii = np.linalg.norm(wall - (wall.min(axis=0) + wall.max(axis=0)) / 2, axis=1)
    assert 0.75 <= radii.min() < radii.max() < 0.95 and np.ptp(
        solid.vertices[:, 2]
    ) == pytest.approx(51.5, abs=0.5)
    assert trimesh.Trimesh(solid.vertices, solid.faces).body_count == 1


def test_supports_run_square_to_the_tubes_between_neighbours():
    tubes = tubes_along(
        straight((0, 0, 0), (0, 0, 90)),
        straight((6, 0, 0.2), (6, 0, 90)),
        straight((40, 0, 0), (40, 0, 90)),
    )
    centres = supports_between(tubes, 2.0).centres
    middles = centres[np.abs(centres[:, 0] - 3) < 0.25]
    assert centres[:, 0].max() < 6.01 and np.ptp(middles[:, 2]) > 50
    assert KDTree(middles[:, 2:]).query(centres[:, 2:])[0].max() < 0.3
