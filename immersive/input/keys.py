"""The keyboard: what each key does, and how the help describes it."""

from collections.abc import Callable
from dataclasses import fields
from typing import TypeVar

from immersive.core.devices import Key
from immersive.scene import slicing
from immersive.scene.actions import Action, Change, Command
from immersive.scene.state import Layers
from immersive.tools import editing
from immersive.tools.session import Session, colourings

Choice = TypeVar("Choice", bound=str)
LAYERS = tuple(field.name for field in fields(Layers))

HELP = (
    ("Drag", "Go around the brain, or turn it"),
    ("Right drag, or Shift + drag", "Pan"),
    ("Wheel", "Zoom"),
    ("R", "Back to the table"),
    ("S", "Next slice plane"),
    ("Up, Down, or Shift + wheel", "Slide the slice"),
    ("Ctrl + drag", "Tilt the slice"),
    ("C", "Cut away what is in front of the slice"),
    ("I", "Next image on the slice"),
    ("D", "Next colouring"),
    ("1 to 9", "Show or hide a layer"),
    ("T", "Next tool; click to use it"),
    ("On a region: drag, wheel", "Move it, resize it; Ctrl + drag turns it"),
    ("Delete", "Remove the selected region"),
    ("K", "Keep the query's result as a tract"),
    ("Ctrl + Z, Ctrl + Y", "Undo, redo"),
    ("Ctrl + O, Ctrl + S", "Open a scan or a model, save the scene"),
    ("P", "Snapshot"),
    ("Tab", "Panel"),
    ("F11", "Full screen"),
    ("H or F1", "This help"),
    ("Q or Esc", "Quit"),
)

_COMMANDS = {
    "r": Command("home"),
    "p": Command("snapshot"),
    "e": Command("swap eyes"),
    "tab": Command("panel"),
    "h": Command("help"),
    "f1": Command("help"),
    "q": Command("quit"),
    "escape": Command("quit", "escape"),
}
_WITH_CONTROL = {"y": Command("redo"), "o": Command("browse", "scan"), "s": Command("save"), "q": Command("quit")}
_SLIDES = {"up": 1, "down": -1, "page_up": 5, "page_down": -5}


def slice_step(session: Session) -> float:
    """A round number of mm: 1 for an adult's brain."""
    return float(f"{session.model.radius / 80:.1g}") if session.model.radius < 60 else 1.0


def action_for(key: Key, session: Session) -> Action | None:
    scene = session.scene
    if "control" in key.modifiers:
        undo = Command("redo" if "shift" in key.modifiers else "undo")
        return undo if key.name == "z" else _WITH_CONTROL.get(key.name)
    if key.name in _SLIDES:
        return slicing.slid(session.model, scene.slice, _SLIDES[key.name] * slice_step(session))
    if key.name.isdecimal() and 1 <= int(key.name) <= len(LAYERS):
        layer = LAYERS[int(key.name) - 1]
        return Change(f"layers.{layer}.visible", not getattr(scene.layers, layer).visible)
    match key.name:
        case "s":
            return slicing.next_plane(session.model, scene.slice)
        case "c":
            return Change("slice.cut", "near" if scene.slice.cut == "off" else "off")
        case "i":
            return Change("slice.image", _after(scene.slice.image, tuple(slicing.slice_images(session.model))))
        case "d":
            return Change("tubes.colour", _after(scene.tubes.colour, colourings(session.model)))
    return _COMMANDS.get(key.name)


def step_for(key: Key) -> Callable[[Session], None] | None:
    """For keys that make several changes at once."""
    steps = {"t": _next_tool, "k": editing.keep_result, "delete": editing.remove_region}
    return None if "control" in key.modifiers else steps.get("delete" if key.name == "backspace" else key.name)


def _next_tool(session: Session) -> None:
    editing.choose_tool(session, _after(session.scene.tool, editing.tools_for(session)))


def _after(current: Choice, choices: tuple[Choice, ...]) -> Choice:
    return choices[(choices.index(current) + 1) % len(choices)] if current in choices else choices[0]
