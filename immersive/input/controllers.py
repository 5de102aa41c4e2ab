"""How controllers look: a plain wand for every make, with labels that fade once they are learnt."""

import itertools
import math
from functools import cache, lru_cache

import numpy as np

from immersive.core.colours import LASER, MARKER, TEXT
from immersive.core.devices import SIDES, Hand, Side
from immersive.render.marks import Label, Marks, Rod, Space
from immersive.scene.placement import Placed

Hints = tuple[tuple[str, str, float], ...]

HAND_SPACES: dict[Side, Space] = {"left": Space.LEFT, "right": Space.RIGHT}
_FADE_SECONDS = 1.5
_BODY, _BUTTON = (0.10, 0.11, 0.13), (0.45, 0.48, 0.55)

# Each control's place on the wand, then its label's: mirrored for the left hand, whose x is
# negated.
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


EVERY_HINT = frozenset(_CONTROLS)
_HINT_ENDS = {
    side: np.array([(*_for_side(end, side), 1.0) for _, end in _CONTROLS.values()])
    for side in SIDES
}
_ALONG_HINTS = {
    side: np.sign(ends[:, :1, None]) * np.array([0.0, 0.05, 0.1])[:, None]
    for side, ends in _HINT_ENDS.items()
}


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
        radius = 0.0075 if control == "stick" else 0.0055
        rods.append(Rod(space, place, place, radius, MARKER if control in pressed else _BUTTON))
    return rods


@lru_cache(8)
def _labelled(side: Side, pressed: frozenset[str], hints: Hints) -> Marks:
    """Each hint is a control, its text and its opacity."""
    space = HAND_SPACES[side]
    rods = list(_wand(side, pressed))
    labels = []
    for control, text, opacity in hints:
        start, end = (_for_side(point, side) for point in _CONTROLS[control])
        rods.append(Rod(space, start, end, 0.0003, _BUTTON, 1.0))
        labels.append(Label(space, end, text, 0.008, TEXT, opacity, (float(end[0] < 0), 0.5)))
    return Marks(rods, labels)


@lru_cache(4)
def _without(hints: Hints, hidden: frozenset[str]) -> Hints:
    return tuple(each for each in hints if each[0] not in hidden)


class ControllerLook:
    def __init__(self, walks: bool) -> None:
        """Someone at fixed screens has one wand, and no teleport."""
        borrowed = {} if walks else {key: _OFF_HINTS[key] for key in ("grab", "stick")}
        self._texts = {True: _MAIN_HINTS | borrowed, False: _OFF_HINTS}
        self.show_hints_again()

    def show_hints_again(self) -> None:
        self._first_used: dict[tuple[bool, str], float] = {}
        self._fading_until = -math.inf
        self._hints = {is_main: self._faded(is_main, 0.0) for is_main in (True, False)}

    def marks(
        self, side: Side, is_main: bool, hand: Hand, time: float, hidden: frozenset[str]
    ) -> Marks:
        """The hints of the `hidden` controls are left out."""
        pressed = hand.buttons | {"stick"} if math.hypot(*hand.stick) > 0.5 else hand.buttons
        for control in pressed:
            if self._first_used.setdefault((is_main, control), time) == time:
                self._fading_until = time + _FADE_SECONDS
        if self._fading_until > -math.inf:
            self._hints = {each: self._faded(each, time) for each in (True, False)}
            if time > self._fading_until:
                self._fading_until = -math.inf
        hints = self._hints[is_main]
        if hidden:
            hints = _without(hints, hidden)
        return _labelled(side, pressed, hints)

    def hints_over(
        self, side: Side, is_main: bool, pose: np.ndarray, head: np.ndarray, placed: Placed
    ) -> frozenset[str]:
        """The controls whose hints would cover the model. `pose` and `head` are in the room."""
        hints = self._hints[is_main]
        to_model = placed.centre - head
        distance = math.hypot(*to_model.tolist())
        if not hints or distance < placed.radius:  # From among the fibres, every place is alike.
            return frozenset()
        ends = _HINT_ENDS[side] @ pose[:3].T - head
        # Each runs outwards from its line's end, across the view.
        right = np.array([-to_model[2], 0.0, to_model[0]]) / distance
        spots = ends[:, None] + _ALONG_HINTS[side] * right
        cosines = spots @ to_model / (distance * np.sqrt((spots * spots).sum(axis=2)))
        covers = cosines.max(axis=1) > math.sqrt(1 - (placed.radius / distance) ** 2)
        return frozenset(itertools.compress(_CONTROLS, covers.tolist()))

    def _faded(self, is_main: bool, time: float) -> Hints:
        hints = []
        for control, text in self._texts[is_main].items():
            used_for = time - self._first_used.get((is_main, control), time)
            if (opacity := round(1 - used_for / _FADE_SECONDS, 1)) > 0:
                hints.append((control, text, opacity))
        return tuple(hints)
