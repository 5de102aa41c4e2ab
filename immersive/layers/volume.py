"""A map of the model, ray-cast through a transfer function."""

from collections.abc import Iterator

import numpy as np

from immersive.derived.volumes.lattice import blocks_of, clearance
from immersive.derived.volumes.sampling import occupied_blocks, sampled_for
from immersive.derived.volumes.transfer import table_of
from immersive.layers.layer import Inputs, Layer
from immersive.model.model import Model
from immersive.render.drawables import Drawable, RayBox, VolumeDraw
from immersive.scene.state import LayerState, VolumeStyle, point_of


def ray_box(model: Model, occupied: np.ndarray) -> RayBox:
    """`occupied` says of each of the model's blocks whether a ray could gather anything there."""
    blocks = blocks_of(model)
    size = float(blocks.voxel_size[0])
    low = point_of(blocks.ras_from_voxel[:3, 3] - size / 2)
    return RayBox(low, size, np.ascontiguousarray(clearance(occupied).T)[..., None])


def _volume(model: Model, style: VolumeStyle) -> VolumeDraw:
    sampled = sampled_for(model, style)
    table = table_of(style, model.scale)
    box = ray_box(model, occupied_blocks(sampled, table))
    maps = sampled.places, sampled.normals, sampled.directions
    return VolumeDraw(box, *maps, table[None], sampled.voxel, style.by_direction, 1.0)


class Volume(Layer):
    name = "volume"
    title = "Volume"
    default = LayerState(visible=False)
    listed_when_hidden = False

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        draw = inputs.need("ray-cast volume", _volume, inputs.model, inputs.scene.volume)
        yield draw._replace(opacity=self.alpha(inputs.scene))


VOLUME = Volume()
