"""The panel's page for how curves and the cortex look."""

from functools import lru_cache

from slimgui import imgui

from immersive.core.mesh import Mesh
from immersive.derived.curve_values import curve_values
from immersive.derived.images import colourings, slice_images
from immersive.layers.cortex import CORTEX
from immersive.layers.named import NAMED_TRACTS
from immersive.scene.actions import Change
from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.status import Status

_COLOURINGS = {
    "linearity": "Linearity",
    "direction": "Direction",
    "tract": "Tract",
    "fa": "FA",
    "ra": "RA",
    "md": "MD",
    "value": "Other",
}


def style_page(session: Session, status: Status) -> None:
    offered = [name for name in _COLOURINGS if name in colourings(session.model)]
    for row in filter(None, (offered[:3], offered[3:])):
        widgets.choice(session, "tubes.colour", {name: _COLOURINGS[name] for name in row})
    if session.scene.tubes.colour == "value":
        for key, value in curve_values(session.model).items():
            if widgets.entry(key, value.title, "shown" * (key == session.scene.tubes.value)):
                session.do(Change("tubes.value", key))
    if NAMED_TRACTS.alpha(session.scene):
        widgets.toggle(session, "named.own_colours", "Named tracts keep their colours")
    if session.permits(Change("look", session.scene.look)):  # In a study the protocol decides.
        _depth_cues(session)
    imgui.separator()
    widgets.choice(session, "tubes.shape", {"tubes": "Tubes", "lines": "Lines"})
    if "tensor" in session.model.volumes:
        widgets.choice(
            session, "tubes.shape", {"elliptic": "Elliptic", "square": "Square", "cross": "Cross"}
        )
    scale = session.model.scale
    widgets.label("Radius")
    widgets.slider(session, "tubes.radius", 0.05 * scale, 1.2 * scale, "%.2g mm", scale)
    widgets.label("Density")
    widgets.slider(session, "tubes.density", 5, 100, "%.0f %%", 100)
    if CORTEX.exists(session.model):
        imgui.separator()
        _cortex(session)


def _depth_cues(session: Session) -> None:
    widgets.toggle(session, "look.occlusion", "Occlusion")
    imgui.same_line(0, 20)
    widgets.toggle(session, "look.shadows", "Shadows")
    widgets.toggle(session, "look.silhouettes", "Hidden ventricles and lesions")


@lru_cache(8)
def _largest(mesh: Mesh, overlay: str) -> float:
    return float(abs(mesh.vertex_data[overlay]).max()) or 1.0


def _cortex(session: Session) -> None:
    widgets.label("Cortex")
    widgets.toggle(session, "cortex.smoothed", "Smoothed")
    imgui.same_line(0, 12)
    widgets.toggle(session, "cortex.curvature", "Folds")
    widgets.toggle(session, "cortex.holds_regions", "Regions slide along it")
    sampled = session.model.meshes["cortex"].vertex_data
    if overlays := {
        name: title for name, title in slice_images(session.model).items() if name in sampled
    }:
        widgets.choice(session, "cortex.overlay", {"": "No overlay"} | overlays)
    if session.scene.cortex.overlay in sampled:
        largest = _largest(session.model.meshes["cortex"], session.scene.cortex.overlay)
        widgets.label("Above")
        widgets.slider(session, "cortex.threshold", 0, largest, "%.3g", largest)
