"""The frame's kernels, compiled and as plain Python, against short NumPy twins."""

import ctypes

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from immersive.core.curves import Curves
from immersive.core.devices import View
from immersive.core.ranks import RANKS
from immersive.core.transforms import compose, look_at, projection, transform_points
from immersive.core.tube_geometry import cross_sections
from immersive.render import frame_block, replay
from immersive.render.curve_culling import Cells, Ranges, Rules, choose_ranges
from immersive.render.curve_layout import lay_out
from immersive.render.curve_lists import RUN, list_curves
from immersive.render.frame_block import FrameBlocks, Setting, Viewpoint
from immersive.render.kernels import load_frame_kernels
from immersive.render.marks import Space
from tests.support.models import tubes_along

SEEDS = st.integers(0, 10**6)


def wandering(random, count=40):
    """Smooth curves of 2 to 70 points."""
    steps = [
        random.normal(size=3) + np.cumsum(random.normal(0, 0.1, (size, 3)), axis=0)
        for size in random.integers(2, 70, count)
    ]
    return Curves.from_lines(
        [random.uniform(-40, 40, 3) + np.cumsum(each, axis=0) for each in steps]
    )


def points_of(layout):
    return layout.grid[:3] + layout.grid[3] * layout.points.view(np.uint16)[:, :3]


@pytest.mark.parametrize(
    "fill", [frame_block._fill, frame_block._fill.plain], ids=["compiled", "plain"]
)
@given(SEEDS)
def test_the_frame_block_holds_the_products_of_the_matrices(fill, seed):
    random = np.random.default_rng(seed)
    stance, head, eye, model = (
        compose(turn, random.normal(size=3)) for turn in Rotation.random(4, seed).as_matrix()
    )
    model[:3, :3] *= 0.003
    tangents = (*random.uniform((-1.2, 0.3, -1.2, 0.3), (-0.3, 1.2, -0.3, 1.2)).tolist(),)
    frame = FrameBlocks(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frame_block, "compiled_or_plain", lambda _: fill)
        frame.fill(
            Setting(),
            Viewpoint(head, [View(eye, tangents, (9, 9))], stance, {Space.MODEL: model}),
            1.0,
        )
    matrices = frame.blocks[0, :144].reshape(9, 4, 4).mT
    clip_from_room = projection(*tangents) @ np.linalg.inv(stance @ eye)
    assert np.allclose(matrices[:2], [clip_from_room, clip_from_room @ model], atol=1e-5)
    assert np.allclose(
        matrices[[3 + Space.MODEL, 3 + Space.HEAD]], [model, stance @ head], atol=1e-5
    )
    assert np.allclose(transform_points(model, frame.head[:3]), (stance @ head)[:3, 3])

    points = np.column_stack([random.normal(0, 900, (500, 3)), np.ones(500)])
    x, y, z, w = clip_from_room @ model @ points.T
    assert np.array_equal(
        (frame.frusta[0] @ points.T > 0).all(axis=0), (abs(x) < w) & (abs(y) < w) & (z > -w)
    )


