import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from immersive.core.work import Workers
from immersive.diffusion.field import make_field
from immersive.diffusion.maps import tensors_from_matrices
from immersive.model.settings import Settings
from immersive.tractography.along_curves import with_cross_sections
from immersive.tractography.rules import TraceRules
from immersive.tractography.seeds import jittered_seeds
from immersive.tractography.streamlines import trace
from immersive.tractography.streamsurfaces import SurfaceRules, grow_surfaces
from tests.support import phantoms

GRID = phantoms.oblique_grid()
POINTS = GRID.nonzero_points().reshape(*GRID.shape, 3)
TENTH_OF_A_VOXEL = phantoms.VOXEL / 10


def field_of(tensors, traceable=GRID.data):
    return make_field(tensors, traceable, smoothing=Settings().tracking.smoothing)


def helix_error(**rules):
    pitch, radii = 4.0, np.array([8.0, 15, 25])
    seeds = np.column_stack([radii, 0 * radii, 0 * radii])
    curves = trace(
        field_of(phantoms.helices(GRID, pitch)),
        seeds,
        TraceRules(max_length=120.0, **rules),
        Workers(),
    )
    assert np.allclose(curves.lengths(), 120)
    angles = np.linspace(-9, 9, 100_000)
    truths = [
        np.column_stack([r * np.cos(angles), r * np.sin(angles), pitch * angles]) for r in radii
    ]
    return max(
        KDTree(truth).query(curves.line(index))[0].max() for index, truth in enumerate(truths)
    )


def test_curves_stay_on_a_helix_where_euler_steps_do_not():
    assert helix_error() < TENTH_OF_A_VOXEL < helix_error(order=1)


def test_curves_stop_at_low_anisotropy_at_the_mask_at_the_bounds_and_at_a_sharp_turn():
    along_x = phantoms.field_along(GRID, lambda p: np.tile([1.0, 0, 0], (len(p), 1)), 1.7e-3, 3e-4)

    def reach(tensors, traceable=GRID.data, **rules):
        line = trace(
            field_of(tensors, traceable),
            np.zeros((1, 3)),
            TraceRules(min_cl=0.1, **rules),
            Workers(),
        ).line(0)
        return line[:, 0].max()

    isotropic = np.where(POINTS[..., :1] > 10, np.float32([8e-4] * 3 + [0] * 3), along_x.data)
    bent = phantoms.field_along(
        GRID, lambda p: np.where(p[:, :1] > 10, [0.5, 0.87, 0], [1, 0, 0]), 1.7e-3, 3e-4
    )
    assert 8 < reach(GRID.with_data(isotropic)) < 12
    assert 8 < reach(along_x, POINTS[..., 0] < 10) < 11
    assert 44 < reach(along_x) < 57
    assert reach(bent, max_angle=10.0) < 11 < 20 < reach(bent)


def test_cross_sections_follow_the_second_and_third_eigenvalues():
    tensor = tensors_from_matrices(np.diag([2e-4, 1.7e-3, 8e-4])).astype(np.float32)
    field = field_of(GRID.with_data(np.tile(tensor, (*GRID.shape, 1))))
    data = with_cross_sections(
        field, trace(field, np.zeros((1, 3)), TraceRules(), Workers())
    ).point_data
    assert np.allclose(np.abs(data["e2"]), (0, 0, 1), atol=1e-3) and np.allclose(
        data["aspect"], 0.25, atol=1e-3
    )
    assert np.allclose(data["cl"], 9 / 27, atol=1e-3)


def test_seeds_fill_the_region_evenly():
    region = GRID.with_data(np.linalg.norm(POINTS, axis=-1) < 30)
    seeds = jittered_seeds(region, 1.5, np.random.default_rng(0))
    assert len(seeds) == pytest.approx(4 / 3 * np.pi * 30**3 / 1.5**3, rel=0.02)
    assert len(np.unique(seeds // 1.5, axis=0)) == len(seeds) and (seeds % 1.5).std() > 0.4


def assert_never_overlaps(mesh):
    """Faces whose centres are nearer than neighbours' can be would lie on each other."""
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    assert (
        solid.is_winding_consistent
        and np.unique(solid.edges_sorted, axis=0, return_counts=True)[1].max() <= 2
    )
    for a, b in KDTree(solid.triangles_center).query_pairs(0.6):
        assert set(mesh.faces[a]) & set(mesh.faces[b])
    return solid


@pytest.mark.parametrize("kept_axes", [(1, 1, 1), (1, 1, 0)], ids=["spheres", "cylinders"])
@pytest.mark.parametrize("radius", [10.0, 25.0])
def test_surfaces_stay_on_nested_shells_and_wrap_without_overlap(kept_axes, radius):
    field = field_of(
        phantoms.sheets(GRID, lambda points: points * kept_axes), abs(POINTS[..., 2]) < 28
    )
    (mesh,) = grow_surfaces(
        field, np.array([[radius, 0, 0]]), SurfaceRules(edge=1.2, max_radius=48.0), Workers()
    )
    assert (
        np.abs(np.linalg.norm(mesh.vertices * kept_axes, axis=1) - radius).max() < TENTH_OF_A_VOXEL
    )
    assert assert_never_overlaps(mesh).area > (800 if radius == 10 else 3000)


def test_a_surface_closes_around_a_hole():
    traceable = (np.hypot(POINTS[..., 0], POINTS[..., 1]) > 6) & (
        np.linalg.norm(POINTS, axis=-1) < 20
    )
    field = field_of(phantoms.sheets(GRID, lambda p: np.tile([0, 0, 1.0], (len(p), 1))), traceable)
    (mesh,) = grow_surfaces(
        field, np.array([[12.0, 0, 0]]), SurfaceRules(edge=1.2, max_radius=60.0), Workers()
    )
    solid = assert_never_overlaps(mesh)
    assert solid.euler_number == 0  # A ring.
    assert solid.area == pytest.approx(np.pi * (20**2 - 6**2), rel=0.12)


def test_deflection_goes_straight_through_a_sheet_that_turns_a_streamline():
    def axis_at(points):
        return np.where(np.abs(points[:, :1]) < 6, (0, 1.0, 0), (1.0, 0, 0))

    tensors = phantoms.field_along(GRID, axis_at, 1.7e-3, 3e-4)
    crossing = np.abs(GRID.nonzero_points()[:, 0]).reshape(GRID.shape) < 6
    tensors.data[crossing] = (1.0e-3, 1.05e-3, 3e-4, 0, 0, 0)
    reaches = [
        trace(field_of(tensors), np.array([[-20.0, 0, 0]]), TraceRules(deflect=deflect), Workers())
        .points[:, 0]
        .max()
        for deflect in (False, True)
    ]
    assert reaches[0] < 0 and reaches[1] > 30
