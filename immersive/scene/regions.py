"""The geometry of regions, and the edits of a query's set of them. Points are RAS+ mm."""

import itertools
import math
import string
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from immersive.core.transforms import (
    compose,
    perpendicular,
    quaternion_from_rotation,
    rotation_from_quaternion,
    transform_points,
)
from immersive.scene.actions import Add, Change, Edit, Remove
from immersive.scene.expression import ExpressionError, parse
from immersive.scene.state import Point, Query, Region, point_of

_REGIONS = "query.regions"
_CUBE_EDGES = np.array(
    [
        [np.roll((end, u, v), axis) for end in (-1.0, 1.0)]
        for axis, u, v in itertools.product(range(3), (-1, 1), (-1, 1))
    ]
)


@lru_cache(64)
def ras_from_unit(region: Region) -> np.ndarray:
    """The region is the unit ball, or the cube from −1 to 1, under this matrix."""
    return compose(rotation_from_quaternion(region.rotation) * region.radii, region.centre)


def ray_meets(region: Region, origin: Point, direction: Point) -> float:
    """mm along the ray to where it enters; zero from inside, and infinity if it misses."""
    axes = ras_from_unit(region)[:3, :3] / np.square(region.radii)
    start = np.subtract(origin, region.centre) @ axes
    span = direction @ axes
    if region.shape == "box":
        span = np.where(np.abs(span) > 1e-12, span, 1e-12)
        enters = (-start / span - 1 / np.abs(span)).max()
        leaves = (-start / span + 1 / np.abs(span)).min()
    else:
        middle = -(start @ span) / (span @ span)
        squared = middle * middle - (start @ start - 1) / (span @ span)
        if squared < 0:
            return math.inf
        enters, leaves = middle - squared**0.5, middle + squared**0.5
    return max(float(enters), 0.0) if leaves >= max(enters, 0) else math.inf


def section(region: Region, axis: int, position: float) -> np.ndarray:
    """(N, 3): the outline in which the plane at `position` along that axis cuts it, if it does."""
    matrix = ras_from_unit(region)
    length = float(np.linalg.norm(matrix[axis, :3]))
    normal, height = matrix[axis, :3] / length, (position - matrix[axis, 3]) / length
    across = perpendicular(point_of(normal))
    axes = np.array([across, np.cross(normal, across)])
    if region.shape == "box":
        heights = _CUBE_EDGES @ normal - height
        is_cut = (heights[:, 0] < 0) != (heights[:, 1] < 0)
        ends, heights = _CUBE_EDGES[is_cut], heights[is_cut]
        shares = heights[:, :1] / (heights[:, :1] - heights[:, 1:])
        points = ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])
        flat = (points - points.sum(axis=0) / max(len(points), 1)) @ axes.T
        points = points[np.argsort(np.arctan2(flat[:, 1], flat[:, 0]))]
    else:
        angles = np.linspace(0, math.tau, 40 if abs(height) < 1 else 0, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes
        points = height * normal + math.sqrt(max(1 - height**2, 0)) * circle
    return transform_points(matrix, points)


def mirror_image(region: Region, of: Region, midplane: np.ndarray) -> Region:
    """`region`, with the place and shape of `of` reflected in the plane (a, b, c, d)."""
    normal = midplane[:3]
    reflection = np.eye(3) - 2 * np.outer(normal, normal)
    rotation = quaternion_from_rotation(
        reflection @ rotation_from_quaternion(of.rotation) * (-1, 1, 1)
    )
    centre = point_of(of.centre - 2 * (normal @ of.centre + midplane[3]) * normal)
    return replace(region, shape=of.shape, centre=centre, radii=of.radii, rotation=rotation)


def changing(query: Query, changed: Region, midplane: np.ndarray) -> Iterator[Edit]:
    """Its twin, if it has one, follows."""
    for index, region in enumerate(query.regions):
        if region.name == changed.name:
            yield Change(f"{_REGIONS}.{index}", changed)
        elif region.name == changed.twin:
            yield Change(f"{_REGIONS}.{index}", mirror_image(region, changed, midplane))


def free_name(query: Query) -> str:
    taken = {region.name.lower() for region in query.regions}
    return next(letter for letter in string.ascii_lowercase if letter not in taken)


def adding(query: Query, region: Region) -> Iterator[Edit]:
    """Under the first free letter, and selected. A typed expression takes it in with `and`."""
    name = free_name(query)
    yield Add(_REGIONS, (replace(region, name=name),))
    yield Change("query.selected", name)
    if typed := query.expression:
        typed = f"({typed})" if "or" in typed.lower() or "|" in typed else typed
        names = [name, *(each.name for each in query.regions)]
        yield _typing(f"{typed} and {name}", names)


def twinning(query: Query, region: Region, midplane: np.ndarray) -> Iterator[Edit]:
    yield from adding(query, mirror_image(replace(region, twin=region.name), region, midplane))
    yield Change(f"{_REGIONS}.{query.regions.index(region)}.twin", free_name(query))
    yield Change("query.selected", region.name)


def unlinking(query: Query, name: str) -> Iterator[Edit]:
    for index, region in enumerate(query.regions):
        if region.twin and name in (region.name, region.twin):
            yield Change(f"{_REGIONS}.{index}.twin", "")


def removing(query: Query, name: str) -> Iterator[Edit]:
    names = [region.name for region in query.regions]
    if name not in names:
        return
    kept = [each for each in names if each != name]
    yield from unlinking(query, name)
    yield _typing(query.expression, kept)
    yield Remove(_REGIONS, names.index(name))
    yield Change("query.selected", kept[-1] if kept else "")


def _typing(typed: str, names: list[str]) -> Change:
    """The roles take over from an expression that does not fit the regions."""
    try:
        parse(typed, names)
    except ExpressionError:
        typed = ""
    return Change("query.expression", typed)


def expression_of(query: Query) -> str:
    """The typed one, or else: every `and` region, any `or` region, and no `not` region."""
    if query.expression.strip():
        return query.expression
    names = {
        role: [each.name for each in query.regions if each.role == role]
        for role in ("and", "or", "not")
    }
    either = " or ".join(names["or"])
    if names["or"][1:] and (names["and"] or names["not"]):
        either = f"({either})"
    excluded = [f"not {name}" for name in names["not"]]
    return " and ".join(filter(None, [*names["and"], either, *excluded]))
