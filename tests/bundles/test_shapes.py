import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from immersive.bundles.naming import shapes
from immersive.core.curves import Curves


def walks(random, count):
    return Curves.from_lines(
        [
            random.normal(0, 30, 3) + random.normal(1, 1, (random.integers(2, 30), 3)).cumsum(0)
            for _ in range(count)
        ]
    )


@given(st.integers(0, 999))
def test_distances_are_the_rms_of_twelve_points_either_way_round(seed):
    random = np.random.default_rng(seed)
    ours, theirs = (walks(random, count).outlines(shapes.POINTS) for count in (9, 5))
    plain = np.array(
        [
            [min(np.sqrt(((a - c) ** 2).sum(1).mean()) for c in (b, b[::-1])) for b in theirs]
            for a in ours
        ]
    )
    distances, nearest = shapes.nearest_shapes(*map(shapes.shapes_from, (ours, theirs)))
    assert np.allclose(distances, plain.min(axis=1), atol=0.01)
    assert (nearest == plain.argmin(axis=1)).all()
    counts = shapes.neighbour_counts(*map(shapes.shapes_from, (ours, theirs)), 50.0)
    assert (counts == (plain < 50).sum(axis=1)).all()


def test_even_curves_need_no_arc_lengths():
    curves = walks(np.random.default_rng(0), 20).resampled(0.05)
    exact = shapes.shapes_from(curves.outlines(shapes.POINTS))
    assert np.allclose(shapes.shapes_of(curves), exact, atol=0.02)
    assert np.allclose(shapes.ends_of(exact)[1], curves.points[curves.offsets[1:] - 1], atol=1e-3)


@given(st.integers(0, 999), st.sampled_from([0.0, 0.3]))
def test_pieces_are_the_long_runs_that_are_inside(seed, share):
    random = np.random.default_rng(seed)
    curves = walks(random, 6)
    inside = random.random(len(curves.points)) < 0.8
    expected = []
    for curve, (start, stop) in enumerate(itertools.pairwise(curves.offsets)):
        for is_inside, run in itertools.groupby(range(start, stop), inside.__getitem__):
            rows = list(run)
            if is_inside and len(rows) >= max(2, share * (stop - start)):
                expected.append((curve, curves.points[rows].tolist()))
    pieces, sources = curves.pieces(inside, share)
    assert list(zip(sources, [line.tolist() for line in pieces.lines()], strict=True)) == expected
