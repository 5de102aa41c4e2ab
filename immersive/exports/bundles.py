"""Write a level of the tree: as a tractogram with groups, or as a scene for the viewer."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from immersive.bundles.palette import bundle_colours
from immersive.bundles.template import label
from immersive.bundles.tree import Span, Tree
from immersive.core.curves import Curves
from immersive.core.work import Workers
from immersive.exports.templates import read_templates
from immersive.exports.tracts import distinct_names
from immersive.formats import tractograms
from immersive.layers.bundles import BUNDLES, HULLS
from immersive.layers.meshes import BRAIN
from immersive.layers.table import showing_only
from immersive.model.bundling import tree_of
from immersive.model.model import Model
from immersive.scene.scene_file import save_scene
from immersive.scene.state import MAX_LABEL, BundleMark, Bundles, Scene
from immersive.tools.bundle import BundleTool


def titled(spans: list[Span], names: dict[Span, str]) -> dict[Span, str]:
    """The named first, and then the largest."""
    ranked = sorted(spans, key=lambda span: (span not in names, span[0] - span[1]))
    return {span: names.get(span, f"bundle-{number}") for number, span in enumerate(ranked, 1)}


def save_curves(
    path: Path, curves: Curves, tree: Tree, titles: dict[Span, str], model: Model
) -> None:
    """Every curve, in its own order.

    `bundle` counts from 1, and is 0 for a curve that is in none.
    """
    numbers = np.zeros(len(curves), np.int32)
    colours = np.full((len(curves), 3), 128, np.uint8)
    for number, span in enumerate(titles, 1):
        numbers[tree.members(span)] = number
        colours[tree.members(span)] = bundle_colours(np.array(span[:1]))
    groups = dict(
        zip(
            distinct_names(list(titles.values())),
            (np.sort(tree.members(span)) for span in titles),
            strict=True,
        )
    )
    labelled = replace(
        curves, curve_data=curves.curve_data | {"bundle": numbers, "color": colours}, groups=groups
    )
    tractograms.save(path, labelled, model.volumes["mask"])


def _marked(tree: Tree, threshold: float, min_size: int, names: dict[Span, str]) -> Bundles:
    marks = tuple(BundleMark(*span, name[:MAX_LABEL]) for span, name in names.items())
    return Bundles(threshold, min_size=min_size, tree=tree.fingerprint, marks=marks)


def with_template(scene: Scene, model: Model, templates: Sequence[Path]) -> Scene:
    """With the model's bundles named after the templates, if there are any."""
    if not (templates and model.has("tubes")):
        return scene
    tree = tree_of(model, Workers())
    threshold, names = label(
        model.curves["tubes"], tree, read_templates(templates, model.scale), model.scale
    )
    return replace(scene, bundles=_marked(tree, threshold, scene.bundles.min_size, names))


def save_as_scene(
    path: Path, tree: Tree, threshold: float, min_size: int, names: dict[Span, str]
) -> None:
    bundles = _marked(tree, threshold, min_size, names)
    save_scene(
        replace(
            showing_only(Scene(), (BUNDLES, HULLS, BRAIN)), bundles=bundles, tool=BundleTool.name
        ),
        path,
    )
