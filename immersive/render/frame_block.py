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
from immersive.core.vec3 import Index, Vec3, cross, dot, moved, row, scaled, unit
from immersive.render.drawables import LightDraw
from immersive.render.letters import put_letters
from immersive.render.marks import Space

BLOCK_FLOATS = 256  # With padding, since a driver may want each block to start at 1024 bytes.
_SPACES = len(Space)
_MODEL, _HEAD, _LENS = int(Space.MODEL), int(Space.HEAD), int(Space.LENS)
# Further poses.
_TRACKING = _SPACES
_TRACKED_HEAD = _SPACES + 1
_FIRST_EYE = _SPACES + 2
# Where the block's parts start.
_OWN = 32
_MATRICES = 48
_SHARED = 48 + 16 * _SPACES
_CLIPS = _SHARED + 40
_LIGHT = _CLIPS + 24
_LETTERS = _LIGHT + 8
LEGIBLE_PIXELS, LEGIBLE_TANGENT = 17.0, 0.024

Plane = tuple[float, float, float, float]
EVERYWHERE: Plane = (0.0, 0.0, 0.0, 1.0)
Rigid = tuple[Vec3, Vec3, Vec3, Vec3]  # Right, up, back and the position.


class Setting(NamedTuple):
    """What seldom changes. Every number is a float. The model is in mm, and the room in metres.

    What is on the negative side of `kept_side` is cut away. If that `follows_head`, it is turned
    so as to cut the head's side. With a `slab` in mm, the fibres are kept within half of that from
    `slab_plane` instead. `lens` is a centre and a radius, which is zero for none.
    `model_extent` is half the model's size along each axis.
    """

    model_centre: Vec3 = (0.0, 0.0, 0.0)
    model_radius: float = 1.0
    model_extent: Vec3 = (0.0, 0.0, 0.0)
    kept_side: Plane = EVERYWHERE
    follows_head: bool = False
    kept_hemisphere: Plane = EVERYWHERE
    slab_plane: Plane = EVERYWHERE
    slab: float = 0.0
    lens: Plane = (0.0, 0.0, 0.0, 0.0)
    room_low: Vec3 = (0.0, 0.0, 0.0)
    room_high: Vec3 = (1.0, 1.0, 1.0)
    table_top: Vec3 = (0.0, 0.0, 0.0)
    table_radius: float = 0.0
    table_hides_from_below: bool = False
    flat_labels: bool = False
    legible_pixels: float = LEGIBLE_PIXELS  # The least height of text.

    @property
    def sees_in(self) -> bool:
        """Whether anything but the cut clips."""
        return bool(self.slab or self.lens[3]) or self.kept_hemisphere != EVERYWHERE


class Viewpoint(NamedTuple):
    """`head` and `views` are in the tracking space. `spaces` takes each into the room."""

    head: np.ndarray
    views: Sequence[View]
    room_from_tracking: np.ndarray
    spaces: Mapping[Space, np.ndarray]


