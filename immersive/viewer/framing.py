"""Frame a still so that the brain, its letters and its labels fill the picture."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.core.transforms import transform_points
from immersive.layers.furniture import extent_of
from immersive.render import letters
from immersive.render.frame_block import LEGIBLE_TANGENT
from immersive.render.marks import Depth, Label, Marks, Space
from immersive.scene.state import point_of
from immersive.tools.session import Session

_MARGIN = 0.02  # Of the shorter side.
_FARTHEST = 2.5  # Model radii. A pin beyond that is left outside.
_MOST_SHRINKING = 3.0  # Of the brain, to make room for text. In a thumbnail, labels are cut off.
_LETTER_WIDTH, _LINE_HEIGHT = 0.52, 1.3  # In text heights.

Tangents = tuple[float, float, float, float]


class Subject(NamedTuple):
    """What a camera sees, in tangents from its axis.

    `outline` is (N, 2). Each text has a place (T, 2), a height (T,), and a box (T, 2, 2) of its low
    and high corner in that height.
    """

    outline: np.ndarray
    places: np.ndarray
    heights: np.ndarray
    boxes: np.ndarray


def subject_of(session: Session, head: np.ndarray) -> Subject:
    """The whole brain counts, whatever is shown of it, so that pictures of it can be compared."""
    model, placed = session.model, session.placed
    pose = session.room_from_tracking @ head
    eye_from_model = np.linalg.solve(pose, placed.room_from_model)
    session.seen_by(head)
    labels = [
        label
        for group in session.draw_list().values()
        for marks in group
        if isinstance(marks, Marks)
        for label in marks.labels
        if label.space == Space.MODEL
    ]
    around = letters.letter_places(
        point_of(model.centre), extent_of(model), model.radius, placed.to_model(pose[:3, 3])
    )
    anchors, heights, boxes = [], [], []
    for label in labels:
        is_around = label.depth == Depth.AROUND
        *anchor, opacity = around[int(label.position[0])] if is_around else (*label.position, 1)
        if opacity and math.dist(anchor, model.centre) < _FARTHEST * model.radius:
            anchors.append(anchor)
            heights.append(label.height * (placed.radius if label.depth >= Depth.COMPASS else 1))
            boxes.append(_box(label))
    outline = transform_points(eye_from_model, _outline(session))
    seen = transform_points(eye_from_model, np.reshape(anchors, (-1, 3)))
    return Subject(
        outline[:, :2] / -outline[:, 2:],
        seen[:, :2] / -seen[:, 2:],
        np.divide(heights, -seen[:, 2]),
        np.reshape(boxes, (-1, 2, 2)),
    )


def _outline(session: Session) -> np.ndarray:
    """(N, 3) RAS+ mm: points that everything lies among."""
    model, scene = session.model, session.scene
    parts = [model.meshes["brain"].vertices]
    if "cortex" in model.meshes:
        parts.append(model.meshes["cortex"].vertices[::7])
    if not model.has("brain"):
        parts.append(model.volumes["mask"].nonzero_points())
    if not model.has("brain") or scene.slice.whole_head or not scene.look.finish:
        head = model.volumes["head"]
        parts.append(head.with_data(head.data > 0.5).nonzero_points())
    return np.concatenate(parts)


def _box(label: Label) -> np.ndarray:
    lines = label.text.split("\n")
    size = np.array([_LETTER_WIDTH * max(map(len, lines)), _LINE_HEIGHT * len(lines)])
    size += (0.7, 0.3) if len(label.text) > 1 else (0.3, -0.3)
    return np.array([-size * label.anchor, size - size * label.anchor])


def framed(
    subjects: Sequence[Subject], size: tuple[int, int], text: float, footer: int
) -> Tangents:
    """Those of a picture of `size` pixels that holds them all, above `footer` pixels.

    Text is at least `text` pixels high.
    """
    outline, places, heights, boxes = map(np.concatenate, zip(*subjects, strict=True))
    room = np.array([size[0], size[1] - footer]) - 2 * _MARGIN * min(size)
    coarsest = _MOST_SHRINKING * float((np.ptp(outline, axis=0) / room).max())
    per_pixel = 0.0
    for _ in range(
        12
    ):  # Text keeps a legible size, so how much room it takes depends on the scale.
        legible = min(text * per_pixel, LEGIBLE_TANGENT)
        corners = places[:, None] + np.maximum(heights, legible)[:, None, None] * boxes
        points = np.concatenate([outline, corners.reshape(-1, 2)])
        low, high = points.min(axis=0), points.max(axis=0)
        per_pixel = max(min(float(((high - low) / room).max()), coarsest), 1e-9)
    x, y = ((low + high) / 2).tolist()
    across, up = size[0] * per_pixel / 2, size[1] * per_pixel / 2
    y -= footer * per_pixel / 2
    return x - across, x + across, y - up, y + up
