"""A query's regions: glass solids and voxels in the colour of their role, each with its name."""

import math
from collections.abc import Iterator

import numpy as np

from immersive.core.colours import MARKER, Colour
from immersive.derived import masks
from immersive.layers.cortex import CORTEX, regions_are_shown
from immersive.layers.layer import Inputs, Part
from immersive.model.model import Model
from immersive.render.drawables import Drawable, SolidsDraw
from immersive.render.marks import Label, Marks, Space
from immersive.scene.regions import ras_from_unit
from immersive.scene.state import Query, Region

_ROLE_COLOURS: dict[str, Colour] = {
    "and": MARKER,
    "or": (0.25, 0.85, 0.20),
    "not": (1.0, 0.22, 0.15),
    "off": (0.45, 0.45, 0.48),
}
_UNSELECTED = 0.45  # Brightness.
_MOST_VOXELS = 20_000


def colour_of(region: Region, query: Query) -> Colour:
    return MARKER if query.expression else _ROLE_COLOURS[region.role]


def _solid(region: Region, query: Query) -> list[object]:
    brightness = 1.0 if region.name == query.selected else _UNSELECTED
    colour = [brightness * part for part in colour_of(region, query)]
    return [region.centre, *ras_from_unit(region)[:3, :3].T.tolist(), colour]


def _name(region: Region, query: Query) -> Label:
    rises = ras_from_unit(region)[2, :3].tolist()
    height = {"box": sum(map(abs, rises)), "ellipsoid": math.hypot(*rises), "mask": 0.0}[
        region.shape
    ]
    text = (
        region.name if query.expression or region.role == "and" else f"{region.role} {region.name}"
    )
    if region.ends:
        text += " (ends)"
    x, y, z = region.centre
    return Label(
        Space.MODEL, (x, y, z + height), text, 0.008, colour_of(region, query), anchor=(0.5, -0.2)
    )


def _voxels(model: Model, volume: str, label: int) -> np.ndarray:
    """A small cube in each outer voxel of a mask, which leaves the fibres in sight."""
    mask = masks.mask_of(model, Region("", volume=volume, label=label))
    centres = masks.outer_voxels(mask)
    centres = centres[:: len(centres) // _MOST_VOXELS + 1]
    cubes = np.empty((len(centres), 5, 3), np.float32)
    cubes[:, 0] = centres
    cubes[:, 1:4] = 0.2 * mask.ras_from_voxel[:3, :3].T
    cubes[:, 4] = MARKER
    return cubes


class Regions(Part):
    name = "regions"

    def is_shown(self, inputs: Inputs) -> bool:
        return regions_are_shown(inputs)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        query = inputs.scene.query
        yield Marks(labels=[_name(region, query) for region in query.regions])
        if CORTEX.hides_regions(inputs):
            return
        for shape in ("ellipsoid", "box"):
            if solids := [
                _solid(region, query) for region in query.regions if region.shape == shape
            ]:
                yield SolidsDraw(np.array(solids, np.float32), shape == "box", steps=12, glass=True)


class Masks(Part):
    name = "masks"

    def is_shown(self, inputs: Inputs) -> bool:
        return regions_are_shown(inputs)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        for region in inputs.scene.query.regions:
            if region.shape == "mask":
                key = f"voxels of {region.volume} {region.label}"
                yield SolidsDraw(
                    inputs.need(key, _voxels, inputs.model, region.volume, region.label), True
                )


REGIONS = Regions()
MASKS = Masks()
