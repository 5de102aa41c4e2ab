import numpy as np
import pytest
import trimesh
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist, squareform

from immersive.anatomy.tissue_classes import FLUID, GREY, WHITE, classify, ends_in_grey
from immersive.bundles.abstraction import hull_of, principal_fibre, principal_fibres
from immersive.bundles.linkage import single_linkage
from immersive.bundles.proximity import nearest_curves
from immersive.core.curves import Curves
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.model.archive import load_model
from immersive.tractography.culling import cull_curves
from tests.support.models import straight

COMBINED = {
    "longer": np.maximum,
    "shorter": np.minimum,
    "mean": lambda one, other: (one + other) / 2,
}


def brute_force(curves, measure, tolerance):
    def directed(one, other):
        gaps = cdist(one, other).min(axis=1)
        return gaps[gaps > tolerance].mean() if (gaps > tolerance).any() else 0.0

    lines = curves.resampled(1.0).lines()
    table = np.array([[directed(one, other) for other in lines] for one in lines])
    return COMBINED[measure](table, table.T)


def assert_equals_scipy(curves, measure, tolerance):
    tree = single_linkage(curves, Workers(), measure, tolerance)
    theirs = squareform(
        hierarchy.cophenet(
            hierarchy.linkage(squareform(brute_force(curves, measure, tolerance)), "single")
        )
    )
    for place, curve in enumerate(tree.order[:-1]):
        assert np.maximum.accumulate(tree.heights[place + 1 :]) == pytest.approx(
            theirs[curve, tree.order[place + 1 :]], abs=1e-4
        )


@pytest.fixture(scope="module")
def model(real_model_file):
    return load_model(real_model_file())


@pytest.mark.parametrize(
    ("measure", "tolerance"), [("longer", 0.5), ("shorter", 0.5), ("mean", 0.5), ("longer", 0)]
)
def test_the_tree_of_real_curves_equals_scipys(model, measure, tolerance):
    pathways = model.curves["pathways"]
    assert_equals_scipy(pathways.select(np.r_[:60, 100 : len(pathways) : 500]), measure, tolerance)


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_of_random_curves_with_twins_equals_scipys(seed):
    random = np.random.default_rng(seed)
    lines = [
        random.normal(0, 4, 3) + random.normal(0, 2, (random.integers(2, 12), 3)).cumsum(axis=0)
        for _ in range(20)
    ]
    twins = [line[::-1] + random.normal(0, random.choice([0, 0.3]), 3) for line in lines[:8]]
    assert_equals_scipy(
        Curves.from_lines(lines + twins), list(COMBINED)[seed % 3], random.choice([0, 0.5, 2])
    )


def test_a_bundle_so_tight_that_every_pair_is_found_at_once_equals_scipys():
    shifts = np.random.default_rng(0).uniform(0, 0.3, (40, 1, 3))
    assert_equals_scipy(
        Curves.from_lines(list(shifts + np.array([(0, 0, 0), (0, 0, 9.5)]))), "longer", 0
    )


def test_resampling_is_even_and_keeps_the_ends():
    corner = Curves.from_lines(
        [np.array([(0, 0, 0), (3, 0, 0), (3, 0, 0), (3, 1, 0)]), np.zeros((2, 3))]
    )
    assert corner.resampled(1.0).line(0) == pytest.approx(
        np.array([(0, 0, 0), (1, 0, 0), (2, 0, 0), (3, 0, 0), (3, 1, 0)])
    )
    assert not corner.outlines(3)[1].any()


def test_a_bundle_that_grows_keeps_its_first_place(model):
    for first, stop in model.tree.spans(5.0, 30):
        sizes = np.diff(
            model.tree.within((first, stop)).bounds(
                model.tree.heights[first + 1 : stop].max() - 1e-9
            )
        )
        assert sizes[0] == sizes.max()


