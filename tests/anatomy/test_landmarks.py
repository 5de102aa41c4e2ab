from dataclasses import replace

import numpy as np
import pytest
import trimesh

from immersive.anatomy.brain import find_brain
from immersive.anatomy.isosurface import enclose
from immersive.anatomy.ventricles import FLUID_LEVEL, find_ventricles
from immersive.core.work import Workers
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.maps import tensor_maps
from immersive.phantom.brain import simulate_brain
from tests.support.phantoms import oblique_grid


@pytest.fixture(scope="module")
def phantom():
    return simulate_brain(voxel_size=2.5)


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


@pytest.mark.parametrize("rim_gain", [1, 6])
def test_the_brain_is_found_under_coil_bias(phantom, rim_gain):
    image = phantom.scan.mean_weighted()
    points = image.with_data(np.ones(image.shape)).nonzero_points() - (0, -12, 5)
    gain = 1 + (rim_gain - 1) * np.minimum(np.linalg.norm(points / (66, 82, 62), axis=1), 1.15) ** 2
    biased = (
        each.with_data(each.data * gain.reshape(image.shape)) for each in (image, phantom.scan.b0())
    )
    assert dice(find_brain(*biased), phantom.brain) > 0.95


def test_the_ventricles_are_found_and_the_sulci_are_not(phantom):
    maps = tensor_maps(fit_tensors(phantom.scan, phantom.brain, Workers()))
    found = find_ventricles(maps["md"], maps["fa"], phantom.brain).data > FLUID_LEVEL
    assert dice(found, phantom.ventricles) > 0.8
    assert (maps["md"].data > 1.5e-3).sum() > 3 * found.sum()


def test_a_brain_with_no_fluid_has_no_ventricles():
    grid = oblique_grid()
    md, fa = (grid.with_data(np.full(grid.shape, value, np.float32)) for value in (8e-4, 0.3))
    assert not find_ventricles(md, fa, grid.data).data.any()


@pytest.mark.parametrize("mirror", [1, -1])
def test_an_enclosing_mesh_is_closed_outward_and_in_place(mirror):
    grid = oblique_grid()
    grid = replace(grid, ras_from_voxel=np.diag([mirror, 1, 1, 1]) @ grid.ras_from_voxel)
    inside = np.linalg.norm(grid.nonzero_points() - (-12, 5, 3), axis=1) < 20
    mesh = enclose(grid.with_data(inside.reshape(grid.shape)), resolution=1.5, blur=1.5)
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    assert solid.is_watertight and solid.volume == pytest.approx(4 / 3 * np.pi * 20**3, rel=0.04)
    assert np.allclose(solid.center_mass, (-12, 5, 3), atol=0.1)
