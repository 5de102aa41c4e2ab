"""Where the model stands in the room, and where a window's camera stands."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from immersive.core.devices import Stage
from immersive.core.errors import InputError
from immersive.core.transforms import (
    compose,
    quaternion_from_rotation,
    rotation_about,
    rotation_from_quaternion,
)
from immersive.model.model import Model
from immersive.scene.state import Orbit, Placement, Point, Scene, point_of

# Upright and face to face with the viewer, so the patient's right is on the viewer's left.
FACING = np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]])

ROOM_FILLING_RADIUS = 2.5  # m
_ORBIT_DISTANCE = 4.7  # Model radii, at which the model fills a 30° view.

# Azimuth and elevation that put the viewer on each side of the patient, with the nose up from above
# and below.
SIDE_VIEWS = {
    "front": (0, 0),
    "back": (180, 0),
    "left": (90, 0),
    "right": (-90, 0),
    "top": (180, 90),
    "bottom": (0, -90),
}


@dataclass(frozen=True, eq=False)
class Placed:
    """A placement worked out for one model on one stage."""

    room_from_model: np.ndarray
    model_from_room: np.ndarray
    metres_per_mm: float
    centre: np.ndarray  # In the room.
    radius: float  # m

    @cached_property
    def turn(self) -> np.ndarray:
        """(3, 3) from RAS+ axes to the room's."""
        return self.room_from_model[:3, :3] / self.metres_per_mm

    def to_model(self, point: np.ndarray) -> Point:
        return point_of((self.model_from_room @ (*point.tolist(), 1.0)).tolist()[:3])


def home_placement(model: Model, stage: Stage) -> Placement:
    return Placement(
        scale=1000 * stage.home_radius / model.radius if stage.home_radius else stage.home_scale
    )


def scale_range(model: Model) -> tuple[float, float]:
    return 1.0, max(1000 * ROOM_FILLING_RADIUS / model.radius, 1.0)


def place(model: Model, stage: Stage, placement: Placement | None) -> Placed:
    placement = placement or home_placement(model, stage)
    metres_per_mm = placement.scale / 1000
    turn = rotation_from_quaternion(placement.rotation) @ FACING
    centre = np.add(stage.home, placement.offset)
    return Placed(
        compose(metres_per_mm * turn, centre - metres_per_mm * turn @ model.centre),
        compose(turn.T / metres_per_mm, model.centre - centre @ turn / metres_per_mm),
        metres_per_mm,
        centre,
        model.radius * metres_per_mm,
    )


def placement_at(
    stage: Stage, centre: np.ndarray, turn: np.ndarray, metres_per_mm: float
) -> Placement:
    """The inverse of `place`."""
    return Placement(
        point_of(centre - stage.home),
        quaternion_from_rotation(turn @ FACING.T),
        1000 * metres_per_mm,
    )


def seen_from(scene: Scene, side: str) -> Scene:
    """With the model upright on its table, so that the side is the patient's in any scene."""
    if side not in SIDE_VIEWS:
        raise InputError(side, "there is no such side", f"Choose from {', '.join(SIDE_VIEWS)}")
    return replace(scene, placement=None, orbit=Orbit(*SIDE_VIEWS[side]))


def orbit_distance(placed: Placed, orbit: Orbit) -> float:
    return _ORBIT_DISTANCE * placed.radius / orbit.zoom


def orbit_turn(orbit: Orbit) -> np.ndarray:
    around = rotation_about((0, 1, 0), math.radians(orbit.azimuth))
    return around @ rotation_about((1, 0, 0), -math.radians(orbit.elevation))


@lru_cache(1)
def orbit_camera(placed: Placed, orbit: Orbit) -> np.ndarray:
    """room_from_camera."""
    turn = orbit_turn(orbit)
    return compose(
        turn,
        placed.centre
        + placed.radius * np.array(orbit.pan)
        + orbit_distance(placed, orbit) * turn[:, 2],
    )


@lru_cache(1)
def table_of(model: Model, stage: Stage) -> tuple[float, float]:
    """The height and the radius of the table top under the model's home, in metres."""
    metres_per_mm = home_placement(model, stage).scale / 1000
    below = model.centre[2] - model.bounds[0, 2] + 0.4 * model.radius
    radius = 1.35 * metres_per_mm * model.radius
    # Behind a small screen there is no room for a pedestal, and the top lies on the floor.
    return max(stage.home[1] - metres_per_mm * below, stage.low[1] + 0.06 * radius), radius
