"""The hands' lasers, and the label that says what the main one is on."""

import math

from immersive.core.colours import LASER
from immersive.input.controllers import HAND_SPACES
from immersive.input.hands import Hands, TrackedHand
from immersive.layers.picking import describe
from immersive.render.marks import Label, Marks, Rod
from immersive.tools.session import Session

_READING_SECONDS = 1 / 30  # Figures that changed in every frame could not be read anyway.
_TIP = (0.0, 0.0, 0.0)


def lasers(session: Session, hands: Hands) -> Marks:
    rods = []
    for side, each in hands.tracked.items():
        is_main = side == hands.main
        gesture = each.presses.gesture
        if (gesture and not gesture.shows_laser) or (is_main and hands.locomotion.arc is not None):
            continue
        if is_main and hands.panel_pointer:
            length = hands.panel_pointer.distance
        elif each.pointer and each.pointer.hit:
            length = each.pointer.hit.distance * session.placed.metres_per_mm
        else:
            length = _distance_to_room(session, each)
        space = HAND_SPACES[side]
        end = (0.0, 0.0, -length)
        rods.append(Rod(space, _TIP, end, 0.0007 if is_main else 0.0004, LASER, 1.0))
        rods.append(Rod(space, end, end, 0.0018, LASER, 1.0))
    return Marks(rods)


def _distance_to_room(session: Session, hand: TrackedHand) -> float:
    setting = session.setting
    back, origin = hand.pose[:3, 2:].T.tolist()
    table_x, table_height, table_z = setting.table_top
    if back[1] > 0 and origin[1] > table_height:
        drop = (origin[1] - table_height) / back[1]
        x, z = origin[0] - drop * back[0], origin[2] - drop * back[2]
        if math.hypot(x - table_x, z - table_z) < setting.table_radius:
            return drop
    nearest = math.inf
    for start, away, low, high in zip(
        origin, back, setting.room_low, setting.room_high, strict=True
    ):
        if away and (distance := (start - (low if away > 0 else high)) / away) > 0:
            nearest = min(nearest, distance)
    return nearest if nearest < math.inf else 1.0


class HitLabel:
    def __init__(self) -> None:
        self._marks: Marks | None = None
        self._written_at = -math.inf

    def marks(self, session: Session, hands: Hands) -> Marks | None:
        main = hands.tracked.get(hands.main)
        hit = main.pointer.hit if main and main.pointer and not main.presses.gesture else None
        if not hit:
            self._marks = None
        elif not self._marks or session.time - self._written_at >= _READING_SECONDS:
            text = describe(session.model, hit)
            label = Label(
                HAND_SPACES[hands.main], (0.0, 0.03, -0.06), text, 0.009, anchor=(0.5, -0.5)
            )
            self._marks = Marks(labels=[label])
            self._written_at = session.time
        return self._marks
