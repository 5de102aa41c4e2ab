import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.core.work import Workers
from immersive.tractography.culling import cull_curves, cull_surfaces
from tests.support.models import straight


def plain_distance(shorter, longer, tolerance):
    """Eq. 3.1, by the trapezoid rule."""
    starts, spans = longer[:-1], np.diff(longer, axis=0)
    offsets = shorter[:, None] - starts
    shares = np.clip((offsets * spans).sum(-1) / (spans**2).sum(-1), 0, 1)
    gaps = np.linalg.norm(offsets - shares[..., None] * spans, axis=-1).min(axis=1)
    weights = np.convolve(np.linalg.norm(np.diff(shorter, axis=0), axis=1), [0.5, 0.5])
    beyond = gaps > tolerance
    return np.average(gaps[beyond] - tolerance, weights=weights[beyond]) if beyond.any() else 0.0


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.89, 2.0]), st.sampled_from([0.3, 1.5, 4.5]))
def test_the_spatial_index_keeps_what_comparing_all_pairs_keeps(seed, tolerance, separation):
    random = np.random.default_rng(seed)
    lines = [
        random.uniform(0, 14, 3)
        + np.cumsum(random.normal((1, 0, 0), 0.5, (random.integers(2, 25), 3)), axis=0)
        for _ in range(50)
    ]
    curves, eligible, kept = Curves.from_lines(lines), random.random(50) < 0.9, []
    for index in np.argsort(-curves.lengths().round(2), kind="stable"):
        if eligible[index] and all(
            plain_distance(lines[index], lines[other], tolerance) > separation for other in kept
        ):
            kept.append(index)
    assert cull_curves(curves, eligible, tolerance, separation, Workers()).tolist() == kept


def test_the_distance_is_the_excess_over_the_tolerance():
    curves = Curves.from_lines(
        [straight((0, y, 0), (length, y, 0)) for y, length in ((0, 40), (2.9, 30), (-3.1, 20))]
    )
    assert cull_curves(curves, np.ones(3, bool), 1.0, 2.0, Workers()).tolist() == [0, 2]


def test_surfaces_are_culled_by_the_same_measure():
    def square(side, height):
        corners = np.mgrid[:side, :side, :1].reshape(3, -1).T + np.array([0, 0, height])
        first = np.array([x * side + y for x in range(side - 1) for y in range(side - 1)])[
            :, None, None
        ]
        faces = first + np.array([[0, side, 1], [1, side, side + 1]])
        return Mesh(corners.astype(np.float32), faces.reshape(-1, 3).astype(np.int32))

    assert cull_surfaces(
        [square(6, 2.9), square(9, 0), square(5, -3.1)], 1.0, 2.0, Workers()
    ).tolist() == [1, 2]
