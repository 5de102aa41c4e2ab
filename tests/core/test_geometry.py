import numpy as np
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from immersive.core.curves import Curves
from immersive.core.transforms import compose
from immersive.core.tube_geometry import cross_sections, tube_mesh
from immersive.core.volume import Volume
from tests.support.models import straight, tubes_along
from tests.support.phantoms import oblique_grid


@given(st.lists(st.integers(2, 40), min_size=1, max_size=8), st.integers(1, 16))
def test_flat_curves_agree_with_a_list_of_arrays(counts, size):
    lines = [np.random.default_rng(count).normal(size=(count, 3)) for count in counts]
    curves = Curves.from_lines(lines)
    assert np.allclose(
        curves.lengths(),
        [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lines],
        1e-5,
    )
    assert np.allclose(
        curves.select(np.arange(len(lines))[::-1]).points, np.concatenate(lines[::-1])
    )
    first, sizes, curve = curves.runs(size)
    segments = [
        (owner, start + k)
        for start, n, owner in zip(first, sizes, curve, strict=True)
        for k in range(n)
    ]
    assert segments == [
        (i, curves.offsets[i] + k) for i, count in enumerate(counts) for k in range(count - 1)
    ]


def test_a_tube_mesh_is_a_closed_elliptical_prism():
    curves = tubes_along(straight((0, 0, 0), (0, 0, 10)), e2=(1, 0, 0), aspect=0.5)
    mesh = tube_mesh(curves, np.ones((41, 3)), radius=2)
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    assert solid.is_watertight and np.allclose(solid.extents, (4, 2, 10))
    assert np.isclose(solid.volume, 10 * 4 * np.sin(np.pi / 4) * 2 * 1)


def test_cross_sections_never_twist_enough_to_pinch():
    angles = np.random.default_rng(0).uniform(0, 7, 41)
    curves = tubes_along(straight((0, 0, 0), (0, 0, 40)), e2=(1, 0, 0))
    curves.point_data["e2"][:] = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    axes, _ = cross_sections(curves, curves.tangents())
    assert (axes[1:] * axes[:-1]).sum(axis=1).min() > 0.89


def test_resampling_keeps_each_value_at_its_place_in_the_patient():
    source = oblique_grid()
    source = source.with_data((source.nonzero_points() @ (1, 2, 3)).reshape(source.shape))
    target = Volume(np.ones((9, 9, 9)), compose(np.diag([3.0, -2, 4]), (-12, 8, -16)))
    assert np.allclose(
        source.resampled_like(target).data.ravel(), target.nonzero_points() @ (1, 2, 3), atol=1e-3
    )
    assert not source.resampled_like(Volume(target.data, compose(position=(500, 0, 0)))).data.any()
