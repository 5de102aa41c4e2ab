"""The panel's page for how curves and the cortex look."""

from functools import lru_cache

from slimgui import imgui

from immersive.core import colours
from immersive.core.mesh import Mesh
from immersive.derived.images import colourings, slice_images
from immersive.layers.cortex import CORTEX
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
}
_SCALARS = {
    "fa": ("FA", colours.FA_RANGE),
    "ra": ("RA", colours.RA_RANGE),
    "md": ("MD, µm²/ms", colours.MD_RANGE),
}


def style_page(session: Session, status: Status) -> None:
    offered = [name for name in _COLOURINGS if name in colourings(session.model)]
    colour = session.scene.tubes.colour
    for row in filter(None, (offered[:3], offered[3:])):
        widgets.choice(session, "tubes.colour", {name: _COLOURINGS[name] for name in row})
    if colour == "direction":
        widgets.direction_legend()
    elif colour == "linearity":
        widgets.ramp_legend("Tubes, cl", colours.CL_RANGE, colours.TUBE_LOW, colours.TUBE_HIGH)
    elif colour == "tract":
        widgets.note("Fibres that are in no tract are grey.")
    else:
        widgets.ramp_legend(
            *_SCALARS[colour], colours.SCALAR_LOW, colours.SCALAR_MIDDLE, colours.SCALAR_HIGH
        )
    widgets.ramp_legend("Surfaces, cp", colours.CP_RANGE, colours.SURFACE_LOW, colours.SURFACE_HIGH)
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
