"""The dense set of pathways: all of them or a query's result, and the tracts kept from them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from immersive.bundles.naming.catalogue import KIND_OF, name_of
from immersive.core.colours import linear_from_hex
from immersive.core.ranks import sampling_step
from immersive.derived.derived import Derived
from immersive.derived.selection import Selection
from immersive.derived.tracts import tracts_of
from immersive.layers import curves
from immersive.layers.curves import SELECTED_WIDTH, Chosen
from immersive.layers.layer import Inputs, Layer, PrintedCurves
from immersive.layers.legend import Key, Legend, names_legend
from immersive.layers.targets import CurveTarget, Target
from immersive.model.model import Model
from immersive.render.curve_lists import UNCOLOURED
from immersive.render.drawables import CurvesDraw, Drawable
from immersive.scene.state import Document, LayerState, Query, Region, Tract

_DENSE_WIDTH = 0.35  # Of all the pathways at once, as a share of a tube's.


class _Kept(NamedTuple):
    chosen: Chosen
    owners: np.ndarray  # (M,) as `Selection.owners`
    names: list[str]

    def name_of(self, curve: int) -> str:
        return self.names[self.owners[curve]] or "Pathway"


def _result(derived: Derived, query: Query, tracts: tuple[Tract, ...]) -> Chosen:
    """Without the pathways that are drawn as part of a tract."""
    selection = derived.selections.of_query(query)
    members = selection.matching(query)
    if tracts:
        members = members & (selection.owners(tracts) == 0)
    colour = curves.packed_colour(KIND_OF[query.within].colour) if query.within else UNCOLOURED
    return curves.choose(curves.model_geometry(derived, selection.name), members * colour)


def _kept(derived: Derived, selection: Selection, tracts: tuple[Tract, ...]) -> _Kept:
    colours = [curves.packed_colour(tract.colour, tract.width) for tract in tracts]
    owners = selection.owners(tracts)
    geometry = curves.model_geometry(derived, selection.name)
    chosen = curves.choose(geometry, np.array([0, *colours], np.uint32).take(owners))
    return _Kept(chosen, owners, ["", *(tract.name for tract in tracts)])


def _visible_tracts(scene: Document) -> tuple[Tract, ...]:
    return tuple(tract for tract in scene.tracts if tract.visible) if TRACTS.alpha(scene) else ()


def _queried(inputs: Inputs) -> str:
    """The name of the set of curves that the query works on."""
    return inputs.derived.selections.of_query(inputs.scene.query).name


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
        key = f"query result among {_queried(inputs)}"
        return inputs.need(key, _result, inputs.derived, query, tracts, quick=True)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        geometry = curves.need_geometry(inputs, _queried(inputs))
        opacity = self.alpha(inputs.scene)
        chosen = self._chosen(inputs)
        if chosen and inputs.scene.query.within:
            yield curves.in_own_colours(inputs, geometry, opacity, chosen)
        elif _is_dissected(inputs.scene):
            yield curves.styled(inputs, geometry, opacity, chosen, SELECTED_WIDTH)
        else:
            yield curves.styled(inputs, geometry, opacity, None, _DENSE_WIDTH)._replace(
                elliptical=False
            )

    def legend(self, inputs: Inputs) -> Legend:
        if within := inputs.scene.query.within:
            return (Key.of_hex(name_of(within), KIND_OF[within].colour),)
        return curves.legend_of_style(inputs)

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        if self.is_shown(inputs):
            scene = inputs.scene
            name = _queried(inputs)
            chosen = self._chosen(inputs)
            yield CurveTarget(
                "Pathway",
                curves.need_index(inputs, name),
                curves.tube_radius(
                    inputs, SELECTED_WIDTH if _is_dissected(scene) else _DENSE_WIDTH
                ),
                1.0 if scene.query.within else scene.tubes.density,
                curves.need_geometry(inputs, name).layout,
                chosen.shown if chosen else None,
                tracts=curves.tract_names(inputs, name),
            )

    def warm_up(self, derived: Derived) -> Iterator[Drawable]:
        if self.exists(derived.model):
            regions = Region("a"), Region("b", "mask")
            _result(derived, Query(regions), ())
            curves.model_index(derived, "pathways")
            layout, maps, _ = curves.model_geometry(derived, "pathways")
            yield CurvesDraw(layout, None, maps, 0.0)

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        selection = derived.selections.of_query(scene.query)
        yield PrintedCurves(
            selection.curves.select(np.flatnonzero(selection.matching(scene.query)))
        )


class Tracts(Layer):
    """Its switch also holds for the fibres that were seeded by hand."""

    name = "tracts"
    title = "Tracts"

    def is_shown(self, inputs: Inputs) -> bool:
        return bool(_visible_tracts(inputs.scene)) and inputs.model.has("pathways")

    def _kept(self, inputs: Inputs) -> dict[str, _Kept]:
        """For each set of curves that has any."""
        derived = inputs.derived
        tracts = _visible_tracts(inputs.scene)
        holders = dict.fromkeys(derived.selections.of_set(tract.members) for tract in tracts)
        for each in holders:
            curves.need_geometry(inputs, each.name)
        return {
            each.name: inputs.need(f"kept {each.name}", _kept, derived, each, tracts, quick=True)
            for each in holders
        }

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        opacity = self.alpha(inputs.scene)
        for name, kept in self._kept(inputs).items():
            geometry = curves.need_geometry(inputs, name)
            yield curves.styled(inputs, geometry, opacity, kept.chosen, SELECTED_WIDTH)

    def legend(self, inputs: Inputs) -> Legend:
        if inputs.scene.tubes.colour != "tract":
            return curves.legend_of_style(inputs)
        return names_legend([(each.name, each.colour) for each in _visible_tracts(inputs.scene)])

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        for name, kept in self._kept(inputs).items() if self.is_shown(inputs) else ():
            yield CurveTarget(
                "Pathway",
                curves.need_index(inputs, name),
                curves.tube_radius(inputs, SELECTED_WIDTH),
                inputs.scene.tubes.density,
                curves.need_geometry(inputs, name).layout,
                kept.chosen.shown,
                kept.name_of,
            )

    def printed(self, derived: Derived, scene: Document) -> Iterator[PrintedCurves]:
        if shown := _visible_tracts(scene):
            for tract in tracts_of(derived.model, replace(scene, tracts=shown)):
                yield PrintedCurves(tract.curves, linear_from_hex(tract.colour))


PATHWAYS = Pathways()
TRACTS = Tracts()