@given(SEEDS)
def test_every_level_keeps_within_its_tolerance_of_the_curves(seed):
    curves = wandering(np.random.default_rng(seed))
    layout = lay_out(curves)
    points = points_of(layout)
    assert np.allclose(
        np.delete(points, [*layout.firsts[:-1], *layout.firsts[1:] - 1], axis=0),
        curves.points,
        atol=layout.grid[3],
    )
    for tolerance, bounds in zip(layout.tolerances, layout.strips.bounds, strict=True):
        kept = np.unique(layout.indices[bounds[0] : bounds[-1]] // 2)
        assert tolerance or len(kept) == len(points)
        left_out = np.setdiff1d(np.arange(len(points)), kept)
        start, end = (points[kept[kept.searchsorted(left_out) + side]] for side in (-1, 0))
        strays = np.linalg.norm(
            np.cross(points[left_out] - start, end - start), axis=1
        ) / np.linalg.norm(end - start, axis=1)
        assert (strays <= tolerance + 2 * layout.grid[3]).all()
    assert len(kept) < 0.6 * len(points)


def test_packed_sections_are_those_of_the_exported_mesh():
    turns = np.linspace(0, 2, 30) + 0.9 * (np.arange(30) > 12)  # With one sudden twist.
    line = np.outer(np.arange(30), (0, 0, 1))
    curves = tubes_along(line, e2=(1, 0, 0), aspect=0.5)
    curves.point_data["e2"][:, :2] = (
        np.column_stack([np.cos(turns), np.sin(turns)]) * (-1) ** np.arange(30)[:, None]
    )
    axes, aspects = cross_sections(curves, curves.tangents())
    packed = lay_out(curves).points.view(np.int8)[1:-1] / 127
    assert np.allclose(packed[:, 12:15], axes, atol=0.02) and np.allclose(
        packed[:, 11], aspects, atol=0.01
    )


def test_a_curve_deep_in_a_bundle_gets_less_light_than_one_on_its_rim():
    places = np.mgrid[-10:10.1:0.5, -10:10.1:0.5].reshape(2, -1).T
    layout = lay_out(
        Curves.from_lines([np.linspace((x, y, -20), (x, y, 20), 65) for x, y in places]),
        occluded=True,
    )
    light = layout.points.view(np.uint8)[layout.firsts[:-1] + 33, 7]
    depth = 10 - np.abs(places).max(axis=1)
    assert light[depth > 5].max() < 0.35 * 255 < light[depth == 0].min()


@given(SEEDS)
def test_a_list_walks_the_same_vertices_as_the_chosen_curves_strips(seed):
    random = np.random.default_rng(seed)
    layout = lay_out(curves := wandering(random))
    colours = (random.integers(1, 2**32, len(curves)) * (random.random(len(curves)) < 0.4)).astype(
        np.uint32
    )
    listed = list_curves(layout, colours)
    owners = layout.firsts.searchsorted(layout.indices // 2, "right") - 1
    for _ in range(20):
        place = random.integers(len(layout.starts)), random.integers(len(layout.spheres))
        ranks = random.integers(1, RANKS + 1)
        expected = np.arange(layout.starts[place][0], layout.starts[place][ranks])
        expected = expected[colours[owners[expected]] != 0]
        runs = listed.runs[
            listed.starts[place][0] // RUN : listed.starts[place][ranks] // RUN
        ].tolist()
        walked = [
            (2 * (word >> 7) + step, colour)
            for word, colour in runs
            for step in range(word >> 3 & 14)
        ]
        assert walked == list(
            zip(expected.tolist(), colours[owners[expected]].tolist(), strict=True)
        )


@given(SEEDS)
def test_culling_keeps_every_point_in_view_and_leaves_some_out(seed):
    load_frame_kernels()
    random = np.random.default_rng(seed)
    layout = lay_out(wandering(random, 150))
    pose, frame = look_at(random.normal(0, 0.02, 3), random.normal(size=3)), FrameBlocks(1)
    view = View(pose, (-0.5, 0.5, -0.5, 0.5), (99, 99))
    frame.fill(
        Setting(), Viewpoint(pose, [view], np.eye(4), {Space.MODEL: compose(np.eye(3) / 1000)}), 1.0
    )
    ranges = Ranges.of(len(layout.spheres))
    choose_ranges(
        Cells(layout.spheres, layout.starts, layout.tolerances),
        Rules(0.3, 0.0, RANKS, False),
        frame,
        ranges,
    )
    drawn = np.zeros(len(layout.points), bool)
    for firsts, counts, draws in zip(ranges.firsts, ranges.counts, ranges.draws, strict=True):
        for first, count in zip(firsts[:draws], counts[:draws], strict=True):
            drawn[layout.indices[first : first + count] // 2] = True
    in_view = (points_of(layout) @ frame.frusta[0, :, :3].T + frame.frusta[0, :, 3] > 0).all(axis=1)
    assert drawn[in_view].all() and not drawn.all()


@pytest.mark.parametrize("run", [replay.replay, replay.replay_in_python])
def test_a_replay_calls_each_function_with_its_arguments(run):
    load_frame_kernels()
    calls = []
    few = ctypes.CFUNCTYPE(None, ctypes.c_int32, ctypes.c_int64)(lambda *given: calls.append(given))
    ten = ctypes.CFUNCTYPE(None, *[ctypes.c_int32] * 10)(lambda *given: calls.append(given))
    few_at, ten_at = (ctypes.cast(each, ctypes.c_void_p).value for each in (few, ten))
    count, rows = np.zeros(1, np.int64), np.zeros((3, replay.ROW), np.int64)
    rows[0, :4] = few_at, replay.PLAIN, -1, 2**40
    rows[1] = ten_at, replay.WIDE, *range(10)
    rows[2, :4] = few_at, 3, 7, count.ctypes.data
    for count[0] in (0, 5):
        run(np.frombuffer(rows.tobytes(), np.int64))
    always = [(-1, 2**40), tuple(range(10))]
    assert calls == [*always, *always, (7, 5)]


@pytest.mark.parametrize("run", [replay.replay, replay.replay_in_python])
@pytest.mark.parametrize(("flag", "expected"), [(0, [3]), (5, [1, 2, 3])])
def test_a_replay_skips_rows_while_their_flag_is_zero(run, flag, expected):
    replay.load_kernel()
    called = []
    function = ctypes.CFUNCTYPE(None, ctypes.c_int64)(called.append)
    flags, rows = np.array([flag], np.int64), np.zeros((4, replay.ROW), np.int64)
    rows[0, 1:4] = replay.SKIP, flags.ctypes.data, 2
    rows[1:, 0], rows[1:, 2] = ctypes.cast(function, ctypes.c_void_p).value, (1, 2, 3)
    run(np.frombuffer(rows.tobytes(), np.int64))
    assert called == expected
