"""A model's bundles."""

from dataclasses import replace
from typing import Any

import numpy as np

from immersive.bundles.abstraction import hull_of
from immersive.bundles.palette import bundle_colours
from immersive.bundles.tree import SHOWN_SIZE, Span, Tree
from immersive.core.colours import linear_from_srgb
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.core.work import Workers
from immersive.model.model import Model

_STANDS_FOR = 2.0  # mm in an adult: the mean gap up to which a tube stands for a pathway.


def tree_of(model: Model, workers: Workers, part: str = "tubes", measure: Any = None) -> Tree:
    """The stored one, if that is what is asked for."""
    if model.tree and part == "tubes" and not measure:
        return model.tree
    from immersive.bundles.linkage import SPACING, TOLERANCE, single_linkage

    chosen = {"measure": "longer", "tolerance": TOLERANCE} | model.settings.get("bundles", {})
    lengths = chosen["tolerance"] * model.scale, SPACING * model.scale
    return single_linkage(model.curves[part], workers, measure or chosen["measure"], *lengths)


def pathway_owners(model: Model, workers: Workers) -> np.ndarray:
    """For each pathway, the tube that stands for it, or −1."""
    from immersive.bundles.proximity import nearest_curves

    curves = model.curves
    return nearest_curves(
        curves["pathways"], curves["tubes"], model.scale, _STANDS_FOR * model.scale, workers
    )


def coloured_hull(model: Model, tree: Tree, span: Span) -> Mesh:
    hull = hull_of(model.curves["tubes"].select(tree.members(span)), model.scale)
    colour = linear_from_srgb(bundle_colours(np.array(span[:1])) / 255).astype(np.float32)
    return replace(hull, vertex_data={"colour": colour.repeat(len(hull.vertices), axis=0)})


def natural_hulls(model: Model) -> Mesh:
    """Those that the viewer starts with."""
    tree = tree_of(model, Workers())
    if not (spans := tree.spans(tree.natural_threshold, SHOWN_SIZE)):
        raise InputError(
            "hulls",
            f"this model has no bundle of {SHOWN_SIZE} tubes",
            "Preprocess it with --preset dense",
        )
    return Mesh.join([coloured_hull(model, tree, span) for span in spans])
