"""A scene's tracts and a tractogram's groups, as named curves."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from immersive.bundles.naming.catalogue import KIND_OF
from immersive.core.colours import PALETTE
from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.derived.live_tracing import LiveTracing
from immersive.derived.selection import Selections
from immersive.measures.findings import NamedCurves
from immersive.model.model import Model
from immersive.scene.state import Document

_SEEDED = "#f0f0f0"


def tracts_of(model: Model, document: Document) -> list[NamedCurves]:
    """The tracts, and as one more, the fibres that were seeded by hand."""
    selections = Selections(model)
    found = []
    for tract in document.tracts:
        selection = selections.of_set(tract.members)
        if not selection.fits(tract):
            cause = "this tract was kept on another model"
            raise InputError(tract.name, cause, "Use the model that it was made with")
        members = np.flatnonzero(selection.members(tract.members))
        found.append(NamedCurves(tract.name, tract.colour, selection.curves.select(members)))
    if document.seeding.fibres or document.seeding.coupled:
        seeded = LiveTracing(model).traced(replace(document.seeding, surfaces=()))
        found.append(NamedCurves("Seeded", _SEEDED, seeded.fibres))
    if not found:
        raise InputError("tracts", "the scene has none", "Keep a query's result as a tract first")
    return found


def named_tracts_of(model: Model, keys: Iterable[str]) -> list[NamedCurves]:
    """Under their keys, which must be among the model's `named_tracts`."""
    return [NamedCurves(key, KIND_OF[key].colour, model.named_tract(key)) for key in keys]


def groups_of(curves: Curves) -> list[NamedCurves]:
    bare = replace(curves, groups={})
    colours = itertools.cycle(PALETTE)
    return [
        NamedCurves(name, next(colours), bare.select(members))
        for name, members in curves.groups.items()
    ]
