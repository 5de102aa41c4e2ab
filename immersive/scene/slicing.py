"""The slice's plane: its anatomical orientations, its limits, and the side that it cuts away."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from immersive.core.transforms import Vector, cross, unit
from immersive.core.volume import Volume
from immersive.model.model import Model
from immersive.scene.actions import Change
from immersive.scene.state import Point, Scene, Slice, point_of

PLANES: dict[str, Point] = {"axial": (0.0, 0.0, 1.0), "coronal": (0.0, 1.0, 0.0), "sagittal": (1.0, 0.0, 0.0)}
SNAP_ANGLE = math.radians(7)
_DERIVED_IMAGES = {"t2": "T2", "fa": "FA", "v1": "Direction", "density": "Density"}
_NOT_IMAGES = {"tensor", "mask", "ventricles", "head", "lesions", "tissue", "traceable", "callosum"}


def slice_images(model: Model) -> dict[str, str]:
    """The volumes that the slice can carry, with their titles."""
    names = [*_DERIVED_IMAGES, *(name for name in model.volumes if name not in _NOT_IMAGES)]
    return {
        name: _DERIVED_IMAGES.get(name, name.replace("-", " ").capitalize()) for name in names if name in model.volumes
    }


def displayed(model: Model, name: str) -> Volume:
    """An image in units of its automatic range: 0 is black and 1 is white."""
    volume = model.volumes[name]
    if name == "v1":
        return volume.with_data(np.abs(volume.data) * (model.volumes["fa"].data[..., None] / 0.65))
    if name == "fa":
        return volume.with_data(volume.data / 0.9)
    if name == "residual":  # χ², whose roots are the misfit in multiples of the noise.
        return volume.with_data(np.sqrt(volume.data / max(float(np.quantile(volume.data, 0.999)), 1e-9)))
    head = model.volumes["head"]  # A bare tractogram's mask is only where its curves run.
    has_brain = model.has("brain") or name == "density"
    inside = (model.volumes["mask"] if has_brain else head.with_data(head.data > 0.5)).nonzero_points()
    sampled = volume.nearest(inside[:: len(inside) // 50_000 + 1])
    sampled = sampled[sampled != 0]
    low, high = np.percentile(sampled, (0.5, 98.5)) if len(sampled) else (0.0, 1.0)
    low -= 0.08 * (high - low)  # The darkest tissue should not be as black as the air.
    return volume.with_data((volume.data - np.float32(low)) / np.float32(max(high - low, 1e-20)))


def cover_of(image: str) -> str:
    """The volume outside which an image is transparent. Tensors are fitted in the brain only."""
    return "mask" if image in ("fa", "v1", "density", "residual") else "head"


def plane_name(plane: Slice) -> str:
    return next((name for name, normal in PLANES.items() if abs(np.dot(normal, plane.normal)) > 1 - 1e-9), "oblique")


def side_letter(direction: Vector) -> str:
    """The anatomical direction nearest to a RAS+ vector."""
    axis = max(range(3), key=lambda each: abs(direction[each]))
    return ("LR", "PA", "IS")[axis][int(direction[axis] > 0)]


def reach(model: Model, normal: Point) -> float:
    """How far the plane can go from the centre, in mm, and still meet the brain."""
    return math.hypot(*((model.bounds[1] - model.centre) * normal))


def slid(model: Model, plane: Slice, distance: float) -> Change:
    limit = reach(model, plane.normal)
    return Change("slice.offset", min(max(plane.offset + distance, -limit), limit))


def with_plane(model: Model, plane: Slice, name: str) -> Change:
    if plane.crossing:
        return holding(model, plane, PLANES[name])
    return Change("slice", replace(plane, normal=PLANES[name], offset=0.0))


def next_plane(model: Model, plane: Slice) -> Change:
    following = {"axial": "coronal", "coronal": "sagittal"}
    return with_plane(model, plane, following.get(plane_name(plane), "axial"))


def through(model: Model, plane: Slice, point: np.ndarray, normal: np.ndarray) -> Slice:
    """The plane through `point` (RAS+ mm), snapped if it is nearly an anatomical one."""
    normal = unit(normal)
    axis = int(np.abs(normal).argmax())
    if abs(normal[axis]) > math.cos(SNAP_ANGLE):
        normal = np.eye(3)[axis] * np.sign(normal[axis]) + 0.0
    limit = reach(model, point_of(normal))
    offset = min(max(float((point - model.centre) @ normal), -limit), limit)
    return replace(plane, normal=point_of(normal), offset=offset)


def equation(model: Model, plane: Slice) -> tuple[float, float, float, float]:
    """(a, b, c, d) with a·x + b·y + c·z + d the signed mm from the plane."""
    (a, b, c), (x, y, z) = plane.normal, model.centre.tolist()
    return a, b, c, -(a * x + b * y + c * z) - plane.offset


@lru_cache(2)
def equations(model: Model, plane: Slice) -> list[tuple[float, float, float, float]]:
    """Of the slice, and of the two that cross it if they are on."""
    found = [equation(model, plane)]
    if plane.crossing:
        axis = int(np.abs(plane.normal).argmax())
        second = unit(np.eye(3)[axis - 1] - plane.normal[axis - 1] * np.array(plane.normal))
        for normal in (second, cross(second, plane.normal) * np.sign(plane.normal[axis]) + 0.0):
            found.append((*point_of(normal), -float(normal @ plane.crossing)))
    return found


def meeting_point(model: Model, plane: Slice) -> Point:
    """Where all three slices meet."""
    point = np.array(plane.crossing or model.centre)
    return point_of(point - np.dot(equation(model, plane), (*point, 1)) * np.array(plane.normal))


def holding(model: Model, plane: Slice, normal: Point) -> Change:
    """Of three slices, make the one with this normal the one that slides, tilts and cuts."""
    crossing = meeting_point(model, plane)
    offset = float((crossing - model.centre) @ normal)
    return Change("slice", replace(plane, normal=normal, offset=offset, crossing=crossing))


def kept_side(model: Model, scene: Scene, head: Vector) -> tuple[float, float, float, float]:
    """A plane equation that is positive wherever nothing is cut away, for a head at `head` (RAS+ mm)."""
    if scene.slice.cut == "off" or not scene.layers.slice.visible:
        return 0.0, 0.0, 0.0, 1.0
    a, b, c, d = equation(model, scene.slice)
    head_is_positive = a * head[0] + b * head[1] + c * head[2] + d > 0
    cuts_positive = head_is_positive if scene.slice.cut == "near" else scene.slice.cut == "positive"
    return (-a, -b, -c, -d) if cuts_positive else (a, b, c, d)
