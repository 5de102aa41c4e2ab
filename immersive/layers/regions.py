"""How regions look: glass solids and voxels in the colour of their role, each with its name."""

from functools import lru_cache

import numpy as np

from immersive.core.colours import MARKER, Colour
from immersive.derived import masks
from immersive.model.model import Model
from immersive.render.marks import Label, Space
from immersive.scene.regions import ras_from_unit
from immersive.scene.state import Query, Region, Scene, point_of

ROLE_COLOURS: dict[str, Colour] = {
    "and": MARKER,
    "or": (0.25, 0.85, 0.20),
    "not": (1.0, 0.22, 0.15),
    "off": (0.45, 0.45, 0.48),
}
_MOST_VOXELS = 20_000


def regions_shown(scene: Scene) -> bool:
    return bool(scene.query.regions) and (scene.layers.pathways.visible or scene.tool == "region")


def _colour_of(region: Region, query: Query) -> Colour:
    return MARKER if query.expression else ROLE_COLOURS[region.role]


def solids_of(query: Query, shape: str) -> np.ndarray:
    """(N, 5, 3) float32, as glyphs are. The selected one is brighter."""
    rows = [
        (region.centre, *ras_from_unit(region)[:3, :3].T, np.multiply(_colour_of(region, query), brightness))
        for region in query.regions
        for brightness in [1.0 if region.name == query.selected else 0.45]
        if region.shape == shape
    ]
    return np.array(rows, np.float32).reshape(-1, 5, 3)


@lru_cache(32)
def voxels_of(model: Model, volume: str, label: int) -> np.ndarray:
    """(N, 5, 3) float32: a small cube in each outer voxel of a mask, which leaves the fibres in sight."""
    mask = masks.mask_of(model, Region("", volume=volume, label=label))
    centres = masks.outer_voxels(mask)
    centres = centres[:: len(centres) // _MOST_VOXELS + 1]
    cubes = np.empty((len(centres), 5, 3), np.float32)
    cubes[:, 0], cubes[:, 1:4], cubes[:, 4] = centres, 0.2 * mask.ras_from_voxel[:3, :3].T, MARKER
    return cubes


@lru_cache(1)
def names_of(query: Query) -> list[Label]:
    labels = []
    for region in query.regions:
        reach = np.abs(ras_from_unit(region)[2, :3])
        height = {"box": reach.sum(), "ellipsoid": np.linalg.norm(reach), "mask": 0.0}[region.shape]
        role = "" if query.expression or region.role == "and" else f"{region.role} "
        text, top = role + region.name + " (ends)" * region.ends, point_of(region.centre + np.array([0, 0, height]))
        labels.append(Label(Space.MODEL, top, text, 0.008, _colour_of(region, query), anchor=(0.5, -0.2)))
    return labels
