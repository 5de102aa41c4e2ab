"""Labels in two columns beside the model, each with a line to its part, as in a printed atlas."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.bundles.naming.catalogue import abbreviated
from immersive.core.colours import INK, TEXT, Colour
from immersive.layers.furniture import letter_positions
from immersive.layers.layer import Outlook
from immersive.model.model import Model
from immersive.render.marks import Depth, Label, Marks, Rod, Space
from immersive.scene.state import Point, point_of

_TEXT_HEIGHT, _LINE_RADIUS = 0.006, 0.0003  # m
_BEND = 0.8  # Of the way to its label.
_WIDTH, _MOST_WRAPPED = 24, 8  # Letters in a line, and labels in a column that may take two lines.
# In the model's radii.
_COLUMN, _NEAR_COLUMN = 1.12, 0.92
_PITCH, _LETTER_GAP, _CAPTION_HEIGHT = 0.21, 0.14, 1.0
_LOWEST = -0.66  # Or the table would hide a label.
_CELL = 0.08
_CELLS = round(4 / _CELL)


class Callout(NamedTuple):
    """Its line ends on one of the `points` (N, 3), in RAS+ mm."""

    text: str
    colour: Colour
    points: np.ndarray


def callout_marks(
    model: Model, callouts: Sequence[Callout], outlook: Outlook, caption: str
) -> Marks:
    axes = np.array([outlook.right, outlook.up, np.cross(outlook.right, outlook.up)])
    seen = [(each.points - model.centre) @ axes.T / model.radius for each in callouts]

    def in_model(right: float, up: float, nearer: float = 0.0) -> Point:
        return point_of(model.centre + model.radius * np.array([right, up, nearer]) @ axes)

    letters = (letter_positions(model, axes[2]) - model.centre) @ axes.T / model.radius
    exposed = _exposed(seen)
    rods, labels = [], []
    columns = ([], range(len(seen))) if outlook.is_left_covered else _columns(exposed)
    for side, column in zip((-1, 1), columns, strict=True):
        has_room = len(column) <= _MOST_WRAPPED
        ends = {at: _densest(exposed[at], side) for at in column}
        order = sorted(column, key=lambda at: ends[at][1])
        pitch = _PITCH if has_room else _PITCH / 2
        heights = spread([ends[at][1] for at in order], pitch)
        heights = [max(each, _LOWEST + pitch * rank) for rank, each in enumerate(heights)]
        letter = letters[(side * letters[:, 0]).argmax()]
        for at, height in zip(order, _clear_of(letter[1], heights), strict=True):
            text, colour, _ = callouts[at]
            wraps = has_room and not outlook.is_left_covered  # Beside a panel the model is small.
            text = textwrap.fill(text, _WIDTH) if wraps else abbreviated(text)
            across = side * (_COLUMN if wraps else _NEAR_COLUMN)
            place = in_model(across, height)
            # The line keeps in front of the brain until it is clear of it.
            bend = in_model(_BEND * across, _BEND * height + (1 - _BEND) * ends[at][1], ends[at][2])
            rods.append(Rod(Space.MODEL, in_model(*ends[at]), bend, _LINE_RADIUS, colour, 0.8))
            rods.append(Rod(Space.MODEL, bend, place, _LINE_RADIUS, colour, 0.8))
            labels.append(_label(place, text, colour, side))
    ink = INK if outlook.is_on_paper else TEXT
    labels.append(_label(in_model(-0.12, _CAPTION_HEIGHT), caption, ink, -1))
    if outlook.is_on_paper:
        labels = [label._replace(plate=False) for label in labels]
    return Marks(rods, labels)


def _label(place: Point, text: str, colour: Colour, side: int) -> Label:
    """Its text runs from `place` to that side. A panel in the hand may hide it."""
    anchor = (1 - side) / 2, 0.5
    return Label(
        Space.MODEL, place, text, _TEXT_HEIGHT, colour, anchor=anchor, depth=Depth.IN_PLACE
    )


def _clear_of(letter: float, heights: list[float]) -> list[float]:
    """Those above it and those below are moved apart, since a side's letter must not be hidden."""
    below = [each for each in heights if each < letter]
    above = heights[len(below) :]
    drop = max([0.0, *(each - letter + _LETTER_GAP for each in below)])
    lift = max([0.0, *(letter + _LETTER_GAP - each for each in above)])
    return [each - drop for each in below] + [each + lift for each in above]


def _cells(points: np.ndarray) -> np.ndarray:
    """(N,): which cell of the picture holds each of the points (N, 3), as the viewer sees them."""
    columns, rows = ((points[:, :2] + 2) / _CELL).astype(int).clip(0, _CELLS - 1).T
    return columns * _CELLS + rows


def _exposed(seen: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The points of each part that no other hides, or else those that are least hidden."""
    front = np.full(_CELLS**2, -np.inf)
    for points in seen:
        np.maximum.at(front, _cells(points), points[:, 2])
    behind = [front[_cells(points)] - points[:, 2] for points in seen]
    return [points[each <= each.min() + _CELL] for points, each in zip(seen, behind, strict=True)]


def _densest(points: np.ndarray, side: int) -> np.ndarray:
    """A point where many lie together, for choice on that side of the picture."""
    cells = _cells(points)
    return points[(np.bincount(cells)[cells] * np.exp(side * points[:, 0])).argmax()]


def _columns(seen: Sequence[np.ndarray]) -> tuple[list[int], list[int]]:
    """Which go on the left, and which on the right. Neither has more than its share."""
    middles = np.array([points[:, 0].mean() for points in seen])
    order = np.argsort(middles).tolist()
    share = max((len(seen) + 1) // 2, 4)
    split = np.clip(np.count_nonzero(middles < 0), len(seen) - share, share)
    return order[:split], order[split:]


def spread(wanted: Sequence[float], pitch: float) -> list[float]:
    """Rising heights at least `pitch` apart, as near to the `wanted` ones as can be.

    Neighbours that crowd each other are pooled, and each pool is centred on its mean.
    """
    pools: list[list[float]] = []
    for number, height in enumerate(wanted):
        pools.append([height - number * pitch])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    bases = [float(np.mean(pool)) for pool in pools for _ in pool]
    return [base + number * pitch for number, base in enumerate(bases)]
