"""The light that the parts which are shown leave to one another."""

from collections.abc import Iterable, Iterator

import numpy as np

from immersive.layers.layer import Inputs
from immersive.layers.slice import SLICE
from immersive.model.model import Model
from immersive.render.density import Box, Caster
from immersive.render.drawables import CurvesDraw, Drawable, LightDraw, MeshDraw
from immersive.render.light import light_of
from immersive.scene import clipping, slicing
from immersive.scene.slicing import Plane

LIGHT = "light"  # The name of its job, and of its group in a draw list.
_Casting = tuple[tuple[Caster, tuple[Plane, ...]], ...]


def light_among(inputs: Inputs, shown: Iterable[Drawable]) -> Iterator[LightDraw]:
    look = inputs.scene.look
    if not (look.occlusion or look.shadows):
        return
    if casting := tuple(_casting(inputs, shown)):
        yield inputs.need(LIGHT, _light, inputs.model, casting, look.occlusion, look.shadows)


def _casting(
    inputs: Inputs, shown: Iterable[Drawable]
) -> Iterator[tuple[Caster, tuple[Plane, ...]]]:
    """Glass casts no shadow. Nor does the slice, which takes none either: its greys are data."""
    model, scene = inputs.model, inputs.scene
    cut = None
    if cutting := SLICE.cutting(scene):
        cut = slicing.kept_side(model, cutting)
        if cutting.cut == "near" and inputs.preview.outlook.is_above_slice:
            cut = (-cut[0], -cut[1], -cut[2], -cut[3])
    for draw in shown:
        if type(draw) is CurvesDraw:
            uncoloured = draw._replace(colouring=None, point_colours=None)
            yield uncoloured, clipping.kept_sides(model, scene, "fibres", cut)
        elif type(draw) is MeshDraw and not (draw.outline or (draw.shell and draw.opacity < 1)):
            yield draw, clipping.kept_sides(model, scene, draw.kind, cut)


def _light(model: Model, casting: _Casting, ambient: bool, shadows: bool) -> LightDraw:
    box = Box.around([draw for draw, _ in casting], model.centre, model.radius)
    casters = [(draw, np.array(planes, float).reshape(-1, 4)) for draw, planes in casting]
    return light_of(box, casters, ambient, shadows)
