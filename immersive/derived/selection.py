"""The pathways that a scene's query and tracts stand for."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from immersive.derived import curve_sets, masks
from immersive.derived.crossing import through_mask, through_solid
from immersive.derived.curve_index import CurveIndex, index_curves
from immersive.derived.properties import ALGORITHMS, Property, properties_of
from immersive.model.model import NAMED, Model
from immersive.scene import regions
from immersive.scene.expression import evaluate, parse
from immersive.scene.state import MAX_REGIONS, MAX_TRACTS, Query, Range, Region, Tract


class Tally(NamedTuple):
    pathways: int
    mean_length: float  # mm
    mean_fa: float | None

    def __str__(self) -> str:
        facts = ["1 pathway" if self.pathways == 1 else f"{self.pathways:,} pathways"]
        if self.pathways:
            facts.append(f"{self.mean_length:.3g} mm")
        if self.pathways and self.mean_fa is not None:
            facts.append(f"FA {self.mean_fa:.2f}")
        return "  ·  ".join(facts)


class Selection:
    """Each part of a result is remembered, so that dragging one region works out that
    region alone.
    """

    def __init__(self, model: Model, name: str = "pathways") -> None:
        self._model = model
        self.name = name
        self.curves = model.curves[name]
        self._nothing = np.zeros(len(self.curves), bool)
        self._solids: dict[str, tuple[Region, np.ndarray]] = {}
        self._masks = lru_cache(2 * MAX_REGIONS)(self._meeting_mask)
        self._passing = lru_cache(1)(self._within_ranges)
        self.matching = lru_cache(2)(self._matching)
        self.members = lru_cache(MAX_TRACTS + 8)(self._members)
        self.owners = lru_cache(1)(self._owners)
        self.tract_tally = lru_cache(MAX_TRACTS)(
            lambda text: self.tally(np.flatnonzero(self.members(text)))
        )

    @cached_property
    def index(self) -> CurveIndex:
        return index_curves(self.curves)

    @cached_property
    def properties(self) -> dict[str, Property]:
        return properties_of(self.curves)

    @cached_property
    def fingerprint(self) -> str:
        return curve_sets.fingerprint(self.curves)

    def encode(self, members: np.ndarray) -> str:
        return curve_sets.encode(members, self.fingerprint)

    def _members(self, text: str) -> np.ndarray:
        """(M,) bool; nothing for a set that was made on other pathways."""
        members = curve_sets.decode(text, self.fingerprint, len(self.curves))
        return self._nothing if members is None else members

    def fits(self, tract: Tract) -> bool:
        return self.members(tract.members) is not self._nothing

    def meeting(self, region: Region) -> np.ndarray:
        """(M,) bool."""
        if region.shape == "mask":
            return self._masks(region.volume, region.label, region.ends)
        known = self._solids.get(region.name)
        if not known or known[0] != region:
            matrix = regions.ras_from_unit(region)
            known = region, through_solid(self.index, matrix, region.shape == "box", region.ends)
            self._solids[region.name] = known
        return known[1]

    def _meeting_mask(self, volume: str, label: int, ends: bool) -> np.ndarray:
        mask = masks.mask_of(self._model, Region("", volume=volume, label=label))
        return through_mask(self.index, mask, ends)

    def _within_ranges(
        self, ranges: tuple[tuple[str, Range], ...], algorithm: str, erased: str
    ) -> np.ndarray:
        passing = ~self.members(erased)
        for name, (low, high) in ranges:
            if name in self.properties and low is not None:
                passing &= self.properties[name].values >= low
            if name in self.properties and high is not None:
                passing &= self.properties[name].values <= high
        if algorithm != "all":
            passing &= self.curves.curve_data.get("algorithm", self._nothing) == ALGORITHMS.index(
                algorithm
            )
        return passing

    def result(self, query: Query) -> tuple[np.ndarray, Tally]:
        """(M,) bool, and its figures."""
        found = self.matching(query)
        return found, self.tally(np.flatnonzero(found))

    def _matching(self, query: Query) -> np.ndarray:
        found = self._passing(tuple(query.ranges.items()), query.algorithm, query.erased)
        if self.name == NAMED:
            found = found & self._in_tract(query.within)
        named = {region.name: region for region in query.regions}
        if tree := parse(regions.expression_of(query), named):
            found = found & evaluate(tree, lambda name: self.meeting(named[name]))
        return found

    def _in_tract(self, key: str) -> np.ndarray:
        members = self._nothing.copy()
        members[self.curves.groups.get(key, [])] = True
        return members

    def tally(self, indices: np.ndarray) -> Tally:
        """FA is weighted by length, as in the reports."""
        lengths = self.properties["length"].values.take(indices)
        fa = self.properties.get("fa")
        total = float(lengths.sum())
        mean_fa = float((lengths * fa.values.take(indices)).sum()) / (total or 1) if fa else None
        return Tally(len(indices), total / max(len(indices), 1), mean_fa)

    def _owners(self, tracts: tuple[Tract, ...]) -> np.ndarray:
        """(M,) uint8: the last of these tracts that holds each pathway, from 1, or else 0."""
        owners = np.zeros(len(self.curves), np.uint8)
        for number, tract in enumerate(tracts, 1):
            np.maximum(
                owners, self.members(tract.members).view(np.uint8) * np.uint8(number), out=owners
            )
        return owners


class Selections:
    """Queries and kept tracts are sets of the pathways, or else of the named tracts' curves."""

    def __init__(self, model: Model) -> None:
        self.pathways = Selection(model)
        self.every = [self.pathways, *([Selection(model, NAMED)] if model.has(NAMED) else [])]

    def of_query(self, query: Query) -> Selection:
        return self.every[-1] if query.within else self.pathways

    def of_set(self, members: str) -> Selection:
        """The one on which that set was made, if any."""
        last = self.every[-1]
        return last if members.startswith(last.fingerprint) else self.pathways

    def fits(self, tract: Tract) -> bool:
        return self.of_set(tract.members).fits(tract)

    def indices_of(self, tract: Tract) -> np.ndarray:
        """Its curves' places, if the named tracts' curves are counted after the pathways."""
        selection = self.of_set(tract.members)
        first = 0 if selection is self.pathways else len(self.pathways.curves)
        return first + np.flatnonzero(selection.members(tract.members))
