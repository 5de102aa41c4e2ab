"""Choosing, opening, closing, naming and keeping a bundle."""

from dataclasses import replace
from typing import Any

import numpy as np

from immersive.bundles.palette import bundle_colours
from immersive.bundles.tree import Span
from immersive.core.colours import hex_from_bytes
from immersive.scene.actions import Change
from immersive.scene.state import MAX_BUNDLE_MARKS, BundleMark, Form
from immersive.tools.editing import add_tract, show_bundles
from immersive.tools.session import Session


def _change(session: Session, **values: Any) -> None:
    session.do(Change("bundles", replace(session.grouping.own(session.scene.bundles), **values)))


def selected_span(session: Session) -> Span | None:
    wanted = session.grouping.own(session.scene.bundles)
    return None if wanted.selected is None else session.grouping.cut(session.scene.bundles).span_at(wanted.selected)


def select(session: Session, tube: int) -> None:
    """A second click on a bundle isolates it, and a third shows the others again."""
    place, span = int(session.grouping.tree.places[tube]), selected_span(session)
    again = span is not None and span[0] <= place < span[1]
    _change(session, selected=place, isolated=again and not session.scene.bundles.isolated)
    _ = session.grouping.owners  # Ready by the time that it is kept.


def mark(session: Session, span: Span, **values: Any) -> None:
    marks = {(each.first, each.stop): each for each in session.grouping.own(session.scene.bundles).marks}
    marks[span] = replace(marks.get(span, BundleMark(*span)), **values)
    kept = tuple(each for key, each in marks.items() if each != BundleMark(*key))
    if len(kept) > MAX_BUNDLE_MARKS:
        session.notify("Too many bundles are named or opened. Set a level for all first.")
    else:
        _change(session, marks=kept)


def set_for_all(session: Session, threshold: float | None = None, form: Form | None = None) -> None:
    """Undoes what was opened, or given a form, one at a time. Names stay."""
    values: dict[str, Any] = {"form": form} if form else {"threshold": threshold}
    undone: dict[str, Any] = dict.fromkeys(values)
    marks = [replace(each, **undone) for each in session.grouping.own(session.scene.bundles).marks]
    _change(session, marks=tuple(each for each in marks if each != BundleMark(each.first, each.stop)), **values)


def open_bundle(session: Session, span: Span) -> None:
    """Into its parts, or if it has none, into its fibres."""
    threshold = session.grouping.tree.within(span).splitting_threshold(session.scene.bundles.min_size)
    mark(session, span, **({"form": "fibres"} if threshold is None else {"threshold": max(threshold, 0.0)}))


def close_bundle(session: Session, span: Span) -> None:
    """Undoes the last opening around it, or else joins it with its nearest neighbour."""
    grouping = session.grouping
    around = [
        each for each in grouping.own(session.scene.bundles).marks if each.first <= span[0] and span[1] <= each.stop
    ]
    opened = [
        each
        for each in around
        if each.form == "fibres" or (each.threshold is not None and (each.first, each.stop) != span)
    ]
    if opened:
        inner = min(opened, key=lambda each: each.stop - each.first)
        mark(session, (inner.first, inner.stop), **{"form" if inner.form == "fibres" else "threshold": None})
        return
    heights = np.append(grouping.tree.heights, np.inf)
    for height in np.unique(heights[np.isfinite(heights) & (heights >= heights[list(span)].min())]).tolist():
        bounds = grouping.tree.bounds(height)
        first, stop = bounds[bounds.searchsorted(span[0], "right") - 1 :][:2].tolist()
        if stop - first >= span[1] - span[0] + session.scene.bundles.min_size:
            mark(session, (first, stop), threshold=height)
            return


def keep(session: Session, span: Span) -> None:
    """As a tract of all the pathways that its tubes stand for."""
    grouping = session.grouping
    members = np.isin(grouping.owners.result(), grouping.tree.members(span))
    name = grouping.cut(session.scene.bundles).names.get(span, "")
    show_bundles(session, False)
    add_tract(session, members, name, hex_from_bytes(bundle_colours(np.array(span[:1]))[0]))
