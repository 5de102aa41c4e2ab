"""On a real brain: each right answer is worked out again, and no cheap cue gives it away."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pytest
from scipy import ndimage, stats
from scipy.spatial.distance import cdist

from immersive.derived.selection import Selection
from immersive.displays.desktop import ORBIT_STAGE
from immersive.model.archive import load_model
from immersive.scene.state import Scene, Tract
from immersive.study.design import dealt, matched_sets, williams_square
from immersive.study.protocol import Condition
from immersive.study.staging import staged, trial_curves
from immersive.study.tasks.catalogue import KINDS
from immersive.study.tasks.material import Material
from immersive.tools.session import Session
from tests.support.models import marker_model, with_names

DESKTOP = Condition(name="Desktop", display="desktop")


@pytest.fixture(scope="module")
def model(real_model_file):
    return load_model(real_model_file())


@pytest.fixture(scope="module")
def halves(model):
    middles = (
        np.array([line.mean(axis=0) for line in model.curves["pathways"].lines()]) - model.centre
    )
    return {
        "Left": middles[:, 0] < -25,
        "Right": middles[:, 0] > 25,
        "Middle": abs(middles[:, 0]) < 5,
    }


@pytest.fixture(scope="module")
def trials(model, halves):
    tracts = tuple(
        Tract(name, "#ff0000", Selection(model).encode(members)) for name, members in halves.items()
    )
    material = Material(model, Scene(tracts=tracts), 300)
    return cache(
        lambda name: list(
            itertools.islice(KINDS[name].trials(material, np.random.default_rng(5)), 160)
        )
    )


def shown(model, trial):
    """What the participant gets: every line, and those of each mark."""
    copy, scene = staged(model, trial, ORBIT_STAGE, DESKTOP)
    lines, selection = list(copy.curves["pathways"].lines()), Selection(copy)
    marks = [
        [lines[at] for at in np.flatnonzero(selection.members(tract.members))]
        for tract in scene.tracts
    ]
    return lines, marks, Session(copy, ORBIT_STAGE, scene)


def inside(points, box):
    return abs(points - box.centre).max(axis=-1) <= box.radius


def test_the_higher_fa(model, trials):
    fa = model.volumes["fa"]
    for trial in trials("fa")[:25]:
        points = np.concatenate(shown(model, trial)[0])
        voxels = (np.c_[points, np.ones(len(points))] @ fa.voxel_from_ras.T)[:, :3]
        values = ndimage.map_coordinates(fa.data, voxels.T, order=1)
        assert (
            np.argmax([values[inside(points, box)].mean() for box in trial.boxes]) == trial.answer
        )


def test_where_the_marked_fibres_end(model, trials):
    for trial in trials("ends")[:25]:
        for line in map(model.curves["pathways"].line, trial.marked[0].pathways):
            far_end = line[0] if trial.marked[0].start else line[-1]
            assert [inside(far_end, box) for box in trial.boxes] == [
                at == trial.answer for at in range(3)
            ]


def test_whether_two_sets_are_one_bundle(model, trials):
    for trial in trials("bundle")[:25]:
        gaps = cdist(*(np.concatenate(lines) for lines in shown(model, trial)[1][:2]))
        hausdorff = max(gaps.min(axis=0).max(), gaps.min(axis=1).max())
        assert trial.options[trial.answer] == ("Yes" if hausdorff < 11 else "No")


def test_which_tract_is_marked(trials, halves):
    for trial in trials("tract"):
        assert halves[trial.options[trial.answer]][list(trial.marked[0].pathways)].all()


def test_where_the_lesion_is(model, trials):
    for trial in trials("lesion")[:25]:
        points = np.concatenate(shown(model, trial)[0])
        gaps = cdist([box.centre for box in trial.boxes], points).min(axis=1)
        assert [gap > 2.4 for gap in gaps] == [at == trial.answer for at in range(3)]


def seen_from_the_start(model, trial):
    """The two marks in the camera's own frame."""
    _, marks, session = shown(model, trial)
    camera_from_model = np.linalg.solve(session.room_from_tracking, session.placed.room_from_model)
    return [
        np.concatenate(lines) @ camera_from_model[:3, :3].T + camera_from_model[:3, 3]
        for lines in marks[:2]
    ]


