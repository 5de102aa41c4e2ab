"""Write tracts for other tools, with their names and colours."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from immersive.core.colours import bytes_from_hex
from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.derived.tracts import named_tracts_of, tracts_of
from immersive.formats import tractograms
from immersive.formats.files import plain_name, require_writable
from immersive.layers.named import NAMED_TRACTS
from immersive.measures.findings import NamedCurves
from immersive.model.model import Model
from immersive.scene.state import Document

log = logging.getLogger(__name__)


def tracts_in(model: Model, scene: Document) -> list[NamedCurves]:
    """The named tracts that it shows, and those that were kept or seeded in it."""
    named = named_tracts_of(model, NAMED_TRACTS.keys(model, scene))
    return named + (tracts_of(model, scene) if scene.has_own_tracts or not named else [])


def distinct_names(names: Sequence[str]) -> list[str]:
    """Fit for files and for TRX members, also where case is ignored."""
    taken: dict[str, str] = {}
    for name in (plain_name(re.sub(r"\.", "_", each)) or "tract" for each in names):
        numbered = (f"{name}-{number}" for number in range(2, len(names) + 2))
        free = next(each for each in (name, *numbered) if each.lower() not in taken)
        taken[free.lower()] = free
    return list(taken.values())


def save_tracts(path: Path, tracts: Sequence[NamedCurves], model: Model) -> list[Path]:
    """Only TRX holds names, so in other formats each of several tracts gets a file,
    named after it.
    """
    if path.suffix.lower() not in tractograms.WRITABLE:
        raise InputError(
            path,
            "tracts cannot be written in this format",
            f"Use {', '.join(tractograms.WRITABLE)}",
        )
    names = distinct_names([tract.name for tract in tracts])
    if model.naming and not model.named_tracts.keys().isdisjoint(names):
        log.info("The tracts were named automatically. 'immersive info' says which are doubtful.")
    if len(tracts) == 1 or path.suffix.lower() == ".trx":
        tractograms.save(path, _joined(tracts, names), model.volumes["mask"])
        return [path]
    paths = [path.with_stem(f"{path.stem}-{name}") for name in names]
    for each in paths:
        require_writable(each)
    for tract, name, each in zip(tracts, names, paths, strict=True):
        tractograms.save(each, _joined([tract], [name]), model.volumes["mask"])
    return paths


def _joined(tracts: Sequence[NamedCurves], names: list[str]) -> Curves:
    """Data that all of them have is kept."""
    sets = [
        replace(tract.curves, groups={name: np.arange(len(tract.curves))})
        for tract, name in zip(tracts, names, strict=True)
    ]
    joined = Curves.gathered(sets)
    colours = np.array([bytes_from_hex(tract.colour) for tract in tracts], np.uint8)
    return replace(
        joined,
        curve_data=joined.curve_data | {"color": colours.repeat(list(map(len, sets)), axis=0)},
    )
