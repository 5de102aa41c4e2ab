"""The pathways that a scene's query and tracts stand for."""

from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from immersive.core.work import in_background
from immersive.derived import curve_sets, masks
from immersive.derived.crossing import through_mask, through_solid
from immersive.derived.curve_index import CurveIndex, index_curves
from immersive.derived.properties import ALGORITHMS, Property, properties_of
from immersive.model.model import Model
from immersive.scene import regions
from immersive.scene.expression import evaluate, parse
from immersive.scene.state import MAX_REGIONS, MAX_TRACTS, Query, Range, Region, Scene, Tract

HIDDEN, UNSTAINED, FIRST_TRACT = 0, 1, 2  # The values of `paint`.


class Tally(NamedTuple):
    pathways: int
    mean_length: float  # mm
    mean_fa: float | None

    def __str__(self) -> str:
        facts = [f"{self.pathways:,} pathway{'s' * (self.pathways != 1)}"]
        if self.pathways:
            facts += [f"{self.mean_length:.3g} mm", *([f"FA {self.mean_fa:.2f}"] if self.mean_fa is not None else [])]
        return "  ·  ".join(facts)


class Selection:
    """Each part of a result is remembered, so that dragging one region works out that region alone.

    With `patient` off, a mask that is still being worked out holds nothing, and `pending` is true.
    """

    def __init__(self, model: Model) -> None:
        self._model, self.curves = model, model.curves["pathways"]
        self.patient = True
        self._nothing = np.zeros(len(self.curves), bool)
        self._solids: dict[str, tuple[Region, np.ndarray]] = {}
        self._masks: dict[tuple[str, int, bool], Future[np.ndarray]] = {}
        self.members = lru_cache(MAX_TRACTS + 8)(self._members)
        self.tract_tally = lru_cache(MAX_TRACTS)(lambda text: self.tally(np.flatnonzero(self.members(text))))
        self._passing, self._stains = lru_cache(1)(self._within_ranges), lru_cache(1)(self._stained)
        self._result = lru_cache(1)(self._evaluated)
        self._paint = lru_cache(1)(self._painted)

    @cached_property
    def index(self) -> CurveIndex:
        return index_curves(self.curves)

    @cached_property
    def properties(self) -> dict[str, Property]:
        return properties_of(self.curves)

    @cached_property
    def fingerprint(self) -> str:
        return curve_sets.fingerprint(self.curves)

    @property
    def pending(self) -> int:
        return sum(not job.done() for job in self._masks.values())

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
            return self._meeting_mask(region)
        if self._solids.get(region.name, (None,))[0] != region:
            found = through_solid(self.index, regions.ras_from_unit(region), region.shape == "box", region.ends)
            self._solids[region.name] = region, found
        return self._solids[region.name][1]

    def _meeting_mask(self, region: Region) -> np.ndarray:
        key, index = (region.volume, region.label, region.ends), self.index
        self._masks[key] = job = self._masks.pop(key, None) or in_background(
            lambda: through_mask(index, masks.mask_of(self._model, region), region.ends)
        )
        if len(self._masks) > 2 * MAX_REGIONS:
            del self._masks[next(iter(self._masks))]
        return job.result() if self.patient or job.done() else self._nothing

    def _within_ranges(self, ranges: tuple[tuple[str, Range], ...], algorithm: str, erased: str) -> np.ndarray:
        passing = ~self.members(erased)
        for name, (low, high) in ranges:
            if name in self.properties and low is not None:
                passing &= self.properties[name].values >= low
            if name in self.properties and high is not None:
                passing &= self.properties[name].values <= high
        if algorithm != "all":
            passing &= self.curves.curve_data.get("algorithm", self._nothing) == ALGORITHMS.index(algorithm)
        return passing

    def result(self, query: Query) -> tuple[np.ndarray, Tally]:
        """(M,) bool, and its figures."""
        return self._result(replace(query, selected=""), self.pending)

    def _evaluated(self, query: Query, pending: int) -> tuple[np.ndarray, Tally]:
        found = self._passing(tuple(query.ranges.items()), query.algorithm, query.erased)
        named = {region.name: region for region in query.regions}
        if tree := parse(regions.expression_of(query), named):
            found = found & evaluate(tree, lambda name: self.meeting(named[name]))
        return found, self.tally(np.flatnonzero(found))

    def tally(self, indices: np.ndarray) -> Tally:
        """FA is weighted by length, as in the reports."""
        lengths, fa = self.properties["length"].values.take(indices), self.properties.get("fa")
        total = float(lengths.sum())
        mean_fa = float((lengths * fa.values.take(indices)).sum()) / (total or 1) if fa else None
        return Tally(len(indices), total / max(len(indices), 1), mean_fa)

    def _stained(self, tracts: tuple[Tract, ...]) -> np.ndarray:
        paint = np.zeros(len(self.curves), np.uint8)
        for number, tract in enumerate(tracts, FIRST_TRACT):
            if tract.visible:
                np.maximum(paint, self.members(tract.members).view(np.uint8) * np.uint8(number), out=paint)
        return paint

    def paint(self, scene: Scene) -> np.ndarray:
        """(M,) uint8: how each pathway is shown. Where tracts overlap, the later wins. It is reused while it holds."""
        query = replace(scene.query, selected="") if scene.layers.pathways.alpha else None
        return self._paint(query, scene.tracts if scene.layers.tracts.alpha else (), self.pending)

    def _painted(self, query: Query | None, tracts: tuple[Tract, ...], pending: int) -> np.ndarray:
        stains = self._stains(tracts)
        return np.maximum(stains, self.result(query)[0].view(np.uint8)) if query else stains
