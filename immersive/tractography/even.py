"""Evenly spaced curves and surfaces (Vilanova, Berenschot and van Pul, 2004, after Jobard and
Lefer, 1997).

A seed must be `spacing` from all that exists, and what grows from it stops `separation` from it.
New seeds are tried beside what has just been made. When those run out, the next of the given starts
is tried.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from immersive.core.curves import Curves
from immersive.core.kernels import kernel
from immersive.core.mesh import Mesh
from immersive.core.vec3 import cross, moved, row, unit
from immersive.core.work import Workers, batches
from immersive.diffusion.field import Field
from immersive.tractography.integrator import Growth, grow, growth_for
from immersive.tractography.point_grid import (
    PointGrid,
    add,
    empty_grid,
    nearest,
    nearest_of,
    with_points,
    with_room,
)
from immersive.tractography.rules import TraceRules
from immersive.tractography.streamlines import curves_from_rows
from immersive.tractography.streamsurfaces import SurfaceRules, grow_batch

_TAPER_STEPS = 4
_THINNEST = 0.3  # Of a tube that runs close beside another.


def even_curves(
    field: Field,
    starts: np.ndarray,
    rules: TraceRules,
    separation: float,
    spacing: float,
    workers: Workers,
    fill_gaps: bool = True,
) -> Curves:
    """With the point data `taper`, from 0 to 1.

    `starts` (N, 3) are in order of preference, and lengths in mm.

    With `fill_gaps`, each start that would give a long enough curve on its own ends up within
    `spacing` of one, even if that takes a shorter piece.
    """
    step = min(rules.step, (spacing - separation) / 2, separation / 2)
    rules = rules._replace(step=step, max_angle=rules.max_angle * step / rules.step)
    # Points this far apart keep the segments between them `separation` apart.
    clearance = math.hypot(separation, step / 2**0.5)
    min_steps = max(math.ceil(rules.min_length / step - 1e-9), 1)
    grid = empty_grid(spacing)
    growth = growth_for(rules, 1)
    made = [np.zeros((0, 6), np.float32)]
    found = np.empty((growth.rows.shape[1], 6), np.float32)
    parts = [(part, min_steps) for part in batches(len(starts), 2048)]
    parts += [(part, 1) for part, _ in parts if fill_gaps]
    for number, (part, least_kept) in enumerate(parts):
        workers.report("Seeding evenly", number / len(parts))
        queue = deque([np.ascontiguousarray(starts[part], np.float64)])
        while queue:
            seeds = queue.pop()
            grid = with_room(grid, len(found))
            done, count = _next_curve(
                field, seeds, rules, growth, grid, clearance, min_steps, least_kept, found
            )
            if count:
                made.append(found[:count].copy())
                beside = np.empty((6 * count, 3))
                _hexagons(made[-1], 1.001 * spacing, beside)
                # The rest of the starts wait behind every curve's neighbours, and those behind
                # older curves'.
                if queue:
                    queue.append(seeds[done:])
                    queue.insert(1, beside)
                else:
                    queue += [seeds[done:], beside]
    workers.report("Seeding evenly", 1.0)
    rows = np.concatenate(made)
    curves = curves_from_rows(rows, np.array([len(each) for each in made[1:]], np.int64))
    return replace(curves, point_data=curves.point_data | {"taper": rows[:, 5].astype(np.float16)})


@kernel
def _next_curve(
    field: Field,
    seeds: np.ndarray,
    rules: TraceRules,
    growth: Growth,
    grid: PointGrid,
    clearance: float,
    min_steps: int,
    least_kept: int,
    found: np.ndarray,
) -> tuple[int, int]:
    """Try seeds until one gives a curve.

    Returns how many were tried, and how many rows of `found` it filled.
    """
    rows = growth.rows[0]
    middle = growth.rows.shape[1] // 2
    for seed in range(len(seeds)):
        if nearest(grid, row(seeds, seed))[1] >= 0:
            continue
        grow(field, seeds[seed : seed + 1], rules, growth)
        if growth.ends[0] - growth.ends[1] < min_steps:
            continue
        first = last = middle
        while last < growth.ends[0] and nearest(grid, row(rows, last + 1))[0] >= clearance:
            last += 1
        while first > growth.ends[1] and nearest(grid, row(rows, first - 1))[0] >= clearance:
            first -= 1
        if last - first < least_kept:
            continue
        for at in range(first, last + 1):
            for column in range(5):
                found[at - first, column] = rows[at, column]
            room = (nearest(grid, row(rows, at))[0] - clearance) / (grid.reach - clearance)
            to_end = (min(at - first, last - at) + 0.5) / _TAPER_STEPS
            found[at - first, 5] = min(_THINNEST + room, to_end, 1.0)
        for at in range(first, last + 1):
            add(grid, row(rows, at))
        return seed + 1, last - first + 1
    return len(seeds), 0


@kernel
def _hexagons(curve: np.ndarray, radius: float, corners: np.ndarray) -> None:
    for at in range(len(curve)):
        tangent = unit(
            moved(row(curve, min(at + 1, len(curve) - 1)), row(curve, max(at - 1, 0)), -1.0)
        )
        across = unit(cross(tangent, (1.0, 0.0, 0.0) if abs(tangent[0]) < 0.7 else (0.0, 1.0, 0.0)))
        for side in range(6):
            corner = moved(row(curve, at), across, radius * math.cos(side * math.pi / 3))
            corner = moved(corner, cross(tangent, across), radius * math.sin(side * math.pi / 3))
            corners[6 * at + side, 0], corners[6 * at + side, 1], corners[6 * at + side, 2] = corner


def even_surfaces(
    field: Field,
    starts: np.ndarray,
    rules: SurfaceRules,
    separation: float,
    spacing: float,
    workers: Workers,
) -> list[Mesh]:
    """Their vertices keep `separation` mm from those of other surfaces."""
    grid = empty_grid(spacing)
    made = list[Mesh]()
    for number, start in enumerate(starts):
        if not number % 512:
            workers.report("Growing streamsurfaces", number / len(starts))
        queue = deque([start])
        while queue:
            seed = queue.popleft()[None]
            for mesh in grow_batch(field, seed, rules) if nearest_of(grid, seed)[1][0] < 0 else ():
                mesh = mesh.with_faces(
                    (nearest_of(grid, mesh.vertices)[0] >= separation)[mesh.faces].all(axis=1)
                )
                mesh = mesh.largest_piece()
                if mesh.vertex_areas().sum() > rules.min_area:
                    made.append(mesh)
                    grid = with_points(grid, mesh.vertices)
                    offsets = 1.001 * spacing * mesh.vertex_normals()[::3]
                    queue += [*(mesh.vertices[::3] + offsets), *(mesh.vertices[::3] - offsets)]
    workers.report("Growing streamsurfaces", 1.0)
    return made
