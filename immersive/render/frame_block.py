"""All of a frame's mathematics, in one kernel that fills the `Frame` block of
`shaders/frame.glsl`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from immersive.core.devices import View
from immersive.core.kernels import compiled_or_plain, kernel
from immersive.core.transforms import projection
from immersive.core.vec3 import Index, Vec3, dot, moved, row, scaled, unit
from immersive.render.marks import Space

BLOCK_FLOATS = 256  # With padding, since a driver may want each block to start at 1024 bytes.
_SPACES = len(Space)
_MODEL, _HEAD = int(Space.MODEL), int(Space.HEAD)
# Further poses.
_TRACKING = _SPACES
_TRACKED_HEAD = _SPACES + 1
_FIRST_EYE = _SPACES + 2
# Where the block's parts start.
_OWN = 32
_MATRICES = 48
_SHARED = 48 + 16 * _SPACES
_LEGIBLE_PIXELS, _LEGIBLE_TANGENT = 17.0, 0.024

Plane = tuple[float, float, float, float]
Rigid = tuple[Vec3, Vec3, Vec3, Vec3]  # Right, up, back and the position.


class Setting(NamedTuple):
    """What seldom changes. Every number is a float. The model is in mm, and the room in metres.

    What is on the negative side of `kept_side` is cut away. If that `follows_head`, it is turned
    so as to cut the head's side.
    """

    model_centre: Vec3 = (0.0, 0.0, 0.0)
    model_radius: float = 1.0
    kept_side: Plane = (0.0, 0.0, 0.0, 1.0)
    follows_head: bool = False
    room_low: Vec3 = (0.0, 0.0, 0.0)
    room_high: Vec3 = (1.0, 1.0, 1.0)
    table_top: Vec3 = (0.0, 0.0, 0.0)
    table_radius: float = 0.0
    table_hides_from_below: bool = False
    flat_labels: bool = False


class Viewpoint(NamedTuple):
    """`head` and `views` are in the tracking space. `spaces` takes each into the room."""

    head: np.ndarray
    views: Sequence[View]
    room_from_tracking: np.ndarray
    spaces: Mapping[Space, np.ndarray]


class FrameBlocks:
    """The fixed arrays of a frame with this many views.

    `frusta` (views, 6, 4) holds planes in RAS+ mm: a view sees what is on the positive side of its
    six. `head` (4,) is the head in RAS+ mm, and the pixels per tangent of the sharpest view.
    """

    def __init__(self, views: int) -> None:
        self.blocks = np.zeros((views, BLOCK_FLOATS), np.float32)
        self.frusta = np.zeros((views, 6, 4))
        self.head = np.zeros(4)
        self._poses = np.tile(np.eye(4), (_FIRST_EYE + views, 1, 1))
        self._projections = np.ones((views, 4, 4))
        self._heights = np.ones(views)

    def fill(self, setting: Setting, viewpoint: Viewpoint, resolution: float) -> None:
        poses = self._poses
        for space, matrix in viewpoint.spaces.items():
            poses[space] = matrix
        poses[_TRACKING] = viewpoint.room_from_tracking
        poses[_TRACKED_HEAD] = viewpoint.head
        for number, view in enumerate(viewpoint.views):
            poses[_FIRST_EYE + number] = view.pose
            self._projections[number] = projection(*view.tangents)
            self._heights[number] = view.size[1]
        self._run(compiled_or_plain(_fill), setting, resolution)

    def _run(self, fill: Callable[..., None], setting: Setting, resolution: float) -> None:
        given = self._poses, self._projections, self._heights
        fill(setting, float(resolution), *given, self.blocks, self.frusta, self.head)


def load_kernel() -> None:
    FrameBlocks(0)._run(lambda *arguments: _fill(*arguments), Setting(), 1.0)


@kernel
def _columns(matrix: np.ndarray) -> Rigid:
    return (
        (matrix[0, 0], matrix[1, 0], matrix[2, 0]),
        (matrix[0, 1], matrix[1, 1], matrix[2, 1]),
        (matrix[0, 2], matrix[1, 2], matrix[2, 2]),
        (matrix[0, 3], matrix[1, 3], matrix[2, 3]),
    )


@kernel
def _turned(axes: Rigid, vector: Vec3) -> Vec3:
    return moved(moved(scaled(axes[0], vector[0]), axes[1], vector[1]), axes[2], vector[2])


@kernel
def _turned_back(axes: Rigid, vector: Vec3) -> Vec3:
    return dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)


@kernel
def _mapped(axes: Rigid, point: Vec3) -> Vec3:
    return moved(axes[3], _turned(axes, point), 1.0)


@kernel
def _product(outer: Rigid, inner: Rigid) -> Rigid:
    right = _turned(outer, inner[0])
    up = _turned(outer, inner[1])
    back = _turned(outer, inner[2])
    return right, up, back, _mapped(outer, inner[3])


@kernel
def _in_model(room_from_model: Rigid, point: Vec3) -> Vec3:
    apart = _turned_back(room_from_model, moved(point, room_from_model[3], -1.0))
    return scaled(apart, 1 / dot(room_from_model[0], room_from_model[0]))


@kernel
def _put(block: np.ndarray, start: int, vector: Vec3, last: float) -> None:
    block[start], block[start + 1], block[start + 2] = vector
    block[start + 3] = last


@kernel
def _put_clip_row(
    block: np.ndarray, index: Index, clip_from_eye: np.ndarray, eye: Rigid, model: Rigid
) -> Plane:
    """Write one row of both clip matrices, and return the model's. They are stored by columns."""
    normal = _turned(eye, row(clip_from_eye, index))
    height = clip_from_eye[index, 3] - dot(normal, eye[3])
    in_model = _turned_back(model, normal)
    height_in_model = height + dot(normal, model[3])
    for axis in range(3):
        block[4 * axis + index] = normal[axis]
        block[16 + 4 * axis + index] = in_model[axis]
    block[12 + index] = height
    block[28 + index] = height_in_model
    return in_model[0], in_model[1], in_model[2], height_in_model


