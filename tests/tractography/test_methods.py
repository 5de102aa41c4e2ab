"""The other ways to trace, against known answers."""

from collections import Counter
from itertools import product
from pathlib import Path

import nibabel
import numpy as np
import pytest
from scipy.linalg import expm, logm
from scipy.spatial import KDTree

from immersive.core.curves import Curves
from immersive.core.devices import Stage
from immersive.core.transforms import compose, spread_directions
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.derived import connections as viewing
from immersive.derived.live_tracing import LiveTracing
from immersive.diffusion.field import logarithmic_field, make_field
from immersive.diffusion.maps import matrices_from_tensors, tensors_from_matrices
from immersive.exports.parts import export_part
from immersive.model.archive import load_model, save_model
from immersive.model.settings import resolve_settings
from immersive.pipeline.fibres import with_fibres
from immersive.pipeline.methods import Tracing, evidence_of
from immersive.scene.state import Scene, Seeding
from immersive.tools.connect import ConnectTool
from immersive.tools.session import Session
from immersive.tractography import forward_model as forward
from immersive.tractography.even import even_surfaces
from immersive.tractography.merging import merge, sample_chains
from immersive.tractography.rules import TraceRules
from immersive.tractography.streamlines import trace_rows
from immersive.tractography.streamsurfaces import SurfaceRules
from immersive.tractography.strings import jump_density, jumps_from
from tests.support import phantoms
from tests.support.commands import immersive
from tests.support.crossing import SETTINGS, connections, crossing_model, traced
from tests.support.in_process import run_here
from tests.support.users import pointed


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_integrator_equals_a_plain_one(order):
    from scipy.ndimage import map_coordinates

    tensors = phantoms.helices(phantoms.oblique_grid(), 6.0)

    def direction(point, before):
        voxel = (tensors.voxel_from_ras @ (*point, 1))[:3, None]
        tensor = [map_coordinates(tensors.data[..., each], voxel, order=1)[0] for each in range(6)]
        found = np.linalg.eigh(matrices_from_tensors(np.array(tensor, float)))[1][:, 2]
        return found * np.sign(found @ before)

    points, k1, step = [np.array([12.0, 1, -9])], np.array([0.0, 1, 0]), 2.0
    for _ in range(15):
        k1 = direction(points[-1], k1)
        k2 = direction(points[-1] + step / 2 * k1, k1)
        k3 = direction(points[-1] + step / 2 * k2, k1)
        heading = {1: k1, 2: k2, 4: k1 + 2 * k2 + 2 * k3 + direction(points[-1] + step * k3, k1)}[
            order
        ]
        points.append(points[-1] + step * heading / np.linalg.norm(heading))
    field = make_field(tensors, np.ones(tensors.shape, bool), cubic=False)
    rows, _ = trace_rows(
        field, np.array([[*points[0], 0, 1, 0]]), TraceRules(step, max_length=30.0, order=order)
    )
    assert rows[:, :3] == pytest.approx(np.array(points), abs=2e-4)


def test_the_log_euclidean_field_is_the_exponential_of_the_mean_logarithm():
    ends = [
        each @ each.T * 1e-4 + 3e-4 * np.eye(3)
        for each in np.random.default_rng(1).normal(size=(2, 3, 3))
    ]
    tensors = Volume(
        tensors_from_matrices(np.array(ends, np.float32)).reshape(2, 1, 1, 6), np.eye(4)
    )
    field = logarithmic_field(tensors, np.ones((2, 1, 1), bool))
    rows, _ = trace_rows(
        field, np.array([[0.3, 0, 0, 1, 0, 0]]), TraceRules(0.001, max_length=0.001)
    )
    values = np.linalg.eigvalsh(expm(0.7 * logm(ends[0]) + 0.3 * logm(ends[1])))
    assert rows[0, 3] == pytest.approx((values[2] - values[1]) / values.sum(), abs=1e-4)


@pytest.mark.parametrize(
    ("method", "least"), [("coupled", 0.7), ("split-merge", 0.15), ("tend", 0.15)]
)
def test_a_crossing_that_stops_plain_tracing_is_passed(method, least):
    true, false = connections(traced(crossing_model(20), method).pathways)
    assert (
        connections(traced(crossing_model(20), "rk2").pathways)[0] < 0.02
        and true > least
        and false < true / 4
    )


def test_coupled_tracing_from_the_pointer_crosses_by_a_surface():
    live = LiveTracing(crossing_model(20))
    traced = live.traced(Seeding(coupled=((-25.0, 0.0, 0.0),)))
    points, sheet = traced.fibres.points, traced.surfaces.vertices
    assert points[:, 0].max() > 30 and np.abs(points[:, 1]).max() < 9
    assert (
        np.ptp(sheet[:, :2], axis=0).min() > 8
        and np.abs(sheet).max() < 9
        and np.ptp(sheet[:, 2]) < 2
    )


