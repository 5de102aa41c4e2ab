"""What a scene shows, as one solid for a 3D printer (Zhang, 2006, section 4.3)."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import trimesh
from scipy.spatial import KDTree

from immersive.anatomy.casting import Balls, cast, cell_for, struts
from immersive.core import colours
from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.core.work import Workers
from immersive.derived.derived import Derived
from immersive.derived.images import displayed
from immersive.formats import prints
from immersive.formats.files import require_writable
from immersive.layers.layer import PrintedCurves
from immersive.layers.slice import SLICE
from immersive.layers.table import LAYERS
from immersive.model.model import Model
from immersive.scene import slicing
from immersive.scene.clipping import kept_sides
from immersive.scene.state import Scene
from immersive.tools.session import fitted_to
from immersive.tractography.culling import cull_curves

_SUPPORT_SPACING, _SUPPORT_REACH = 14, 5  # In walls.


def _shown_parts(model: Model, scene: Scene) -> list[PrintedCurves | Mesh]:
    derived = Derived(model)
    shown = [layer for layer in LAYERS if layer.alpha(scene) and layer.exists(model)]
    return [part for layer in shown for part in layer.printed(derived, scene)]


def _tube_balls(
    curves: Curves, colour: np.ndarray | None, scene: Scene, radius: float, wall: float
) -> Balls:
    fine = curves.resampled(cell_for(wall) / 2)
    if colour is None and scene.tubes.colour != "direction" and "cl" in curves.point_data:
        cl = curves.point_data["cl"][KDTree(curves.points).query(fine.points)[1]]
        colour = colours.ramp(cl, colours.CL_RANGE, colours.TUBE_LOW, colours.TUBE_HIGH)
    return Balls(fine.points, radius, np.square(fine.tangents()) if colour is None else colour)


def _mesh_balls(mesh: Mesh, wall: float) -> Balls:
    vertices, _ = trimesh.remesh.subdivide_to_size(
        mesh.vertices, mesh.faces, cell_for(wall), max_iter=12
    )
    return Balls(
        vertices, wall / 2, mesh.vertex_data["colour"][KDTree(mesh.vertices).query(vertices)[1]]
    )


def _slice_balls(model: Model, scene: Scene, plane: np.ndarray, wall: float) -> Balls:
    across = np.arange(-1.3 * model.radius, 1.3 * model.radius, 0.7 * cell_for(wall))
    axes = np.linalg.svd(plane[None, :3])[2][1:]
    middle = model.centre - (plane[:3] @ model.centre + plane[3]) * plane[:3]
    points = middle + np.stack(np.meshgrid(across, across), axis=-1).reshape(-1, 2) @ axes
    points = points[
        model.volumes["mask" if model.has("brain") else "head"].interpolated(points) > 0.5
    ]
    image = displayed(model, scene.slice.image)
    values = (
        image.nearest(points)
        if image.data.ndim == 4
        else image.interpolated(points)[:, None].repeat(3, axis=1)
    )
    return Balls(
        points,
        wall / 2,
        colours.linear_from_srgb(
            ((values - scene.slice.level) / scene.slice.window + 0.5).clip(0, 1)
        ),
    )


def supports_between(curves: Curves, wall: float) -> Balls:
    """From stations along each tube to its two nearest neighbours in the plane of e2 and e3, which
    is square to it.
    """
    fine = curves.resampled(wall / 2)
    owner = fine.curve_of_point()
    tangents = fine.tangents()
    stations = np.flatnonzero(
        (np.arange(len(owner)) - fine.offsets[owner]) % (2 * _SUPPORT_SPACING)
        == _SUPPORT_SPACING // 2
    )
    pairs = [np.zeros((0, 2), int)]
    for station, near in zip(
        stations,
        KDTree(fine.points).query_ball_point(fine.points[stations], _SUPPORT_REACH * wall),
        strict=True,
    ):
        ways = fine.points[near] - fine.points[station]
        square = (np.abs(ways @ tangents[station]) < wall / 4) & (owner[near] != owner[station])
        ranked = np.array(near)[square][np.linalg.norm(ways[square], axis=1).argsort()]
        ends = ranked[np.sort(np.unique(owner[ranked], return_index=True)[1])[:2]]
        pairs.append(np.column_stack([np.full(len(ends), station), ends]))
    starts, ends = fine.points[np.concatenate(pairs).T]
    return struts(starts, ends, wall)


def printable(model: Model, scene: Scene, scale: float, wall: float, workers: Workers) -> Mesh:
    """`scale` times life size, in mm from its lowest corner,
    with nothing thinner than `wall` mm.
    """
    if not (
        0 < scale < 1e4
        and 0 < wall < scale * model.radius / 2
        and scale * model.radius / wall < 150
    ):
        raise InputError(
            "--scale and --wall",
            "do not suit each other",
            "The wall should be 1/300 to 1/4 of the print's length",
        )
    wall /= scale
    shown = _shown_parts(model, scene)
    parts, kept = [], []
    radius = max(scene.tubes.radius * model.scale, wall / 2)
    for curves, colour in (each for each in shown if isinstance(each, PrintedCurves)):
        # Thickened, they would fuse into a lump, so a representative set is printed.
        sample = curves.select(np.arange(0, len(curves), len(curves) // 10_000 + 1))
        apart = radius * (2.4 if curves is model.curves["tubes"] else 0.5)
        if len(sample):
            chosen = sample.select(
                cull_curves(sample, np.ones(len(sample), bool), radius, apart, workers)
            )
            parts.append(_tube_balls(chosen, colour, scene, radius, wall))
            kept.append(replace(chosen, point_data={}))
    parts += [supports_between(Curves.join(kept), wall)] if kept else []
    parts += [_mesh_balls(mesh, wall) for mesh in shown if isinstance(mesh, Mesh)]
    cut = slicing.kept_side(model, None if scene.slice.cut == "near" else SLICE.cutting(scene))
    sides = np.array(kept_sides(model, scene, "envelope", cut))
    for number, (centres, own_radius, shades) in enumerate(parts):
        uncut = (centres @ sides[:, :3].T + sides[:, 3] >= 0).all(axis=1)
        parts[number] = Balls(
            centres[uncut], own_radius, np.broadcast_to(shades, centres.shape)[uncut]
        )
    if SLICE.alpha(scene):
        parts += [
            _slice_balls(model, scene, np.array(plane), wall)
            for plane in slicing.equations(model, scene.slice)
        ]
    if not (parts := [each for each in parts if len(each.centres)]):
        raise InputError(
            "print",
            "the scene shows nothing that can be printed",
            "Show some tubes, tracts or surfaces",
        )
    solid = cast(parts, wall, workers)
    return replace(
        solid, vertices=(solid.vertices - solid.vertices.min(axis=0)) * np.float32(scale)
    )


def save_print(
    path: Path, model: Model, scene: Scene, scale: float, wall: float, workers: Workers
) -> None:
    if path.suffix.lower() not in prints.SUFFIXES:
        raise InputError(
            path, "a print cannot be written in this format", f"Use {', '.join(prints.SUFFIXES)}"
        )
    require_writable(path)
    solid = printable(model, fitted_to(scene, model), scale, wall, workers)
    workers.run("Writing the print", lambda: prints.save(path, solid))
