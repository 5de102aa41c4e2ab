import itertools
import math
from dataclasses import replace
from functools import reduce
from pathlib import Path

import nibabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from immersive.core.curves import Curves
from immersive.core.transforms import compose, transform_points
from immersive.core.volume import Volume
from immersive.derived import curve_sets
from immersive.derived.crossing import through_mask, through_solid
from immersive.derived.curve_index import index_curves
from immersive.derived.properties import properties_of
from immersive.derived.selection import Selection
from immersive.formats import nifti
from immersive.model.archive import load_model
from immersive.scene import regions
from immersive.scene.applying import applied
from immersive.scene.expression import ExpressionError, evaluate, parse
from immersive.scene.state import Query, Region, Scene
from tests.support.in_process import run_here
from tests.support.models import marker_model, straight, tubes_along
from tests.support.peers import mrtrix

RANDOM = np.random.default_rng(1)
CURVES = Curves.from_lines(
    [
        RANDOM.uniform(-20, 20, 3)
        + np.cumsum(step * (RANDOM.normal(size=(count, 3)) + RANDOM.normal(size=3)), axis=0)
        for count, step in zip(
            RANDOM.integers(2, 30, 200), RANDOM.choice([0.3, 1, 5], 200), strict=True
        )
    ]
)
INDEX = index_curves(CURVES)
DENSE = (CURVES.points + np.linspace(0, 1, 101)[:, None, None] * CURVES.segments()).astype(float)
ENDS = CURVES.points[[CURVES.offsets[:-1], CURVES.offsets[1:] - 1], :].astype(float)
seeds = st.integers(0, 10**6)


def any_point(inside):
    return np.logical_or.reduceat(inside.any(axis=0), CURVES.offsets[:-1])


def random_frame(seed, sizes):
    random = np.random.default_rng(seed)
    turn = Rotation.random(random_state=seed).as_matrix() if seed % 4 else np.eye(3)
    return compose(turn * random.uniform(*sizes, 3), random.uniform(-15, 15, 3))


@given(seeds, st.booleans())
def test_a_solid_selects_what_walking_every_curve_finely_selects(seed, is_box):
    frame = random_frame(seed, (0.5, 25))

    def depth(points):
        return np.linalg.norm(
            transform_points(np.linalg.inv(frame), points), np.inf if is_box else 2, axis=-1
        )

    depths = depth(DENSE)
    between_samples = (
        np.linalg.norm(DENSE[1] - DENSE[0], axis=1)
        / 2
        / np.linalg.norm(frame[:3, :3], axis=0).min()
    )
    found = through_solid(INDEX, frame, is_box, ends=False)
    assert (any_point(depths <= 1) <= found).all() and (
        found <= any_point(depths <= 1 + between_samples)
    ).all()
    assert np.array_equal(
        through_solid(INDEX, frame, is_box, ends=True), (depth(ENDS) <= 1).any(axis=0)
    )


@given(seeds)
def test_a_mask_selects_what_its_voxels_select_as_boxes(seed):
    mask = Volume(np.random.default_rng(seed).random((4, 5, 3)) < 0.3, random_frame(seed, (1, 7)))
    for ends in (False, True):
        boxes = [
            mask.ras_from_voxel @ compose(np.eye(3) / 2, voxel) for voxel in np.argwhere(mask.data)
        ]
        expected = np.any([through_solid(INDEX, box, True, ends) for box in boxes], axis=0)
        assert np.array_equal(through_mask(INDEX, mask, ends), expected)


def test_a_crossing_between_two_points_counts():
    index = index_curves(
        Curves.from_lines([[(-10, 0, 0), (10, 0, 0)], [(-10, 1.1, 0), (10, 1.1, 0)]])
    )
    assert through_solid(index, np.eye(4), False, False).tolist() == [True, False]
    assert through_mask(index, Volume(np.ones((1, 1, 1)), np.eye(4)), False).tolist() == [
        True,
        False,
    ]


expressions = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.one_of(
        st.builds("not {}".format, inner),
        st.builds("({})".format, inner),
        st.builds("{} {} {}".format, inner, st.sampled_from(["and", "or"]), inner),
    ),
    max_leaves=10,
)


@given(expressions)
def test_an_expression_means_what_it_means_in_python(text):
    table = np.array(list(itertools.product((False, True), repeat=3)))
    expected = [eval(text, dict(zip("abc", row.tolist(), strict=True))) for row in table]
    for spelled in (
        text,
        text.upper(),
        text.replace("not ", "!").replace(" and ", "&&").replace(" or ", "|"),
    ):
        assert (
            evaluate(parse(spelled, "abc"), lambda name: table[:, "abc".index(name)]).tolist()
            == expected
        )


@pytest.mark.parametrize(
    ("text", "at", "cause"),
    [
        ("a and dog", "dog", "no region called dog"),
        ("a b", "b", "'and' or 'or' is missing"),
        ("(a or b", "", "is missing"),
        ("a)", ")", "has no"),
        ("a and or b", "or", "a region is missing"),
        ("__import__('os')", "__import__", "no region called"),
        ("(" * 99 + "a", "(", "too deeply"),
    ],
)
def test_a_mistake_is_pointed_at(text, at, cause):
    with pytest.raises(ExpressionError, match=cause) as caught:
        parse(text, "ab")
    assert text[caught.value.start : caught.value.stop] == at


def test_toggles_make_an_expression():
    roles = zip("abcde", ("or", "and", "not", "or", "off"), strict=True)
    assert (
        regions.expression_of(Query(tuple(Region(n, role=role) for n, role in roles)))
        == "b and (a or d) and not c"
    )


