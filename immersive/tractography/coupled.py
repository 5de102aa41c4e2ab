"""Lines and surfaces traced together (Vilanova, Berenschot and van Pul, 2004, section 4.3).

A line stops where diffusion turns planar, and a surface grows from there. Lines leave its rim where
diffusion is linear again, if they run within `max_angle` of the line that came in.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts, ragged_range
from immersive.core.mesh import Mesh
from immersive.core.work import Workers, batches
from immersive.diffusion.field import Field
from immersive.tractography.along_curves import tensors_at, with_anisotropy
from immersive.tractography.point_grid import empty_grid, nearest_of, with_points
from immersive.tractography.rules import TraceRules
from immersive.tractography.streamlines import (
    BATCH,
    curves_from_rows,
    no_pathways,
    trace_batch,
    trace_rows,
)
from immersive.tractography.streamsurfaces import SurfaceRules, grow_batch

_MOST_CROSSINGS = 3  # At each end of a line.
_BRANCHES, _MOST_LIVE_SURFACES = 8, 3


class Coupling(NamedTuple):
    """`lines.max_cp` is where lines hand over to surfaces."""

    lines: TraceRules
    surfaces: SurfaceRules
    max_angle: float


def _planar_ends(field: Field, curves: Curves, rules: TraceRules) -> tuple[np.ndarray, np.ndarray]:
    """The curves whose last point is a step short of planar tissue, and (N, 6): that place,
    and the way there.
    """
    tips, before = (curves.points[curves.offsets[1:] - back].astype(np.float64) for back in (1, 2))
    headings = (tips - before) / np.maximum(
        np.linalg.norm(tips - before, axis=1, keepdims=True), 1e-12
    )
    entries = tips + rules.step * headings
    planar = np.flatnonzero(tensors_at(field, entries, 0.9 * rules.max_cp).planar)
    return planar, np.hstack([entries, headings])[planar]


def _exits(field: Field, surface: Mesh, coupling: Coupling) -> np.ndarray:
    """(N, 6): linear places just beyond the rim, and the eigenvector there, pointing away."""
    corners = surface.faces.ravel()
    count = len(surface.vertices)
    middles = surface.vertices[surface.faces].mean(axis=1).repeat(3, axis=0)
    degrees = np.bincount(corners, None, count)
    rim = degrees < 6
    inner = (
        np.column_stack([np.bincount(corners, axis, count) for axis in middles.T])[rim]
        / degrees[rim, None]
    )
    outwards = surface.vertices[rim] - inner
    outwards /= np.maximum(np.linalg.norm(outwards, axis=1, keepdims=True), 1e-12)
    places = (
        surface.vertices[rim, None]
        + coupling.surfaces.edge * np.arange(1, 4)[:, None] * outwards[:, None]
    )
    found = tensors_at(field, places.reshape(-1, 3), coupling.lines.max_cp)
    # Well clear of the plane, since the first linear tensors still lean towards the other bundle.
    linear = (found.traceable & ~found.planar & (found.cl > 1.5 * coupling.lines.min_cl)).reshape(
        -1, 3
    )
    chosen = np.flatnonzero((linear & (linear.cumsum(axis=1) <= 2)).ravel())
    directions = found.directions[chosen]
    directions *= np.sign((directions * outwards[chosen // 3]).sum(axis=1, keepdims=True))
    return np.hstack([places.reshape(-1, 3)[chosen], directions])


def _agreement(entries: np.ndarray, exits: np.ndarray) -> np.ndarray:
    """(N, E): the cosine of the larger of two turns, towards the exit and onto its direction."""
    ways = exits[None, :, :3] - entries[:, None, :3]
    towards = (ways * entries[:, None, 3:]).sum(axis=2) / np.maximum(
        np.linalg.norm(ways, axis=2), 1e-12
    )
    return np.minimum(towards, entries[:, 3:] @ exits[:, 3:].T)


def _onward(
    field: Field, entries: np.ndarray, exits: np.ndarray, rules: TraceRules
) -> tuple[np.ndarray, Curves]:
    """Which of the exits lead anywhere, and for those,
    the way over the surface and the line beyond.
    """
    rows, counts = trace_rows(field, exits, rules._replace(min_length=3 * rules.step), 3)
    led = np.flatnonzero(counts)
    start = entries[led, :3]
    stop = exits[led, :3]
    spans = np.linalg.norm(stop - start, axis=1, keepdims=True)
    steps = np.maximum(np.rint(spans[:, 0] / rules.step), 1).astype(np.int64)
    t = (ragged_range(0 * steps, steps) / steps.repeat(steps))[:, None]
    of = np.arange(len(led)).repeat(steps)
    slopes = (1 - t) * (spans * entries[led, 3:])[of] - t * (spans * exits[led, 3:])[of]
    # A cubic Hermite curve.
    bridges = start[of] + t * t * (3 - 2 * t) * (stop - start)[of] + t * (1 - t) * slopes
    order = np.argsort(np.append(of, np.arange(len(led)).repeat(counts[led])), kind="stable")
    points = np.concatenate([bridges.astype(np.float32), rows])[order]
    return led, Curves(points, offsets_from_counts(steps + counts[led]))


class _Sheets:
    """The surfaces so far. A line that arrives within an edge's length of one uses it."""

    def __init__(self, field: Field, coupling: Coupling) -> None:
        self._field = field
        self._coupling = coupling
        self._grid = empty_grid(coupling.surfaces.edge)
        self._firsts = [0]
        self.meshes: list[Mesh] = []
        self.crossed: Counter[int] = Counter()
        self._exits: list[np.ndarray] = []

    def _at(self, places: np.ndarray) -> np.ndarray:
        for place in places[nearest_of(self._grid, places)[1] < 0, None]:
            if nearest_of(self._grid, place)[1][0] < 0:
                for mesh in grow_batch(self._field, place, self._coupling.surfaces):
                    self._grid = with_points(self._grid, mesh.vertices)
                    self._firsts.append(self._firsts[-1] + len(mesh.vertices))
                    self.meshes.append(mesh)
                    self._exits.append(_exits(self._field, mesh, self._coupling))
        return np.searchsorted(self._firsts, nearest_of(self._grid, places)[1], "right") - 1

    def cross(self, curves: Curves) -> tuple[np.ndarray, Curves]:
        """The curves that go on from their last point, and how: each by the exit that is most
        nearly straight ahead.
        """
        planar, entries = _planar_ends(self._field, curves, self._coupling.lines)
        sheets = self._at(entries[:, :3])
        exits = np.full((len(entries), 6), np.nan)
        for sheet in np.unique(sheets[sheets >= 0]).tolist():
            if len(offered := self._exits[sheet]):
                arriving = np.flatnonzero(sheets == sheet)
                agreement = _agreement(entries[arriving], offered)
                able = agreement.max(axis=1) > math.cos(math.radians(self._coupling.max_angle))
                exits[arriving[able]] = offered[agreement.argmax(axis=1)[able]]
        going = np.flatnonzero(np.isfinite(exits[:, 0]))
        led, onward = _onward(self._field, entries[going], exits[going], self._coupling.lines)
        self.crossed.update(sheets[going[led]].tolist())
        return planar[going[led]], onward