def test_which_tube_is_nearer(model, trials):
    for trial in trials("nearer")[:25]:
        ranges = [np.linalg.norm(points, axis=1) for points in seen_from_the_start(model, trial)]
        assert (
            np.argmin([each.mean() for each in ranges])
            == np.argmin([each.min() for each in ranges])
            == trial.answer
        )


def cues_of(model, name, trial):
    """(options, cues): what can be seen of each option without doing the task."""
    if trial.boxes:
        places = np.array([box.centre for box in trial.boxes]) - model.centre
        start = (
            model.curves["pathways"].line(trial.marked[0].pathways[0])[-bool(trial.marked[0].start)]
            if trial.marked
            else model.centre
        )
        return np.c_[
            places, abs(places[:, 0]), np.linalg.norm(places + model.centre - start, axis=1)
        ]
    flat = [points[:, :2] / -points[:, 2:] for points in seen_from_the_start(model, trial)]
    return np.array([[*each.mean(axis=0), np.hypot(*each.mean(axis=0))] for each in flat])


@pytest.mark.parametrize("name", KINDS)
def test_no_colour_order_or_position_gives_the_answer(model, trials, name):
    some = trials(name)

    def by_chance(hits):
        return stats.binomtest(int(hits), len(some), 1 / len(some[0].options)).pvalue > 0.001

    # An option's place in the list also fixes its letter and its colour.
    assert all(by_chance(count) for count in Counter(trial.answer for trial in some).values())
    answers = np.array([trial.answer for trial in some])
    if name == "bundle":
        lines = model.curves["pathways"]
        centres = np.array(
            [
                [lines.select(np.array(m.pathways)).points.mean(axis=0) for m in t.marked]
                for t in some
            ]
        )
        gaps = np.linalg.norm(centres[:, 0] - centres[:, 1], axis=1)
        assert by_chance(((gaps > np.median(gaps)) == answers).sum())
    elif name == "tract":
        assert len({mark.colour for trial in some for mark in trial.marked}) == 1
    else:
        cues = np.array([cues_of(model, name, trial) for trial in some])
        for pick in (np.argmax, np.argmin):
            assert all(map(by_chance, (pick(cues, axis=1) == answers[:, None]).sum(axis=0)))


@pytest.mark.parametrize("name", ["fa", "ends", "lesion", "nearer"])
def test_conditions_get_different_trials_of_equal_difficulty(trials, name):
    hands = dealt(matched_sets(iter(trials(name)), 6, 3, 0), 3, np.random.default_rng(0))
    assert len({trial.stimulus for hand in hands for trial in hand}) == 18
    difficulty = np.array([[trial.difficulty for trial in hand] for hand in hands])
    assert np.ptp(difficulty.mean(axis=1)) < 0.2 * difficulty.std()
    assert len({tuple(sorted(trial.answer for trial in hand)) for hand in hands}) == 1


@pytest.mark.parametrize("count", range(2, 7))
def test_orders_are_balanced_for_position_and_carry_over(count):
    rows = williams_square(count)
    assert all(sorted(row) == list(range(count)) for row in rows) and len(rows) == count * (
        1 + count % 2
    )
    places = Counter(pair for row in rows for pair in enumerate(row))
    follows = Counter(pair for row in rows for pair in itertools.pairwise(row))
    assert len(places) == count**2 and len(set(places.values())) == 1
    assert len(follows) == count * (count - 1) and len(set(follows.values())) == 1


def test_without_a_scene_the_tract_task_asks_for_the_names_that_are_in_no_doubt():
    model = with_names(marker_model())
    material = Material(model, Scene(), 1)
    for trial in itertools.islice(KINDS["tract"].trials(material, np.random.default_rng(0)), 6):
        assert sorted(trial.options) == ["Left corticospinal tract", "Right corticospinal tract"]
        curves, marks = trial_curves(model, trial)
        is_left = curves.select(np.flatnonzero(marks == 0)).points[:, 0] < 0
        assert set(is_left) == {trial.options[trial.answer].startswith("Left")}
        assert "automatic" in trial.question
