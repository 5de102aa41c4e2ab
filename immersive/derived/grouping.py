"""Cut the tree as a scene asks, and give the bundles their hulls and principal fibres."""

import math
import time
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple, get_args

import numpy as np

from immersive.bundles.abstraction import principal_fibres
from immersive.bundles.palette import bundle_colours
from immersive.bundles.tree import Span, Tree
from immersive.core.mesh import Mesh
from immersive.core.work import Workers
from immersive.model.bundling import coloured_hull, pathway_owners, tree_of
from immersive.model.model import Model
from immersive.scene.state import BundleMark, Bundles, Form

FORMS = get_args(Form)
FIBRES, HULL, PRINCIPAL = range(3)
_MOST_SHAPES, _MOST_REMEMBERED = 400, 2000
_PRINCIPAL_WIDTH = 2.6


class Cut(NamedTuple):
    """`bounds` (B + 1,) is as `Tree.bounds`.

    `shown` and `forms` are (B,), and `passing` (M,) is by place.
    """

    bounds: np.ndarray
    shown: np.ndarray
    forms: np.ndarray
    passing: np.ndarray
    names: dict[Span, str]

    def span_at(self, place: int) -> Span:
        number = int(self.bounds.searchsorted(place, "right"))
        return int(self.bounds[number - 1]), int(self.bounds[number])


class Shape(NamedTuple):
    hull: Mesh  # With the vertex data `normal` and `colour`.
    principals: list[int]


class Look(NamedTuple):
    """`colours` (M,) is each tube's RGBA as `shaders/tube_point.glsl` reads it,
    and zero if it is not drawn.
    """

    colours: np.ndarray
    hulls: list[Mesh]
    missing: list[Span]


class Grouping:
    """Until `make_shapes` has got to a bundle, it shows its fibres.

    `rounds` counts its deliveries.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._tubes = model.curves["tubes"]
        self._shapes: dict[Span, Shape] = {}
        self.rounds = 0
        self.cut = lru_cache(2)(self._cut)

    @cached_property
    def tree(self) -> Tree:
        return tree_of(self._model, Workers())

    @cached_property
    def _mean_fa(self) -> np.ndarray:
        has_fa = "fa" in self._tubes.point_data
        return self._tubes.means("fa")[self.tree.order] if has_fa else np.ones(len(self._tubes))

    @cached_property
    def _palette(self) -> np.ndarray:
        colours = np.pad(
            bundle_colours(np.arange(len(self._tubes))), ((0, 0), (0, 1)), constant_values=50
        )
        return colours.view(np.uint32).ravel()

    @cached_property
    def nearest_tubes(self) -> np.ndarray:
        """For each pathway, the tube that stands for it, or −1."""
        return pathway_owners(self._model, Workers(1))

    def threshold(self, wanted: Bundles) -> float:
        return self.tree.natural_threshold if wanted.threshold is None else wanted.threshold

    def own(self, wanted: Bundles) -> Bundles:
        """Without what was marked on another model's tree."""
        sound = all(mark.first < mark.stop <= len(self._tubes) for mark in wanted.marks)
        if (
            wanted.tree == self.tree.fingerprint
            and sound
            and (wanted.selected or 0) < len(self._tubes)
        ):
            return wanted
        return replace(wanted, tree=self.tree.fingerprint, marks=(), selected=None, isolated=False)

    def _cut(self, wanted: Bundles) -> Cut:
        wanted = self.own(wanted)
        count = len(self._tubes)
        limits = np.full(count + 1, self.threshold(wanted))
        forms = np.full(count, FORMS.index(wanted.form))
        marks: list[BundleMark] = sorted(wanted.marks, key=lambda mark: mark.first - mark.stop)
        for mark in marks:  # The smaller overrule the larger.
            if mark.name or mark.threshold is not None:
                limits[mark.first + 1 : mark.stop] = (
                    1e30 if mark.threshold is None else mark.threshold
                )
                limits[[mark.first, mark.stop]] = -1
            if mark.form:
                forms[mark.first : mark.stop] = FORMS.index(mark.form)
        bounds = self.tree.bounds(limits[:-1])
        passing = self._mean_fa >= wanted.min_fa
        sizes = np.diff(np.append(0, passing.cumsum())[bounds])
        cut = Cut(bounds, sizes >= wanted.min_size, forms[bounds[:-1]], passing, {})
        for mark in marks:
            if mark.name and cut.span_at(mark.first) == (mark.first, mark.stop):
                cut.names[mark.first, mark.stop] = mark.name
                cut.shown[bounds.searchsorted(mark.first)] = True
        if wanted.isolated and wanted.selected is not None:
            cut.shown[:] = (
                np.arange(len(sizes)) == bounds.searchsorted(wanted.selected, "right") - 1
            )
        return cut

    def shown_tubes(self, wanted: Bundles) -> np.ndarray:
        """(M,) bool by tube: those of the bundles that are shown, in whatever form."""
        cut = self.cut(wanted)
        return (np.repeat(cut.shown, np.diff(cut.bounds)) & cut.passing)[self.tree.places]

    def fibre_colours(self, wanted: Bundles) -> np.ndarray:
        """As `Look.colours`, were every bundle shown as its fibres."""
        bounds = self.cut(wanted).bounds
        return np.repeat(self._palette[bounds[:-1]], np.diff(bounds))[
            self.tree.places
        ] * self.shown_tubes(wanted)

    def look(self, wanted: Bundles, with_hulls: bool) -> Look:
        cut = self.cut(wanted)
        order = self.tree.order
        sizes = np.diff(cut.bounds)
        as_fibres = cut.shown.copy()
        abstract = np.flatnonzero(
            cut.shown & ((cut.forms == PRINCIPAL) | ((cut.forms == HULL) & with_hulls))
        )
        abstract = abstract[np.argsort(-sizes[abstract], kind="stable")[:_MOST_SHAPES]]
        hulls, missing, principals = [], [], []
        rows = np.array(
            [abstract, cut.bounds[abstract], cut.bounds[abstract + 1], cut.forms[abstract]]
        ).T.tolist()
        for number, first, stop, form in rows:
            if shape := self._shapes.get((first, stop)):
                as_fibres[number] = False
                principals += shape.principals
                if form == HULL:
                    hulls.append(shape.hull)
            else:
                missing.append((first, stop))
        by_place = np.repeat(self._palette[cut.bounds[:-1]], sizes)
        colours = np.empty(len(order), np.uint32)
        colours[order] = by_place * (np.repeat(as_fibres, sizes) & cut.passing)
        colours[principals] = (
            by_place[self.tree.places[principals]] & 0xFFFFFF | round(50 * _PRINCIPAL_WIDTH) << 24
        )
        return Look(colours, hulls, missing)

    def shape_of(self, span: Span) -> Shape:
        hull = coloured_hull(self._model, self.tree, span)
        data = hull.vertex_data | {"normal": hull.vertex_normals()}
        return Shape(
            replace(hull, vertex_data=data), principal_fibres(self._tubes, self.tree.within(span))
        )

    def make_shapes(self, wanted: Bundles, with_hulls: bool, seconds: float = math.inf) -> None:
        """Those that are missing, the largest first, for about this long."""
        deadline = time.perf_counter() + seconds
        # Another thread reads the old ones.
        shapes = dict(list(self._shapes.items())[-_MOST_REMEMBERED:])
        missing = self.look(wanted, with_hulls).missing
        for span in missing:
            shapes[span] = self.shape_of(span)
            if time.perf_counter() > deadline:
                break
        if missing:
            self._shapes = shapes
            self.rounds += 1
