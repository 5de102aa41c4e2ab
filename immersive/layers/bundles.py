"""Bundles: their fibres or principal fibres, their hulls, and their names."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immersive.bundles.palette import bundle_colours
from immersive.core.colours import linear_from_srgb
from immersive.core.mesh import Mesh
from immersive.derived.derived import Derived, once_per_model
from immersive.layers import curves
from immersive.layers.curves import Chosen
from immersive.layers.layer import Inputs, Layer, Part, PrintedCurves
from immersive.layers.targets import CurveTarget, Target
from immersive.model.bundling import coloured_hull
from immersive.model.model import Model
from immersive.render.drawables import Drawable, MeshDraw, Triangles
from immersive.render.marks import Label, Marks, Rod, Space
from immersive.scene.state import Bundles, Document, LayerState, Point, point_of

_MOST_NAMES = 60
_SHAPING_SECONDS = 0.15  # Hulls come a few at a time, so that none queue behind a moving slider.


class _Look(NamedTuple):
    fibres: Chosen
    hulls: Triangles | None


def is_bundled(scene: Document) -> bool:
    return bool(BUNDLES.alpha(scene) or HULLS.alpha(scene))


@lru_cache(1)
def _joined(hulls: tuple[Mesh, ...]) -> Triangles | None:
    return Triangles.of(Mesh.join(hulls)) if hulls else None


def _look(derived: Derived, wanted: Bundles, with_hulls: bool, rounds: int) -> _Look:
    look = derived.grouping.look(wanted, with_hulls)
    fibres = curves.choose(curves.model_geometry(derived, "tubes"), look.colours)
    return _Look(fibres, _joined(tuple(look.hulls)))


def _shape(
    derived: Derived, wanted: Bundles, with_hulls: bool, seconds: float, rounds: int
) -> None:
    derived.grouping.make_shapes(wanted, with_hulls, seconds)


def _need_look(inputs: Inputs) -> _Look:
    """Both jobs are asked for again after each round that made a shape."""
    derived = inputs.derived
    curves.need_geometry(inputs, "tubes")
    wanted = derived, inputs.scene.bundles, bool(HULLS.alpha(inputs.scene))
    seconds = math.inf if derived.jobs.blocking else _SHAPING_SECONDS
    derived.jobs.ask("bundle shapes", _shape, *wanted, seconds, derived.grouping.rounds)
    return inputs.need("bundle look", _look, *wanted, derived.grouping.rounds, quick=True)


class BundleFibres(Layer):
    name = "bundles"
    title = "Bundles"
    default = LayerState(visible=False)
    listed_when_hidden = False

    def exists(self, model: Model) -> bool:
        return model.has("tubes")

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        geometry = curves.need_geometry(inputs, "tubes")
        yield curves.in_own_colours(
            inputs, geometry, self.alpha(inputs.scene), _need_look(inputs).fibres
        )

    def stops_pointer(self, scene: Document) -> bool:
        return is_bundled(scene)

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        """A hull is met by the fibres in it, drawn or not."""
        if not self.exists(inputs.model):
            return
        indexed = curves.need_index(inputs, "tubes")
        grouping = inputs.derived.grouping
        wanted = inputs.scene.bundles
        cut = grouping.cut(wanted)

        def name_of(tube: int) -> str:
            first, stop = span = cut.span_at(grouping.tree.places[tube])
            return f"{cut.names.get(span, 'Bundle')}  ·  {stop - first:,} fibres"

        radius = max(curves.tube_radius(inputs), float(inputs.model.scale))
        shown = grouping.shown_tubes(wanted)
        yield CurveTarget("Bundle", indexed, radius, None, None, shown, name_of, is_one_curve=False)

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        if HULLS.alpha(scene):
            return
        colours = derived.grouping.fibre_colours(scene.bundles)
        for colour in np.unique(colours[colours > 0]):
            members = derived.model.curves["tubes"].select(np.flatnonzero(colours == colour))
            yield PrintedCurves(
                members, linear_from_srgb(np.array([colour]).view(np.uint8)[:3] / 255)
            )


class Hulls(Layer):
    name = "hulls"
    title = "Hulls"
    default = LayerState(visible=False, opacity=0.4)
    listed_when_hidden = False

    def exists(self, model: Model) -> bool:
        return model.has("tubes")

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if hulls := _need_look(inputs).hulls:
            yield MeshDraw(hulls, self.alpha(inputs.scene))

    def warm_up(self, derived: Derived) -> tuple[()]:
        if self.exists(derived.model):  # One hull, since what it imports is slow.
            derived.grouping.shape_of((0, 1))
        return ()

    def printed(self, derived: Derived, scene: Document) -> Iterator[Mesh]:
        cut = derived.grouping.cut(scene.bundles)
        for first in cut.bounds[:-1][cut.shown]:
            yield coloured_hull(derived.model, derived.grouping.tree, cut.span_at(first))


class BundleNames(Part):
    """Each on a line from its bundle's outermost part.

    The selected one has it even with no name.
    """

    name = "bundle names"

    def is_shown(self, inputs: Inputs) -> bool:
        return is_bundled(inputs.scene) and inputs.model.has("tubes")

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        yield inputs.need("bundle names", _names, inputs.derived, inputs.scene.bundles, quick=True)


def _names(derived: Derived, wanted: Bundles) -> Marks:
    grouping = derived.grouping
    cut = grouping.cut(wanted)
    selected = grouping.own(wanted).selected
    texts = {} if selected is None else {cut.span_at(selected): "Selected"}
    rods, labels = [], []
    for (first, _), text in list((texts | cut.names).items())[:_MOST_NAMES]:
        if cut.shown[cut.bounds.searchsorted(first)]:
            start, end = _leader(derived, int(grouping.tree.order[first]))
            colour = point_of(
                0.25 + 0.75 * linear_from_srgb(bundle_colours(np.array([first]))[0] / 255)
            )
            rods.append(Rod(Space.MODEL, start, end, 0.0004, colour, 0.8))
            labels.append(Label(Space.MODEL, end, text, 0.008, colour, anchor=(0.5, 0.0)))
    return Marks(rods, labels)


@once_per_model
def _leader(derived: Derived, tube: int) -> tuple[Point, Point]:
    model = derived.model
    apart = model.curves["tubes"].line(tube) - model.centre
    outermost = apart[np.linalg.norm(apart, axis=1).argmax()]
    stretch = 1 + 0.3 * model.radius / max(float(np.linalg.norm(outermost)), 1e-6)
    return point_of(model.centre + outermost), point_of(model.centre + stretch * outermost)


BUNDLES = BundleFibres()
HULLS = Hulls()
BUNDLE_NAMES = BundleNames()
