"""On the five subjects whose bundles their authors labelled."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from trx import trx_file_memmap

from immersive.bundles.linkage import single_linkage
from immersive.bundles.template import label, template_of
from immersive.core.curves import Curves
from immersive.core.work import Workers
from immersive.exports.templates import read_templates
from immersive.formats import tck, tractograms
from immersive.model.archive import load_model
from immersive.tools.scenes import load_scene
from tests.support import shared
from tests.support.commands import immersive
from tests.support.in_process import run_here

NAMES = ("AF_L", "CC_ForcepsMajor", "CST_R")


def folder(subject):
    return shared.data("bundles", f"sub_{subject}")


def mixed(subject):
    """Shuffled, with half of the curves turned around. Gives the curves and each one's name."""
    named = [
        (line, name)
        for name in NAMES
        for line in tractograms.load(folder(subject) / f"{name}.trk").lines()
    ]
    named = [named[at] for at in np.random.default_rng(subject).permutation(len(named))]
    lines = [line[:: (-1) ** number] for number, (line, _) in enumerate(named)]
    return Curves.from_lines(lines), np.array([name for _, name in named])


@pytest.mark.parametrize("subject", range(1, 6))
def test_clustering_recovers_the_bundles_and_the_other_four_name_them(subject):
    curves, truth = mixed(subject)
    tree = single_linkage(curves, Workers())
    found = sorted(
        truth[tree.members(span)].tolist() for span in tree.spans(tree.natural_threshold)
    )
    assert found == [[name] * 50 for name in NAMES]
    names = label(
        curves, tree, read_templates([folder(other) for other in range(1, 6) if other != subject])
    ).names
    assert sorted(names.values()) == list(NAMES)
    assert all(truth[tree.members(span)].tolist() == [name] * 50 for span, name in names.items())


@pytest.mark.parametrize("subject", range(1, 6))
def test_a_bundle_with_no_good_match_stays_unnamed(subject):
    curves, truth = mixed(subject)
    template = read_templates([folder(subject % 5 + 1)])
    del template.centroids["AF_L"]
    curves, truth = curves.select(np.flatnonzero(truth != "CST_R")), truth[truth != "CST_R"]
    tree = single_linkage(curves, Workers())
    ((span, name),) = label(curves, tree, template).names.items()
    assert {name} == set(truth[tree.members(span)]) == {"CC_ForcepsMajor"}


def test_a_whole_brain_is_named_after_its_twin_in_a_turned_head(real_model_file):
    one, other = (
        load_model(real_model_file(name)) for name in ("siemens-prisma", "siemens-prisma-oblique")
    )
    spans = sorted(one.tree.spans(one.tree.natural_threshold), key=lambda span: span[0] - span[1])[
        :8
    ]
    groups = {str(span): one.tree.members(span) for span in spans}
    matrix = trimesh.transformations.euler_matrix(0.2, 0, 0.15)
    tubes = other.curves["tubes"]
    turned = replace(
        tubes, points=(0.9 * tubes.points @ matrix[:3, :3].T + (30, -20, 40)).astype(np.float32)
    )
    names = label(
        turned, other.tree, template_of(replace(one.curves["tubes"], groups=groups))
    ).names
    assert len(names) >= 6
    for span, name in names.items():
        centres = (
            tubes.select(other.tree.members(span)).points.mean(0),
            one.curves["tubes"].select(groups[name]).points.mean(0),
        )
        assert np.linalg.norm(np.subtract(*centres)) < 15


def test_the_commands():
    curves, truth = mixed(5)
    tck.save(Path("all.tck"), curves)
    immersive("preprocess", "all.tck", "-o", "a.brain")
    immersive("template", folder(1), folder(2), "-o", "t.json")
    run_here(
        "bundles", "a.brain", "--template", "t.json", "--template", folder(3), "-o", "named.trx"
    )
    groups = trx_file_memmap.load("named.trx").groups
    assert {name: truth[members].tolist() for name, members in groups.items()} == {
        name: [name] * 50 for name in NAMES
    }
    run_here("bundles", "a.brain", "--template", "named.trx", "-o", "a.scene.json")
    assert sorted(mark.name for mark in load_scene(Path("a.scene.json")).bundles.marks) == list(
        NAMES
    )
    assert sorted(read_templates([Path("a.brain"), Path("a.scene.json")]).centroids) == list(NAMES)
    assert "1 bundles" in run_here("bundles", "a.brain", "--threshold", 500).stdout
    assert (
        "0 named bundles"
        in run_here("bundles", "a.brain", "--template", "all.tck", status=1).stderr
    )
    run_here("export", "a.brain", "hulls", "hulls.ply")
    assert trimesh.load("hulls.ply").is_watertight


def test_a_template_of_format_1_opens():
    template = read_templates([shared.PROJECT / "tests" / "data" / "template-1.json"])
    assert template.centroids["Up"].tolist() == [
        [[0, 0, 0], [0, 0, 5], [0, 0, 10]]
    ] and template.cloud.shape == (2, 6)