def test_even_curves_keep_apart_and_leave_no_gap(real_model_file):
    tracing = Tracing(
        load_model(real_model_file()),
        resolve_settings(assignments=["tracking.method=even"]),
        Workers(),
    )
    curves, chosen = tracing.run().pathways, tracing.settings.even
    fine = curves.resampled(0.1)
    search, owner = KDTree(fine.points), fine.curve_of_point()
    pairs = search.query_pairs(chosen.separation, output_type="ndarray")
    assert len(curves) > 1500 and (owner[pairs[:, 0]] == owner[pairs[:, 1]]).all()
    voxels, rules = (
        tracing.seeded.nonzero_points(),
        tracing.rules._replace(step=0.7, max_angle=0.7 * 35),
    )
    eligible = voxels[trace_rows(tracing.field, voxels, rules)[1] > 0]
    assert (
        len(eligible) > 10_000
        and search.query(eligible)[0].max() < chosen.separation * chosen.seed_ratio + 0.01
    )
    taper = curves.point_data["taper"]
    assert taper[curves.offsets[:-1]].max() < 0.2 and np.median(taper) > 0.7


def test_even_surfaces_are_stacked_at_the_seeding_distance():
    grid = phantoms.oblique_grid(20)
    field = make_field(phantoms.sheets(grid, lambda points: 0 * points + (0, 0, 1)), grid.data)
    made = even_surfaces(field, np.zeros((1, 3)), SurfaceRules(min_area=50.0), 2.0, 4.0, Workers())
    heights = np.sort([each.vertices[:, 2].mean() for each in made])
    assert len(made) > 8 and np.diff(heights) == pytest.approx(4.0, abs=0.05)


def test_a_jump_falls_off_as_the_gaussian_of_its_diffusivity():
    tensor, near, far = (
        np.array([[4.0, 1, 1, 0, 0, 0]]),
        np.array([[1.0, 0, 0]]),
        np.array([[3.0, 0, 0]]),
    )
    assert jump_density(tensor, far, 6) / jump_density(tensor, near, 6) == pytest.approx(
        np.exp(-8 / (2 * 9))
    )
    assert jump_density(tensor, far[:, ::-1], 6) / jump_density(tensor, far, 6) == pytest.approx(
        8 * np.exp(-1.5)
    )


# From each node, the chance of each next one. String 0 is the seed.
GRAPH = {
    0: {2: 0.7, 4: 0.3},
    2: {6: 0.6, 8: 0.4},
    4: {8: 0.2, 10: 0.8},
    8: {10: 1.0},
    1: {12: 0.55, 14: 0.45},
    14: {16: 1},
}
FITNESS = np.full(18, 0.9)
FITNESS[[0, 1, 2, 4, 8, 14]] = 0.8, 0.7, 0.6, 0.3, 0.15, 0.4
JUMPS = jumps_from(
    *map(np.array, zip(*((a, b, p) for a in GRAPH for b, p in GRAPH[a].items()), strict=True)),
    FITNESS,
)


def exact_chains():
    def paths(node):
        onward = GRAPH.get(node, {}).items()
        return [((node, *rest), p * chance) for to, p in onward for rest, chance in paths(to)] or [
            ((node,), 1.0)
        ]

    weights = {
        (one, other): p * q * FITNESS[[*one[:-1], *other[:-1]]].min()
        for (one, p), (other, q) in product(paths(0), paths(1))
    }
    return {chain: weight / sum(weights.values()) for chain, weight in weights.items()}


def test_metropolis_hastings_gives_the_exact_distribution():
    chains = sample_chains(JUMPS, range(1), 200_000, 0)[0, :, :, :5].tolist()
    counts = Counter(
        tuple(tuple(node for node in half if node >= 0) for half in chain) for chain in chains
    )
    assert {chain: count / len(chains) for chain, count in counts.items()} == pytest.approx(
        exact_chains(), abs=0.006
    )


def test_a_direct_merge_takes_the_likeliest_jumps_and_counts_each_pair():
    links, chains = merge(JUMPS, 0, 0, Workers())
    assert [half[half >= 0].tolist() for half in chains[0]] == [[0, 2, 6], [1, 12]]
    # String 1 is in its own chain, with 3, and in string 0's, with 0, 3 and 6.
    assert dict(zip(*(each.tolist() for each in links.of(1)), strict=True)) == {
        0: 0.5,
        1: 1,
        3: 1,
        6: 0.5,
    }


