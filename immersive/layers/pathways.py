"""The dense set of pathways: all of them or a query's result, and the tracts kept from them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from immersive.core.colours import bytes_from_hex, linear_from_hex
from immersive.core.ranks import sampling_step
from immersive.derived.derived import Derived
from immersive.derived.tracts import tracts_of
from immersive.layers import curves
from immersive.layers.curves import SELECTED_WIDTH, Chosen
from immersive.layers.layer import Inputs, Layer, PrintedCurves
from immersive.layers.targets import CurveTarget, Target
from immersive.model.model import Model
from immersive.render.curve_lists import FULL_WIDTH, UNCOLOURED
from immersive.render.drawables import CurvesDraw, Drawable
from immersive.scene.state import Document, LayerState, Query, Region, Tract

_DENSE_WIDTH = 0.35  # Of all the pathways at once, as a share of a tube's.


class _Kept(NamedTuple):
    chosen: Chosen
    owners: np.ndarray  # (M,) as `Selection.owners`
    names: list[str]


def _result(derived: Derived, query: Query, tracts: tuple[Tract, ...]) -> Chosen:
    """Without the pathways that are drawn as part of a tract."""
    selection = derived.selection
    members = selection.matching(query)
    if tracts:
        members = members & (selection.owners(tracts) == 0)
    return curves.choose(curves.model_geometry(derived, "pathways"), members * UNCOLOURED)


def _kept(derived: Derived, tracts: tuple[Tract, ...]) -> _Kept:
    palette = np.zeros((len(tracts) + 1, 4), np.uint8)
    for number, tract in enumerate(tracts, 1):
        palette[number] = (*bytes_from_hex(tract.colour), round(FULL_WIDTH * tract.width))
    owners = derived.selection.owners(tracts)
    colours = palette.view(np.uint32).ravel().take(owners)
    chosen = curves.choose(curves.model_geometry(derived, "pathways"), colours)
    return _Kept(chosen, owners, ["", *(tract.name for tract in tracts)])


def _visible_tracts(scene: Document) -> tuple[Tract, ...]:
    return tuple(tract for tract in scene.tracts if tract.visible) if TRACTS.alpha(scene) else ()


def _is_dissected(scene: Document) -> bool:
    """Whether few enough are shown, or in such a style, that each is worth seeing as a tube."""
    is_plain = scene.tubes.shape in ("tubes", "lines")
    return scene.query.active or bool(_visible_tracts(scene)) or not is_plain


def sampling_note(model: Model, scene: Document) -> str:
    """What the panel says if the pathways are too many to draw."""
    step = sampling_step(model.curves["pathways"])
    if step > 1 and (PATHWAYS.alpha(scene) or _visible_tracts(scene)):
        return f"One pathway in {step} is drawn."
    return ""


class Pathways(Layer):
    name = "pathways"
    title = "Pathways"
    default = LayerState(visible=False)
    listed_when_absent = True

    def exists(self, model: Model) -> bool:
        return model.has("pathways")

    def _chosen(self, inputs: Inputs) -> Chosen | None:
        query = inputs.scene.query
        tracts = _visible_tracts(inputs.scene)
        if not (query.active or tracts):
            return None
        return inputs.need("query result", _result, inputs.derived, query, tracts, quick=True)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        geometry = curves.need_geometry(inputs, "pathways")
        opacity = self.alpha(inputs.scene)
        if _is_dissected(inputs.scene):
            yield curves.styled(inputs, geometry, opacity, self._chosen(inputs), SELECTED_WIDTH)
        else:
            yield curves.styled(inputs, geometry, opacity, None, _DENSE_WIDTH)._replace(
                elliptical=False
            )

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        if self.is_shown(inputs):
            layout = curves.need_geometry(inputs, "pathways").layout
            indexed = curves.need_index(inputs, "pathways")
            chosen = self._chosen(inputs)
            width = SELECTED_WIDTH if _is_dissected(inputs.scene) else _DENSE_WIDTH
            radius = curves.tube_radius(inputs, width)
            density = inputs.scene.tubes.density
            yield CurveTarget(
                "Pathway", indexed, radius, density, layout, chosen.shown if chosen else None
            )

    def warm_up(self, derived: Derived) -> Iterator[Drawable]:
        if self.exists(derived.model):
            regions = Region("a"), Region("b", "mask")
            _result(derived, Query(regions), ())
            curves.model_index(derived, "pathways")
            layout, maps = curves.model_geometry(derived, "pathways")
            yield CurvesDraw(layout, None, maps, 0.0)

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        members = derived.selection.matching(scene.query)
        yield PrintedCurves(derived.selection.curves.select(np.flatnonzero(members)))


class Tracts(Layer):
    """Its switch also holds for the fibres that were seeded by hand."""

    name = "tracts"
    title = "Tracts"

    def is_shown(self, inputs: Inputs) -> bool:
        return bool(_visible_tracts(inputs.scene)) and inputs.model.has("pathways")

    def _kept(self, inputs: Inputs) -> _Kept:
        return inputs.need(
            "kept tracts", _kept, inputs.derived, _visible_tracts(inputs.scene), quick=True
        )

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        geometry = curves.need_geometry(inputs, "pathways")
        chosen = self._kept(inputs).chosen
        yield curves.styled(inputs, geometry, self.alpha(inputs.scene), chosen, SELECTED_WIDTH)

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        if self.is_shown(inputs):
            layout = curves.need_geometry(inputs, "pathways").layout
            indexed = curves.need_index(inputs, "pathways")
            chosen, owners, names = self._kept(inputs)
            radius = curves.tube_radius(inputs, SELECTED_WIDTH)
            density = inputs.scene.tubes.density

            def name_of(curve: int) -> str:
                return names[owners[curve]] or "Pathway"

            yield CurveTarget("Pathway", indexed, radius, density, layout, chosen.shown, name_of)

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        if shown := _visible_tracts(scene):
            for tract in tracts_of(derived.model, replace(scene, tracts=shown)):
                yield PrintedCurves(tract.curves, linear_from_hex(tract.colour))


PATHWAYS = Pathways()
TRACTS = Tracts()