def test_length_fa_and_curvature_are_those_of_the_geometry_and_select_by_range():
    angles = np.linspace(0, np.pi, 200)
    arc = 20 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    curves = tubes_along(arc, straight((0, 0, 0), (30, 0, 0)))
    measured = properties_of(curves)
    assert np.allclose(
        [each.values for each in measured.values()],
        [(20 * np.pi, 30), (0.5, 0.5), (1 / 20, 0)],
        1e-3,
    )
    selection = Selection(marker_model(replace(curves, curve_data={"algorithm": np.uint8([0, 1])})))
    for query, expected in (
        (Query(length=(40, None)), [True, False]),
        (Query(curvature=(None, 0.01)), [False, True]),
        (Query(fa=(0.6, 1)), [False, False]),
        (Query(algorithm="tend"), [False, True]),
    ):
        assert selection.result(query)[0].tolist() == expected


@given(seeds)
def test_a_twin_holds_the_mirror_image_of_what_its_region_holds(seed):
    random = np.random.default_rng(seed)
    normal = Rotation.random(random_state=seed).apply((1, 0, 0))
    region = Region(
        "a",
        "box",
        tuple(random.normal(size=3)),
        (1, 2, 5),
        tuple(Rotation.random(random_state=seed + 1).as_quat()),
    )
    edits = regions.twinning(Query((region,)), region, np.append(normal, 3))
    twin = reduce(applied, edits, Scene(query=Query((region,)))).query.regions[1]
    points = random.normal(size=(20, 3))
    reflected = points - 2 * (points @ normal + 3)[:, None] * normal
    own, mirrored = (np.linalg.inv(regions.ras_from_unit(each)) for each in (region, twin))
    assert np.allclose(
        np.abs(transform_points(own, points)), np.abs(transform_points(mirrored, reflected))
    )


@given(st.lists(st.booleans(), max_size=40))
def test_a_set_survives_as_text_for_its_own_pathways_only(bits):
    text = curve_sets.encode(np.array(bits, bool), "one")
    assert curve_sets.decode(text, "one", len(bits)).tolist() == bits
    assert (
        curve_sets.decode(text, "other", len(bits)) is None
        and curve_sets.decode("one:?x", "one", 9) is None
    )


def first_points(path):
    return {tuple(line[0]) for line in nibabel.streamlines.load(path).streamlines}


def test_the_command_agrees_with_tckedit_on_real_pathways(real_model_file):
    model = load_model(real_model_file())
    slab = Volume(np.pad(np.ones((3, 30, 30), bool), 1), compose(2 * np.eye(3), (-4, -30, -40)))
    nifti.save(Path("the slab.nii"), slab)
    run_here("export", real_model_file(), "pathways", "all.tck")
    shapes = ["a=ellipsoid:-22,5,0,9,9,9", "b=mask:the slab.nii"]
    run_here(
        "query",
        real_model_file(),
        "a and not b",
        *(f"--region={each}" for each in shapes),
        "-o",
        "ours.tck",
    )
    mrtrix("tckedit", "all.tck", "theirs.tck", "-include", "-22,5,0,9", "-exclude", "the slab.nii")
    ours, theirs = first_points("ours.tck"), first_points("theirs.tck")
    assert len(theirs) > 1000 and len(ours ^ theirs) < 0.01 * len(theirs)

    # tckedit looks at the points alone. With fifty times as many, it sees the crossings between
    # them too.
    pathways = model.curves["pathways"]
    differing = ours ^ theirs
    disputed = [
        line for line in map(pathways.line, range(len(pathways))) if tuple(line[0]) in differing
    ]
    fine = [
        np.concatenate([np.linspace(a, b, 50) for a, b in itertools.pairwise(line)])
        for line in disputed
    ]
    nibabel.streamlines.save(
        nibabel.streamlines.Tractogram(fine, affine_to_rasmm=np.eye(4)), "fine.tck"
    )
    mrtrix("tckedit", "fine.tck", "again.tck", "-include", "-22,5,0,9", "-exclude", "the slab.nii")
    assert first_points("again.tck") == ours - theirs


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["a and not x", "--region", "a=box:0,0,0,1,1,1"], "  a and not x\n            ^\n"),
        (["a", "--region", "a=box:0,0,0,1,1"], "six numbers"),
        (["a", "--region", "a=box:0,0,0,1,1,-1"], "radii[3]"),
        (["", "--length", "9,1"], "is not a range"),
    ],
)
def test_a_wrong_query_gets_a_clear_message(marker_file, arguments, said):
    assert said in run_here("query", marker_file, *arguments, "-o", "a.tck", status=1).stderr


def test_angles_and_endings_on_the_command_line(marker_file):
    def count(*arguments):
        run_here("query", marker_file, "a", *arguments, "-o", "a.trk", "--colour", "#010203")
        return len(nibabel.streamlines.load("a.trk").streamlines)

    assert count("--region", "a=box:0,0,0,1,30,1,0,0,90", "--ends-in", "a") == 0
    assert count("--region", "a=box:0,0,0,1,30,1,0,0,90") == 1
    assert nibabel.streamlines.load("a.trk").tractogram.data_per_streamline["color"].tolist() == [
        [1, 2, 3]
    ]
    assert regions.ray_meets(Region("a", "box"), (20, 0, 0), (-1, 0, 0)) == 14
    assert regions.ray_meets(Region("a"), (20, 0, 0), (1, 0, 0)) == math.inf
