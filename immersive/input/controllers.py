"""How controllers look: a plain wand for every make, with labels that fade once they are learnt."""

from functools import cache

from immersive.core.colours import LASER, MARKER, TEXT
from immersive.core.devices import Side
from immersive.render.marks import Label, Marks, Rod, Space

HAND_SPACES = {"left": Space.LEFT, "right": Space.RIGHT}
_FADE_SECONDS = 1.5
_BODY, _BUTTON = (0.10, 0.11, 0.13), (0.45, 0.48, 0.55)

# Each control's place on the wand, then its label's: mirrored for the left hand, whose x is negated.
_CONTROLS = {
    "select": ((0.0, -0.020, 0.022), (-0.045, -0.012, 0.0)),
    "grab": ((-0.015, -0.024, 0.075), (-0.045, -0.040, 0.075)),
    "stick": ((0.0, 0.020, 0.026), (0.045, 0.045, 0.0)),
    "secondary": ((0.009, 0.014, 0.043), (0.045, 0.015, 0.035)),
    "primary": ((0.006, 0.008, 0.057), (0.045, -0.012, 0.065)),
}
_MAIN_HINTS = {
    "select": "Trigger: use the tool",
    "grab": "Grip: move the brain\nBoth grips: resize",
    "stick": "Stick: teleport, turn",
    "secondary": "Back to the table",
    "primary": "Next slice plane",
}
_OFF_HINTS = {
    "select": "Trigger: hold the slice",
    "grab": "Grip: move the brain",
    "stick": "Stick: slide the slice",
    "secondary": "Panel on or off",
    "primary": "Undo",
}


def _for_side(point: tuple[float, float, float], side: Side) -> tuple[float, float, float]:
    return (point[0] if side == "right" else -point[0], point[1], point[2])


@cache
def _wand(side: Side, pressed: frozenset[str]) -> list[Rod]:
    space = HAND_SPACES[side]
    rods = [
        Rod(space, (0, 0, 0.022), (0, -0.004, 0.045), 0.019, _BODY),
        Rod(space, (0, -0.008, 0.05), (0, -0.045, 0.125), 0.016, _BODY),
        Rod(space, (0, 0, 0.002), (0, 0, 0.004), 0.004, LASER, 0.7),
    ]
    for control, (point, _) in _CONTROLS.items():
        place = _for_side(point, side)
        rods.append(
            Rod(
                space, place, place, 0.0075 if control == "stick" else 0.0055, MARKER if control in pressed else _BUTTON
            )
        )
    return rods


class ControllerLook:
    def __init__(self, walks: bool) -> None:
        """Someone at fixed screens has one wand, and no teleport."""
        self._main_hints = _MAIN_HINTS if walks else _MAIN_HINTS | {key: _OFF_HINTS[key] for key in ("grab", "stick")}
        self._first_used: dict[tuple[bool, str], float] = {}

    def show_hints_again(self) -> None:
        self._first_used.clear()

    def draw(self, marks: Marks, side: Side, is_main: bool, pressed: frozenset[str], time: float, hints: bool) -> None:
        marks.rods += _wand(side, pressed)
        for control in pressed:
            self._first_used.setdefault((is_main, control), time)
        for control, (point, label_point) in _CONTROLS.items() if hints else ():
            opacity = round(1 - (time - self._first_used.get((is_main, control), time)) / _FADE_SECONDS, 1)
            if opacity > 0:
                text = (self._main_hints if is_main else _OFF_HINTS)[control]
                space, end = HAND_SPACES[side], _for_side(label_point, side)
                marks.rods.append(Rod(space, _for_side(point, side), end, 0.0003, _BUTTON, 1.0))
                marks.labels.append(Label(space, end, text, 0.008, TEXT, opacity, (float(end[0] < 0), 0.5)))
