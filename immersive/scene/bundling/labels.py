"""Names that float beside their bundles."""

from functools import lru_cache

import numpy as np

from immersive.bundles.palette import bundle_colours
from immersive.core.colours import linear_from_srgb
from immersive.derived.grouping import Grouping
from immersive.model.model import Model
from immersive.render.marks import Label, Marks, Rod, Space
from immersive.scene.state import Bundles, point_of

_MOST = 60


@lru_cache(1)
def bundle_labels(model: Model, grouping: Grouping, wanted: Bundles) -> Marks:
    """Each on a line from the bundle's outermost part. The selected bundle has one even without a name."""
    marks, cut, selected = Marks(), grouping.cut(wanted), grouping.own(wanted).selected
    texts = {} if selected is None else {cut.span_at(selected): "Selected"}
    for span, text in list((texts | cut.names).items())[:_MOST]:
        if cut.shown[cut.bounds.searchsorted(span[0])]:
            start, end = _leader(model, int(grouping.tree.order[span[0]]))
            colour = point_of(0.25 + 0.75 * linear_from_srgb(bundle_colours(np.array(span[:1]))[0] / 255))
            marks.rods.append(Rod(Space.MODEL, start, end, 0.0004, colour, 0.8))
            marks.labels.append(Label(Space.MODEL, end, text, 0.008, colour, anchor=(0.5, 0.0)))
    return marks


@lru_cache(4 * _MOST)
def _leader(model: Model, tube: int) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    apart = model.curves["tubes"].line(tube) - model.centre
    outermost = apart[np.linalg.norm(apart, axis=1).argmax()]
    stretch = 1 + 0.3 * model.radius / max(float(np.linalg.norm(outermost)), 1e-6)
    return point_of(model.centre + outermost), point_of(model.centre + stretch * outermost)
