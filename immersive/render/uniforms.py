"""Fill the `Frame` block of `shaders/frame.glsl`."""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from immersive.core.devices import View
from immersive.core.transforms import projection, unit
from immersive.render.gl import GL, Resources, stream
from immersive.render.marks import Marks, Space
from immersive.render.programs import FRAME_BINDING
from immersive.scene import slicing
from immersive.scene.state import Colouring
from immersive.tools.session import Session

_LEGIBLE_PIXELS, _LEGIBLE_TANGENT = 17, 0.024
_COLOURINGS = get_args(Colouring)
_IDENTITY = np.eye(4)
# From clip space: the frustum's four sides and its near plane, and a row for the slice's cut.
_FRUSTUM = np.array([[1, 0, 0, 1], [-1, 0, 0, 1], [0, 1, 0, 1], [0, -1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 0]], float)
_pack_view, _pack_frame = struct.Struct("16f").pack, struct.Struct("40f").pack


class Sight(NamedTuple):
    """What can be seen, in RAS+ mm: all that is on the positive side of some view's six `planes` (V, 6, 4)."""

    head: np.ndarray
    planes: np.ndarray
    pixels_per_tangent: float


class FrameUniforms:
    def __init__(self, resources: Resources) -> None:
        self._buffer = resources.buffer(GL.GL_UNIFORM_BUFFER)
        GL.glBindBufferBase(GL.GL_UNIFORM_BUFFER, FRAME_BINDING, self._buffer)
        self._blocks: list[bytes] = []

    def set_frame(
        self, session: Session, marks: Marks, head: np.ndarray, views: Sequence[View], resolution: float
    ) -> Sight:
        """`head` and `views` are in the tracking space."""
        placed, room_from_tracking = session.placed, session.room_from_tracking
        head = room_from_tracking @ head
        head_in_model = (placed.model_from_room @ head[:, 3])[:3]
        kept_side = slicing.kept_side(session.model, session.scene, head_in_model)
        shared = _shared_block(session, marks, head, head_in_model.tolist(), kept_side)

        eyes = room_from_tracking @ np.array([view.pose for view in views])
        clip_from_room = np.array([projection(*view.tangents) for view in views]) @ np.linalg.inv(eyes)
        clip_from_model = clip_from_room @ placed.room_from_model
        matrices = np.concatenate([clip_from_room.mT, clip_from_model.mT], axis=1, dtype=np.float32)
        in_model = (eyes[:, :, 3] @ placed.model_from_room[:3].T).tolist()
        self._blocks = []
        for index, (right, up, _, position) in enumerate(eyes[:, :3].transpose(0, 2, 1).tolist()):
            sharpness = views[index].pixels_per_tangent
            legible = min(_LEGIBLE_PIXELS / sharpness, _LEGIBLE_TANGENT)
            own = (
                *position,
                sharpness * resolution,
                *in_model[index],
                session.stage.flat_labels,
                *right,
                legible,
                *up,
                0,
            )
            self._blocks.append(matrices[index].tobytes() + _pack_view(*own) + shared)

        planes = _FRUSTUM @ clip_from_model
        planes[:, :5] /= np.sqrt(np.square(planes[:, :5, :3]).sum(axis=2, keepdims=True))
        planes[:, 5] = kept_side
        return Sight(head_in_model, planes, max(view.pixels_per_tangent for view in views) * resolution)

    def use_view(self, index: int) -> None:
        stream(GL.GL_UNIFORM_BUFFER, self._buffer, self._blocks[index])


def _shared_block(
    session: Session, marks: Marks, head: np.ndarray, head_in_model: list[float], kept_side: tuple[float, ...]
) -> bytes:
    model, scene, stage, placed = session.model, session.scene, session.stage, session.placed
    centre = model.centre.tolist()
    range_to_centre = math.dist(head_in_model, centre)
    cue_start = max(range_to_centre - 0.55 * model.radius, 0.0)
    if scene.slice.cut != "off":  # What the cut lays bare is now the front.
        cue_start = max(cue_start, -float(np.dot(kept_side, (*head_in_model, 1))) - 0.2 * model.radius)
    # From outside, the light comes from where the head is, so that a glance aside changes little.
    outside = min(max(range_to_centre / model.radius - 0.8, 0.0), 1.0)
    light = unit(
        (outside * unit((head[:3, 3] - placed.centre).tolist()) + head[:3, :3] @ (-0.3, 0.5, 1 - outside)).tolist()
    )
    height, radius = session.table
    if stage.travel == "orbit" and head[1, 3] < height:  # The table must not hide the model from below.
        radius = 0.0
    hands = [marks.room_from_hand.get(space, _IDENTITY) for space in (Space.LEFT, Space.RIGHT)]
    return np.array([_IDENTITY, placed.room_from_model, *hands], np.float32).mT.tobytes() + _pack_frame(
        *(*head[:3, 3].tolist(), cue_start),
        *(*head_in_model, 1 / (1.7 * model.radius)),
        *(*light.tolist(), scene.tubes.radius * model.scale),
        *(*(light @ placed.turn).tolist(), _COLOURINGS.index(scene.tubes.colour)),
        *kept_side,
        *(*centre, model.radius),
        *(*stage.low, scene.slice.level),
        *(*stage.high, scene.slice.window),
        *(stage.home[0], height, stage.home[2], radius),
        *(*placed.centre.tolist(), placed.radius),
    )
