"""Volumes as 3D textures."""

from typing import NamedTuple

import numpy as np

from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.model.model import Model
from immersive.render.gl import GL, Resources, address, limit

_LAYOUTS = {1: (GL.GL_R16F, GL.GL_RED), 2: (GL.GL_RG16F, GL.GL_RG), 3: (GL.GL_RGB16F, GL.GL_RGB)}


class VolumeTexture(NamedTuple):
    name: int
    from_model: bytes  # The matrix from RAS+ mm to its coordinates.


def upload(resources: Resources, volume: Volume) -> VolumeTexture:
    """A scalar volume reads as grey."""
    step = -(-max(volume.shape) // limit(GL.GL_MAX_3D_TEXTURE_SIZE))
    data = volume.data[::step, ::step, ::step]
    shape, (layout, channels) = np.array(data.shape[:3]), _LAYOUTS[data.shape[3] if data.ndim == 4 else 1]
    texels = np.ascontiguousarray(data.swapaxes(0, 2), np.float32).clip(-100, 100)
    texture = resources.texture(GL.GL_TEXTURE_3D)
    GL.glTexImage3D(GL.GL_TEXTURE_3D, 0, layout, *shape.tolist(), 0, channels, GL.GL_FLOAT, address(texels))
    for channel in () if data.ndim == 4 else (GL.GL_TEXTURE_SWIZZLE_G, GL.GL_TEXTURE_SWIZZLE_B):
        GL.glTexParameteri(GL.GL_TEXTURE_3D, channel, GL.GL_RED)
    from_model = compose(np.diag(1 / (step * shape)), 0.5 / shape) @ volume.voxel_from_ras
    return VolumeTexture(texture, from_model.astype(np.float32).tobytes())


def upload_maps(resources: Resources, model: Model) -> VolumeTexture:
    """FA, and MD in µm²/ms, which colour the curves. Zeros for a bare tractogram."""
    if "tensor" not in model.volumes:
        return upload(resources, Volume(np.zeros((1, 1, 1, 2)), np.eye(4)))
    fa, md = model.volumes["fa"], model.volumes["tensor"].data[..., :3].mean(axis=3)
    return upload(resources, fa.with_data(np.stack([fa.data, 1000 * md], axis=3)))