def test_pointing_at_a_string_shows_its_own_bundle():
    settings = resolve_settings(assignments=[*SETTINGS, "tracking.method='split-merge'"])
    tracing = Tracing(crossing_model(20), settings, Workers())
    save_model(with_fibres(tracing, tracing.run()), path := Path("a.brain"))
    session = Session(model := load_model(path), Stage("walk"), Scene())
    ConnectTool.choose(session)
    middles = model.curves["strings"].outlines(3)[:, 1]
    target = middles[np.linalg.norm(middles - (-16, 0, 3), axis=1).argmin()]
    ConnectTool(session).click(pointed(session, (*target[:2], 90), target))
    many, few = (
        middles[viewing.string_colours(model, session.scene.strings.selected, at, True) > 0]
        for at in (0.02, 0.3)
    )
    assert len(few) < len(many) / 2 and np.ptp(many[:, 0]) > 20 and np.abs(many[:, 1]).max() < 12


def test_the_forward_model_gives_the_signal_of_a_straight_bundle():
    grid = Volume(np.ones((9, 9, 9), bool), compose(np.diag([-2.0, 2, 2]), (8, -8, -8)))
    gradients, axis = (
        np.column_stack([spread_directions(12), np.full(12, 1000.0)]),
        np.array([2, 1, 2]) / 3,
    )
    fibre, grey = np.exp(-1000 * (3e-4 + 1.4e-3 * (gradients[:, :3] @ axis) ** 2)), np.exp(-0.8)
    evidence = forward.Evidence(
        np.zeros((729, 12)), gradients, np.full(729, 0.25), 1.7e-3, 3e-4, 8e-4, 0.5
    )
    across = np.linalg.svd(axis[None])[2][1:]
    lines = [
        np.outer((-30, 30), axis) + 0.5 * np.array(at) @ across
        for at in product(range(-30, 31), repeat=2)
    ]
    for share, radius in ((0.4, (0.4 * 0.25 / np.pi) ** 0.5), (1.0, 0.5)):
        footprints = forward.footprints_of(Curves.from_lines(lines), grid, radius, Workers())
        simulation = forward.simulate(evidence, footprints, np.arange(len(lines)))
        expected = 0.25 * np.exp(-3) + 0.75 * (share * fibre + (1 - share) * grey)
        assert np.abs(forward.images_of(evidence, simulation) - expected).max() < (
            0.02 if share < 1 else 1e-6
        )
        assert simulation.chi_square.mean() == pytest.approx(
            np.square(expected / 0.5).sum(), rel=0.003
        )


def test_local_updates_add_up_to_the_whole_chi_square():
    model = crossing_model(20)
    evidence, white = evidence_of(model, model.traceable > 0)
    footprints = forward.footprints_of(model.curves["tubes"], white, 2.0, Workers())
    simulation = forward.simulate(evidence, footprints, np.arange(10))
    total = simulation.chi_square.sum()
    for fibre, sign in ((3, -1.0), (12, 1.0), (0, -1.0)):
        total += forward.change(evidence, footprints, simulation, fibre, sign, True)
    afresh = forward.images_of(
        evidence, forward.simulate(evidence, footprints, np.array([1, 2, *range(4, 10), 12]))
    )
    assert total == pytest.approx(np.square((afresh - evidence.measured) / evidence.noise).sum())
    assert evidence.noise == pytest.approx(1 / 20, rel=0.2)


@pytest.mark.parametrize("name", ["siemens-clinical", "canon-flipped"])
def test_fitted_fibres_beat_random_ones_on_a_real_scan(real_model_file, name):
    run_here("track", real_model_file(name), "-o", "a.brain", "--method", "fitted")
    model = load_model(Path("a.brain"))
    export_part(model, "residual", Path("a.nii"))
    assert len(model.curves["tubes"]) == 600 and nibabel.load("a.nii").get_fdata().any()
    assert model.figures["chi_square"] < 0.85 * model.figures["chi_square_at_random"]
    signals, tensors = model.signals, model.volumes["tensor"].data[model.volumes["mask"].data]
    assert np.median(np.abs(signals.attenuation / 200 - signals.predicted_by(tensors))) < 0.025


@pytest.mark.parametrize("method", ["rk4", "tend", "even", "coupled", "split-merge", "fitted"])
def test_the_command_gives_the_same_curves_on_any_threads(tmp_path, method):
    save_model(crossing_model(20), tmp_path / "a.brain")
    options = (
        "--method",
        method,
        "--seeds",
        9000 if method != "fitted" else 300,
        "--min-length",
        15,
        "--step",
        0.5,
    )
    immersive("track", "a.brain", "-o", "one.tck", *options, "--threads", 1)
    run_here("track", "a.brain", "-o", "two.trk", *options, "--threads", 3)
    one, two = (nibabel.streamlines.load(name).streamlines for name in ("one.tck", "two.trk"))
    assert len(one) == len(two) > 10 and one.get_data() == pytest.approx(two.get_data(), abs=1e-3)
    assert Curves.from_lines(list(one)).lengths().min() > 14.99


def test_a_wrong_option_is_named(marker_file):
    assert "--step" in run_here("track", marker_file, "-o", "a.tck", "--step", 0, status=1).stderr
    assert ".tck" in run_here("track", marker_file, "-o", "a.txt", status=1).stderr
