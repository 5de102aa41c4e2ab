"""What a pointer's ray meets first, among the things that can be seen,
and how that is described.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from immersive.layers.layer import Part
from immersive.layers.targets import CurveTarget, Span, Target
from immersive.model.model import Model
from immersive.render.drawables import Highlight
from immersive.scene.clipping import Kind
from immersive.scene.state import Point

Candidates = Sequence[tuple[Part, Target]]


class Hit(NamedTuple):
    part: Part
    target: Target
    item: int  # The number of the curve, the face or the plane.
    distance: float  # mm along the ray.
    position: Point  # RAS+ mm. On the smoothed cortex, the place on the folded one.

    @property
    def highlight(self) -> Highlight | None:
        target = self.target
        return (
            (target.layout, self.item)
            if isinstance(target, CurveTarget) and target.layout
            else None
        )


Clearing = tuple[float, float] | None  # From where to where a ray runs through the lens's cone.


def first_hit(
    candidates: Candidates,
    span: Span,
    kept: Mapping[Kind, tuple[float, float]] | None = None,
    clearing: Clearing = None,
) -> Hit | None:
    """`kept` is the stretch of the ray on which each kind of thing shows, if any is clipped."""
    nearest = None
    for part, target in candidates:
        for stretch in _stretches(span, part.clipped_as, kept, clearing) if kept else (span,):
            distance, item = target.meet(stretch)
            if item >= 0:
                nearest = part, target, item
                span = Span(span.origin, span.direction, span.near, distance, span.density)
                break
    if not nearest:
        return None
    part, target, item = nearest
    return Hit(part, target, item, span.far, target.position(item, span.at(span.far)))


def _stretches(
    span: Span, kind: Kind, kept: Mapping[Kind, tuple[float, float]], clearing: Clearing
) -> list[Span]:
    near, far = max(kept[kind][0], span.near), min(kept[kind][1], span.far)
    ends = [(near, far)]
    if clearing and kind != "landmark":
        ends = [(near, min(far, clearing[0])), (max(near, clearing[1]), far)]
    return [span._replace(near=start, far=end) for start, end in ends if start < end]


def position_text(position: Point) -> str:
    """With letters rather than signs, which cannot be misread for another convention."""
    pairs = zip(position, ("LR", "PA", "IS"), strict=True)
    return "  ".join(f"{letters[value >= 0]} {abs(value):.1f}" for value, letters in pairs) + " mm"


def describe(model: Model, hit: Hit) -> str:
    target = hit.target
    facts = [target.title_of(hit.item)]
    tract = (
        f"{target.tracts(hit.item)}\n" if isinstance(target, CurveTarget) and target.tracts else ""
    )
    if isinstance(target, CurveTarget) and target.is_one_curve:
        curves = target.indexed.curves
        start, stop = curves.offsets[hit.item : hit.item + 2].tolist()
        steps = curves.points[start + 1 : stop] - curves.points[start : stop - 1]
        length = np.sqrt((steps * steps).sum(axis=1)).sum()
        facts.append(f"{length:.{int(model.scale < 0.5)}f} mm long")
        if "fa" in curves.point_data:
            total = curves.point_data["fa"][start:stop].sum(dtype=np.float32)
            facts.append(f"mean FA {total / (stop - start):.2f}")
        if curves is model.curves["tubes"]:  # The pathways' groups are too large to search.
            facts += [name for name, members in curves.groups.items() if hit.item in members][:2]
    elif "fa" in model.volumes:
        facts.append(f"FA {model.volumes['fa'].value_at(hit.position):.2f}")
    return f"{tract}{'  ·  '.join(facts)}\n{position_text(hit.position)}"