def encloses(solid, point):
    """By the parity of the outlines in which a plane through the point cuts the solid."""
    segments = trimesh.intersections.mesh_plane(solid, (0, 0, 1), point)[..., :2] - point[:2]
    (x0, y0), (x1, y1) = segments[(segments[:, 0, 1] > 0) != (segments[:, 1, 1] > 0)].transpose(
        1, 2, 0
    )
    return np.count_nonzero(x0 - y0 * (x1 - x0) / (y1 - y0) > 0) % 2 == 1


def test_hulls_are_watertight_and_hold_their_bundles(model):
    tree, random = model.tree, np.random.default_rng(0)
    for span in [*tree.spans(tree.natural_threshold, 10)[::4], (0, 1), (0, len(tree.order))]:
        bundle = model.curves["tubes"].select(tree.members(span))
        hull = hull_of(bundle, 1.0)
        solid = trimesh.Trimesh(hull.vertices, hull.faces)
        assert solid.is_watertight and solid.is_winding_consistent and solid.volume > 0
        assert (
            np.mean(
                [encloses(solid, point) for point in random.choice(bundle.points, 60).astype(float)]
            )
            >= 0.95
        )
        assert cdist(hull.vertices[::20], bundle.points).min(axis=1).mean() < 6
        assert set(principal_fibres(model.curves["tubes"], tree.within(span))) <= set(
            tree.members(span)
        )


def test_the_principal_fibre_is_the_middle_one_whichever_way_they_run():
    turns = np.linspace(0, 2.5, 24)
    arcs = [
        np.c_[radius * np.cos(turns), radius * np.sin(turns), 0 * turns]
        for radius in (34, 26, 30, 28, 32)
    ]
    assert (
        principal_fibre(np.array([arc[:: (-1) ** number] for number, arc in enumerate(arcs)])) == 2
    )


def test_each_pathway_goes_to_the_tube_that_it_runs_along(model):
    pathways, tubes = (
        model.curves["pathways"].select(np.arange(0, 20000, 700)),
        model.curves["tubes"].select(np.arange(700)),
    )
    lines = tubes.resampled(1.0).lines()
    gaps = np.array(
        [
            [cdist(one, other).min(axis=1).mean() for other in lines]
            for one in pathways.resampled(1.0).lines()
        ]
    )
    expected = np.where(gaps.min(axis=1) < 4, gaps.argmin(axis=1), -1)
    assert (
        nearest_curves(pathways, tubes, 1.0, 4.0, Workers()).tolist() == expected.tolist()
        and expected.max() > 0
    )


def test_culling_either_way_drops_a_curve_that_a_longer_one_runs_along():
    # The longer zigzags beside the first half of the shorter.
    zigzag = np.c_[np.linspace(0, 20, 201), 0.3 * (-1) ** np.arange(201), np.zeros(201)]
    curves = Curves.from_lines([zigzag, straight((0, 0, 0), (40, 0, 0))])
    assert [
        len(cull_curves(curves, np.ones(2, bool), 0.5, 0.5, Workers(), both))
        for both in (False, True)
    ] == [2, 1]


def test_tissues_are_told_apart_and_only_curves_that_reach_grey_matter_pass():
    truth = np.tile(np.repeat([FLUID, GREY, WHITE, WHITE, GREY], 10)[:, None, None], (1, 8, 8))
    grid, noise = (
        Volume(np.ones(truth.shape, bool), np.eye(4)),
        np.random.default_rng(0).normal(1, 0.08, (3, *truth.shape)),
    )
    typical = np.array([(0, 0.5, 0.13, 0.07), (0, 7e-4, 9e-4, 3e-3), (0, 300, 450, 1000)])
    classes = classify(grid, *map(grid.with_data, typical[:, truth] * noise))
    assert (classes.data == truth).mean() > 0.99
    curves = Curves.from_lines(
        [straight((start, 4, 4), (stop, 4, 4)) for start, stop in ((22, 38), (22, 30), (28, 38))]
    )
    assert ends_in_grey(curves, classes, 1.0).tolist() == [True, False, False]