def _extended(sheets: _Sheets, curves: Curves) -> Curves:
    """Each carried on from its last point, and then turned around."""
    points = [curves.points]
    owners = [curves.curve_of_point()]
    going = np.arange(len(curves))
    latest = curves
    for _ in range(_MOST_CROSSINGS):
        led, latest = sheets.cross(latest)
        going = going[led]
        points.append(latest.points)
        owners.append(going.repeat(latest.counts))
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")[::-1]
    return Curves(
        np.concatenate(points)[order],
        offsets_from_counts(np.bincount(owner, None, len(curves))[::-1]),
    )


def trace_coupled(
    field: Field, seeds: np.ndarray, coupling: Coupling, workers: Workers
) -> tuple[Curves, list[Mesh]]:
    """A curve for each seed, joined up across the surfaces that it meets; and those,
    the busiest first.
    """
    rules = coupling.lines
    sheets = _Sheets(field, coupling)
    made = [no_pathways()]
    for part in batches(len(seeds), BATCH):
        workers.report("Tracing through planes", part.start / len(seeds))
        curves = trace_batch(
            field, seeds[part], rules._replace(min_length=min(3 * rules.step, rules.min_length))
        )
        curves = _extended(sheets, _extended(sheets, curves))
        lengths = curves.lengths().round(3)
        kept = curves.select(
            np.flatnonzero((lengths >= rules.min_length) & (lengths <= rules.max_length))
        )
        made.append(with_anisotropy(field, kept))
    workers.report("Tracing through planes", 1.0)
    return Curves.join(made), [sheets.meshes[sheet] for sheet, _ in sheets.crossed.most_common()]


def branch_from(field: Field, seed: np.ndarray, coupling: Coupling) -> tuple[Curves, list[Mesh]]:
    """The line through one point (3,), the first few surfaces that it meets,
    and a fan of lines from each.
    """
    line = trace_batch(field, seed[None], coupling.lines._replace(min_length=0.0))
    surfaces = list[Mesh]()
    both_ways = Curves.from_lines([way for each in line.lines() for way in (each, each[::-1])])
    made = [line]
    queue = list(_planar_ends(field, both_ways, coupling.lines)[1])
    queue += [np.append(seed, np.zeros(3))] * (not len(line))
    while queue and len(surfaces) < _MOST_LIVE_SURFACES:
        entry = queue.pop(0)[None]
        if any(
            np.abs(each.vertices - entry[:, :3]).max(axis=1).min() < coupling.surfaces.edge
            for each in surfaces
        ):
            continue
        for surface in grow_batch(field, entry[:, :3], coupling.surfaces):
            exits = _exits(field, surface, coupling)
            if entry[0, 3:].any():
                exits = exits[
                    _agreement(entry, exits)[0] > math.cos(math.radians(coupling.max_angle))
                ]
            exits = exits[:: len(exits) // (_BRANCHES if entry[0, 3:].any() else 3 * _BRANCHES) + 1]
            rows, counts = trace_rows(
                field, exits, coupling.lines._replace(min_length=3 * coupling.lines.step)
            )
            surfaces.append(surface)
            made.append(curves_from_rows(rows, counts[counts > 0]))
            queue += list(_planar_ends(field, made[-1], coupling.lines)[1])
    return Curves.join(made), surfaces