@kernel
def _put_side(plane: np.ndarray, depth: Plane, across: Plane, sign: float) -> None:
    for axis in range(4):
        plane[axis] = depth[axis] + sign * across[axis]
    length = math.sqrt(plane[0] ** 2 + plane[1] ** 2 + plane[2] ** 2)
    for axis in range(4):
        plane[axis] /= length


@kernel
def _fill_view(
    block: np.ndarray, frustum: np.ndarray, eye: Rigid, clip_from_eye: np.ndarray, model: Rigid
) -> None:
    """The clip matrices, and the frustum's four sides and near plane."""
    x = _put_clip_row(block, np.int64(0), clip_from_eye, eye, model)
    y = _put_clip_row(block, np.int64(1), clip_from_eye, eye, model)
    z = _put_clip_row(block, np.int64(2), clip_from_eye, eye, model)
    w = _put_clip_row(block, np.int64(3), clip_from_eye, eye, model)
    for side in range(2):
        _put_side(frustum[side], w, x, 1.0 - 2 * side)
        _put_side(frustum[2 + side], w, y, 1.0 - 2 * side)
    _put_side(frustum[4], w, z, 1.0)


@kernel
def _fill_shared(block: np.ndarray, setting: Setting, head: Rigid, model: Rigid) -> Plane:
    """What all views share, so that both eyes see the same light. Returns the kept side."""
    radius, cut = setting.model_radius, setting.kept_side
    head_in_model = _in_model(model, head[3])
    normal = (cut[0], cut[1], cut[2])
    offset = cut[3]
    if setting.follows_head and dot(normal, head_in_model) + offset > 0:
        normal = scaled(normal, -1.0)
        offset = -offset

    apart = moved(head_in_model, setting.model_centre, -1.0)
    distance = math.sqrt(dot(apart, apart))
    laid_bare = -(dot(normal, head_in_model) + offset) - 0.2 * radius  # The cut is now the front.
    cue_start = max(distance - 0.55 * radius, laid_bare, 0.0)

    # From outside, the light comes from where the head is, so that a glance aside changes little.
    centre = _mapped(model, setting.model_centre)
    outside = min(max(distance / radius - 0.8, 0.0), 1.0)
    carried = _turned(head, (-0.3, 0.5, 1 - outside))
    light = unit(moved(carried, unit(moved(head[3], centre, -1.0)), outside))

    table_radius = setting.table_radius
    if setting.table_hides_from_below and head[3][1] < setting.table_top[1]:
        table_radius = 0.0

    _put(block, _SHARED, head[3], cue_start)
    _put(block, _SHARED + 4, head_in_model, 1 / (1.7 * radius))
    _put(block, _SHARED + 8, light, 0.0)
    _put(block, _SHARED + 12, unit(_turned_back(model, light)), 0.0)
    _put(block, _SHARED + 16, normal, offset)
    _put(block, _SHARED + 20, setting.model_centre, radius)
    _put(block, _SHARED + 24, setting.room_low, 0.0)
    _put(block, _SHARED + 28, setting.room_high, 0.0)
    _put(block, _SHARED + 32, setting.table_top, table_radius)
    _put(block, _SHARED + 36, centre, radius * math.sqrt(dot(model[0], model[0])))
    return normal[0], normal[1], normal[2], offset


@kernel
def _fill(
    setting: Setting,
    resolution: float,
    poses: np.ndarray,
    projections: np.ndarray,
    heights: np.ndarray,
    blocks: np.ndarray,
    frusta: np.ndarray,
    head_in_model: np.ndarray,
) -> None:
    model = _columns(poses[_MODEL])
    room_from_tracking = _columns(poses[_TRACKING])
    head = _product(room_from_tracking, _columns(poses[_TRACKED_HEAD]))
    head_in_model[0], head_in_model[1], head_in_model[2] = _in_model(model, head[3])
    head_in_model[3] = 0.0
    for view in range(len(blocks)):
        block = blocks[view]
        eye = _product(room_from_tracking, _columns(poses[_FIRST_EYE + view]))
        _fill_view(block, frusta[view], eye, projections[view], model)

        sharpness = heights[view] * projections[view, 1, 1] / 2
        head_in_model[3] = max(head_in_model[3], sharpness * resolution)
        _put(block, _OWN, eye[3], sharpness * resolution)
        _put(block, _OWN + 4, _in_model(model, eye[3]), 1.0 if setting.flat_labels else 0.0)
        _put(block, _OWN + 8, eye[0], min(_LEGIBLE_PIXELS / sharpness, _LEGIBLE_TANGENT))
        _put(block, _OWN + 12, eye[1], 0.0)

        for space in range(_SPACES):
            axes = head if space == _HEAD else _columns(poses[space])
            for column in range(4):
                start = _MATRICES + 16 * space + 4 * column
                _put(block, start, axes[column], 1.0 if column == 3 else 0.0)
        kept_side = _fill_shared(block, setting, head, model)
        for axis in range(4):
            frusta[view, 5, axis] = kept_side[axis]
