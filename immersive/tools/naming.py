"""Showing named tracts, and refining one."""

from collections.abc import Collection
from dataclasses import replace

from immersive.bundles.naming.catalogue import KEYS
from immersive.layers.meshes import VENTRICLES
from immersive.layers.named import NAMED_TRACTS
from immersive.layers.pathways import PATHWAYS
from immersive.layers.slice import SLICE
from immersive.scene.actions import Change
from immersive.tools.editing import edit_query, show_overview
from immersive.tools.session import Session


def show_named(session: Session, keys: Collection[str]) -> None:
    """Those alone, in place of the overview. With none, the overview comes back."""
    scene = session.scene
    if keys:
        session.do(Change("named.shown", tuple(key for key in KEYS if key in keys)))
    if NAMED_TRACTS.state(scene).visible == bool(keys):
        return
    session.do(NAMED_TRACTS.switched(bool(keys)))
    if keys or not (scene.tracts or scene.query.active):
        show_overview(session, not keys)
        session.do(SLICE.switched(not keys))
        session.do(VENTRICLES.switched(not keys))  # They are as blue as the corticospinal tract.


def toggle_named(session: Session, key: str) -> None:
    """Add it to those that are shown, or take it away. From all or none, it is shown alone."""
    shown = set(NAMED_TRACTS.keys(session.model, session.scene))
    show_named(session, {key} if shown == set(session.model.named_tracts) else shown ^ {key})


def refine(session: Session, key: str) -> None:
    """The query works on this tract from now on. Its regions stay."""
    query = replace(session.scene.query, within=key, erased="", algorithm="all")
    edit_query(session, [Change("query", query)])
    session.do(PATHWAYS.switched(True))
