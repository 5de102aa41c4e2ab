"""Choosing, opening, closing, naming and keeping a bundle."""

from dataclasses import replace
from typing import Any

import numpy as np

from immersive.bundles.palette import bundle_colours
from immersive.bundles.tree import Span
from immersive.core.colours import hex_from_bytes
from immersive.scene.actions import Add, Change, Remove
from immersive.scene.state import MAX_BUNDLE_MARKS, BundleMark, Bundles, Form
from immersive.tools.editing import add_tract, show_bundles
from immersive.tools.session import Session

_MARKS = "bundles.marks"


def _own_bundles(session: Session) -> Bundles:
    """The scene's, once what was marked on another model's tree has been dropped from it."""
    own = session.derived.grouping.own(session.scene.bundles)
    if own is not session.scene.bundles:
        session.do(Change("bundles", own))
    return own


def selected_span(session: Session) -> Span | None:
    grouping = session.derived.grouping
    wanted = session.scene.bundles
    selected = grouping.own(wanted).selected
    return None if selected is None else grouping.cut(wanted).span_at(selected)


def select(session: Session, tube: int) -> None:
    wanted = _own_bundles(session)
    place = int(session.derived.grouping.tree.places[tube])
    span = selected_span(session)
    again = span is not None and span[0] <= place < span[1]
    session.do(Change("bundles.selected", place))
    session.do(Change("bundles.isolated", again and not wanted.isolated))


def mark(session: Session, span: Span, **values: Any) -> None:
    """A mark that says nothing any more is removed."""
    marks = _own_bundles(session).marks
    index = next((at for at, each in enumerate(marks) if (each.first, each.stop) == span), None)
    changed = replace(BundleMark(*span) if index is None else marks[index], **values)
    if changed == BundleMark(*span):
        if index is not None:
            session.do(Remove(_MARKS, index))
    elif index is not None:
        session.do(Change(f"{_MARKS}.{index}", changed))
    elif len(marks) < MAX_BUNDLE_MARKS:
        session.do(Add(_MARKS, (changed,)))
    else:
        session.notify("Too many bundles are named or opened. Set a level for all first.")


def set_for_all(session: Session, threshold: float | None = None, form: Form | None = None) -> None:
    """Undoes what was opened, or given a form, one at a time. Names stay."""
    name = "form" if form else "threshold"
    for each in _own_bundles(session).marks:
        if getattr(each, name) is not None:
            mark(session, (each.first, each.stop), **{name: None})
    session.do(Change(f"bundles.{name}", form or threshold))


def open_bundle(session: Session, span: Span) -> None:
    """Into its parts, or if it has none, into its fibres."""
    threshold = session.derived.grouping.tree.within(span).splitting_threshold(
        session.scene.bundles.min_size
    )
    if threshold is None:
        mark(session, span, form="fibres")
    else:
        mark(session, span, threshold=max(threshold, 0.0))


def close_bundle(session: Session, span: Span) -> None:
    """Undoes the last opening around it, or else joins it with its nearest neighbour."""
    around = [
        each
        for each in _own_bundles(session).marks
        if each.first <= span[0] and span[1] <= each.stop
    ]
    opened = [
        each
        for each in around
        if each.form == "fibres" or (each.threshold is not None and (each.first, each.stop) != span)
    ]
    if opened:
        inner = min(opened, key=lambda each: each.stop - each.first)
        undone = "form" if inner.form == "fibres" else "threshold"
        mark(session, (inner.first, inner.stop), **{undone: None})
        return
    tree = session.derived.grouping.tree
    heights = np.append(tree.heights, np.inf)
    first, stop = span
    for _ in heights:
        # The bundle grows only when the threshold passes one of the two gaps at its ends.
        height = float(heights[[first, stop]].min())
        if not np.isfinite(height):
            return
        bounds = tree.bounds(height)
        first, stop = bounds[bounds.searchsorted(span[0], "right") - 1 :][:2].tolist()
        if stop - first >= span[1] - span[0] + session.scene.bundles.min_size:
            mark(session, (first, stop), threshold=height)
            return


def can_keep(session: Session) -> bool:
    """Whether it is known yet which tube stands for each pathway. Asking starts the work."""
    grouping = session.derived.grouping
    return session.derived.jobs.ask("nearest tubes", lambda: grouping.nearest_tubes) is not None


def keep(session: Session, span: Span) -> None:
    """As a tract of all the pathways that its tubes stand for."""
    grouping = session.derived.grouping
    members = np.isin(grouping.nearest_tubes, grouping.tree.members(span))
    name = grouping.cut(session.scene.bundles).names.get(span, "")
    show_bundles(session, False)
    add_tract(session, members, name, hex_from_bytes(bundle_colours(np.array(span[:1]))[0]))
