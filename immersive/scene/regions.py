"""The geometry of regions, and changes to a query's set of them. Points are RAS+ mm."""

import math
import string
from dataclasses import replace
from functools import lru_cache

import numpy as np

from immersive.core.transforms import compose, quaternion_from_rotation, rotation_from_quaternion
from immersive.scene.expression import ExpressionError, parse
from immersive.scene.state import Point, Query, Region, point_of


@lru_cache(64)
def ras_from_unit(region: Region) -> np.ndarray:
    """The region is the unit ball, or the cube from −1 to 1, under this matrix."""
    return compose(rotation_from_quaternion(region.rotation) * region.radii, region.centre)


def ray_meets(region: Region, origin: Point, direction: Point) -> float:
    """mm along the ray to where it enters; zero from inside, and infinity if it misses."""
    axes = ras_from_unit(region)[:3, :3] / np.square(region.radii)
    start, span = (np.subtract(origin, region.centre) @ axes), direction @ axes
    if region.shape == "box":
        span = np.where(np.abs(span) > 1e-12, span, 1e-12)
        enters, leaves = (-start / span - 1 / np.abs(span)).max(), (-start / span + 1 / np.abs(span)).min()
    else:
        middle = -(start @ span) / (span @ span)
        squared = middle * middle - (start @ start - 1) / (span @ span)
        enters, leaves = (middle - squared**0.5, middle + squared**0.5) if squared >= 0 else (1.0, -1.0)
    return max(float(enters), 0.0) if leaves >= max(enters, 0) else math.inf


def mirror_image(region: Region, of: Region, midplane: np.ndarray) -> Region:
    """`region`, with the place and shape of `of` reflected in the plane (a, b, c, d)."""
    normal = midplane[:3]
    turn = (np.eye(3) - 2 * np.outer(normal, normal)) @ rotation_from_quaternion(of.rotation) * (-1, 1, 1)
    centre = point_of(of.centre - 2 * (normal @ of.centre + midplane[3]) * normal)
    return replace(region, shape=of.shape, centre=centre, radii=of.radii, rotation=quaternion_from_rotation(turn))


def with_changed(query: Query, changed: Region, midplane: np.ndarray) -> Query:
    """Its twin, if it has one, follows."""

    def updated(region: Region) -> Region:
        if region.name == changed.twin:
            return mirror_image(region, changed, midplane)
        return changed if region.name == changed.name else region

    return replace(query, regions=tuple(map(updated, query.regions)))


def with_added(query: Query, region: Region) -> Query:
    """Under the first free letter, and selected. A typed expression takes it in with `and`."""
    name = next(letter for letter in string.ascii_lowercase if not query.region(letter))
    added = replace(query, regions=(*query.regions, replace(region, name=name)), selected=name)
    typed = f"({query.expression})" if "or" in query.expression.lower() or "|" in query.expression else query.expression
    return _with_expression(added, typed and f"{typed} and {name}")


def with_twin(query: Query, region: Region, midplane: np.ndarray) -> Query:
    added = with_added(query, replace(region, twin=region.name))
    return replace(with_changed(added, replace(region, twin=added.selected), midplane), selected=region.name)


def unlinked(query: Query, name: str) -> Query:
    regions = (replace(each, twin="") if name in (each.name, each.twin) else each for each in query.regions)
    return replace(query, regions=tuple(regions))


def without(query: Query, name: str) -> Query:
    kept = tuple(region for region in unlinked(query, name).regions if region.name != name)
    return _with_expression(replace(query, regions=kept, selected=kept[-1].name if kept else ""), query.expression)


def _with_expression(query: Query, typed: str) -> Query:
    """The toggles take over from an expression that no longer fits the regions."""
    try:
        parse(typed, [region.name for region in query.regions])
    except ExpressionError:
        typed = ""
    return replace(query, expression=typed)


def expression_of(query: Query) -> str:
    """The typed one, or else: every `and` region, any `or` region, and no `not` region."""
    if query.expression.strip():
        return query.expression
    names = {role: [each.name for each in query.regions if each.role == role] for role in ("and", "or", "not")}
    either = " or ".join(names["or"])
    if names["or"][1:] and (names["and"] or names["not"]):
        either = f"({either})"
    return " and ".join(filter(None, [*names["and"], either, *(f"not {name}" for name in names["not"])]))
