"""The tracts nearest to a lesion, as the scene has them now."""

from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.derived.derived import Derived, once_per_model
from immersive.measures.proximity import Lesion, Proximity, lesions_of
from immersive.model.model import Model
from immersive.scene.state import Query, Tract

REFINED = ""  # In place of a name, for the named tract that the query is refining.


class Neighbour(NamedTuple):
    """If it `is_named`, the proximity's `tract` is a key."""

    is_named: bool
    lesion: int
    proximity: Proximity


def lesion_count(model: Model) -> int:
    return len(lesions_of(model))


def nearest_tracts(
    derived: Derived, lesion: int, kept: tuple[Tract, ...], query: Query
) -> list[Neighbour]:
    """The nearest first. A `lesion` of 0 means whichever is nearest to each tract."""
    own = _own_tracts(derived, kept, query)
    found = []
    for number, each in enumerate(lesions_of(derived.model), 1):
        if lesion in (0, number):
            found += [Neighbour(True, number, near) for near in _named_near(derived, each)]
            found += [Neighbour(False, number, near) for near in each.nearest(own)]
    nearest: dict[tuple[bool, str], Neighbour] = {}
    for neighbour in sorted(found, key=lambda each: each.proximity.rank):
        nearest.setdefault((neighbour.is_named, neighbour.proximity.tract), neighbour)
    return list(nearest.values())


@once_per_model
def _named_near(derived: Derived, lesion: Lesion) -> list[Proximity]:
    return lesion.nearest(_named(derived))


@once_per_model
def _named(derived: Derived) -> dict[str, Curves]:
    return {key: derived.model.named_tract(key) for key in derived.model.named_tracts}


def _own_tracts(derived: Derived, kept: tuple[Tract, ...], query: Query) -> dict[str, Curves]:
    sets = {}
    for tract in kept:
        selection = derived.selections.of_set(tract.members)
        sets[tract.name or "Tract"] = selection, selection.members(tract.members)
    if query.within:
        selection = derived.selections.of_query(query)
        sets[REFINED] = selection, selection.matching(query)
    return {
        name: Curves(selection.curves.points, selection.curves.offsets).select(
            np.flatnonzero(members)
        )
        for name, (selection, members) in sets.items()
    }