class FrameBlocks:
    """The fixed arrays of a frame with this many views.

    `frusta` (views, 6, 4) holds planes in RAS+ mm: a view sees what is on the positive side of its
    six. `head` (8,) is the head in RAS+ mm, the pixels per tangent of the sharpest view, and the
    axis and the tangent of the lens's cone.
    """

    def __init__(self, views: int) -> None:
        self.blocks = np.zeros((views, BLOCK_FLOATS), np.float32)
        self.frusta = np.zeros((views, 6, 4))
        self.head = np.zeros(8)
        self._poses = np.tile(np.eye(4), (_FIRST_EYE + views, 1, 1))
        self._projections = np.ones((views, 4, 4))
        self._heights = np.ones(views)
        self._lenses: list[object] = [None] * views

    def fill(self, setting: Setting, viewpoint: Viewpoint, resolution: float) -> None:
        poses = self._poses
        for space, matrix in viewpoint.spaces.items():
            poses[space] = matrix
        poses[_TRACKING] = viewpoint.room_from_tracking
        poses[_TRACKED_HEAD] = viewpoint.head
        for number, view in enumerate(viewpoint.views):
            poses[_FIRST_EYE + number] = view.pose
            if self._lenses[number] != (view.tangents, view.size):
                self._lenses[number] = view.tangents, view.size
                self._projections[number] = projection(*view.tangents)
                self._heights[number] = view.size[1]
        self._run(compiled_or_plain(_fill), setting, resolution)

    def set_light(self, light: LightDraw | None) -> None:
        """`fill` leaves this as it is."""
        values = np.zeros(8)
        if light:
            values[:4] = *light.low, 0.0 if light.ambient is None else light.exposure
            values[4:] = *np.reciprocal(light.size), light.shadows is not None
        self.blocks[:, _LIGHT:_LETTERS] = values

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
    """What all views share, so that both eyes see the same. Returns a side with all the fibres."""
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
    letters = block[_LETTERS : _LETTERS + 24]
    put_letters(letters, setting.model_centre, setting.model_extent, radius, head_in_model)
    _fill_lens(block, setting.lens, head_in_model, model)
    return _fill_planes(block, setting, (normal[0], normal[1], normal[2], offset))


@kernel
def _put_plane(block: np.ndarray, start: int, plane: Plane) -> None:
    _put(block, start, (plane[0], plane[1], plane[2]), plane[3])


@kernel
def _fill_planes(block: np.ndarray, setting: Setting, kept_side: Plane) -> Plane:
    """Those that bound the fibres, the landmarks and the hemisphere. Returns the fibres' first."""
    first, second, landmarks = kept_side, EVERYWHERE, kept_side
    if setting.slab > 0:
        a, b, c, d = setting.slab_plane
        first = a, b, c, d + setting.slab / 2
        second = -a, -b, -c, setting.slab / 2 - d
        landmarks = EVERYWHERE
    _put_plane(block, _CLIPS, first)
    _put_plane(block, _CLIPS + 4, second)
    _put_plane(block, _CLIPS + 8, landmarks)
    _put_plane(block, _CLIPS + 12, setting.kept_hemisphere)
    return first


@kernel
def _fill_lens(block: np.ndarray, lens: Plane, head: Vec3, model: Rigid) -> None:
    """The cone from the head to the lens, and the lens's own space."""
    apart = moved((lens[0], lens[1], lens[2]), head, -1.0)
    distance = math.sqrt(dot(apart, apart)) + 1e-9
    _put(block, _CLIPS + 16, unit(apart), distance if lens[3] > 0 else 0.0)
    block[_CLIPS + 20] = lens[3] / distance
    across = unit(
        cross(apart, (0.0, 0.0, 1.0) if abs(apart[2]) < 0.9 * distance else (1.0, 0.0, 0.0))
    )
    start = _MATRICES + 16 * _LENS
    _put(block, start, _turned(model, scaled(across, lens[3])), 0.0)
    _put(block, start + 4, _turned(model, scaled(cross(across, unit(apart)), lens[3])), 0.0)
    _put(block, start + 12, _mapped(model, (lens[0], lens[1], lens[2])), 1.0)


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
        _put(block, _OWN + 8, eye[0], min(setting.legible_pixels / sharpness, LEGIBLE_TANGENT))
        _put(block, _OWN + 12, eye[1], 0.0)

        for space in range(_SPACES):
            axes = head if space == _HEAD else _columns(poses[space])
            for column in range(4):
                start = _MATRICES + 16 * space + 4 * column
                _put(block, start, axes[column], 1.0 if column == 3 else 0.0)
        fibre_side = _fill_shared(block, setting, head, model)
        for axis in range(4):
            frusta[view, 5, axis] = fibre_side[axis]
        for axis in range(3):
            head_in_model[4 + axis] = block[_CLIPS + 16 + axis]
        head_in_model[7] = block[_CLIPS + 20]
