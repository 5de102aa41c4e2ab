"""What all layers of curves share, so that they look and are picked alike."""

from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves
from immersive.derived.derived import Derived, once_per_model
from immersive.derived.images import curve_maps
from immersive.layers.layer import Inputs
from immersive.layers.targets import IndexedCurves
from immersive.render.curve_layout import CurveLayout, lay_out
from immersive.render.curve_lists import CurveList, list_curves
from immersive.render.drawables import CurvesDraw, Image

SELECTED_WIDTH = 0.7  # Of curves that are picked out of a set, as a share of a tube's.


class Geometry(NamedTuple):
    layout: CurveLayout
    maps: Image


class Chosen(NamedTuple):
    """Some of a set's curves. `shown` is (M,) bool."""

    listed: CurveList
    shown: np.ndarray


@once_per_model
def _maps(derived: Derived) -> Image:
    return Image.of(curve_maps(derived.model))


def geometry_of(derived: Derived, curves: Curves) -> Geometry:
    model = derived.model
    needs_field = "tensor" in model.volumes and "e2" not in curves.point_data
    layout = lay_out(curves, derived.live.field if needs_field else None, derived.occludes)
    return Geometry(layout, _maps(derived))


@once_per_model
def model_geometry(derived: Derived, name: str) -> Geometry:
    """Of one of the model's sets of curves."""
    return geometry_of(derived, derived.model.curves[name])


@once_per_model
def model_index(derived: Derived, name: str) -> IndexedCurves:
    curves = derived.model.curves[name]
    selection = derived.selection
    return IndexedCurves.of(curves, selection.index if curves is selection.curves else None)


def need_geometry(inputs: Inputs, name: str) -> Geometry:
    return inputs.need(f"{name} geometry", model_geometry, inputs.derived, name)


def need_index(inputs: Inputs, name: str) -> IndexedCurves:
    return inputs.need(f"{name} index", model_index, inputs.derived, name)


def choose(geometry: Geometry, colours: np.ndarray) -> Chosen:
    """`colours` is as `list_curves` takes them."""
    return Chosen(list_curves(geometry.layout, colours), colours != 0)


def tube_radius(inputs: Inputs, width: float = 1.0) -> float:
    """mm."""
    return float(inputs.scene.tubes.radius * inputs.model.scale * width)


def styled(
    inputs: Inputs,
    geometry: Geometry,
    opacity: float,
    chosen: Chosen | None = None,
    width: float = 1.0,
) -> CurvesDraw:
    """In the scene's style."""
    style = inputs.scene.tubes
    return CurvesDraw(
        layout=geometry.layout,
        chosen=chosen.listed if chosen else None,
        maps=geometry.maps,
        radius=tube_radius(inputs, width),
        shape=style.shape,
        colouring=style.colour,
        density=style.density,
        opacity=opacity,
    )


def in_own_colours(
    inputs: Inputs, geometry: Geometry, opacity: float, chosen: Chosen
) -> CurvesDraw:
    """Every chosen curve, in the colour that it was chosen with, whatever the scene's style."""
    draw = styled(inputs, geometry, opacity, chosen, SELECTED_WIDTH)
    return draw._replace(colouring=None, density=1.0)
