"""A real model's tensors, altered in a known way: turned, mirrored, pushed aside or cut."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from immersive.core.transforms import compose, transform_points
from immersive.core.volume import Volume
from immersive.diffusion.maps import matrices_from_tensors, tensors_from_matrices


def _with(model, **volumes):
    """With only what naming reads, so that nothing unaltered can help it."""
    kept = {name: model.volumes[name] for name in ("tensor", "mask", "traceable")}
    return replace(model, volumes=kept | volumes)


def moved(model, matrix):
    """The same head after a rotation or a reflection (4, 4)."""
    volumes = {
        name: Volume(volume.data, matrix @ volume.ras_from_voxel)
        for name, volume in _with(model).volumes.items()
    }
    linear = matrix[:3, :3]
    turned = linear @ matrices_from_tensors(volumes["tensor"].data) @ linear.T
    volumes["tensor"] = volumes["tensor"].with_data(tensors_from_matrices(turned).astype("f4"))
    return replace(model, volumes=volumes)


def mirrored(model):
    return moved(model, compose(np.diag([-1, 1, 1])))


def everywhere(model):
    mask = model.volumes["mask"]
    return mask.with_data(np.ones(mask.shape, bool)).nonzero_points()


def isotropic_in(model, inside):
    """`inside` is (X, Y, Z) bool."""
    tensors = model.volumes["tensor"]
    data = tensors.data.copy()
    data[inside] = 1.2e-3 * np.array([1, 1, 1, 0, 0, 0])
    return _with(model, tensor=tensors.with_data(data))


def pushed(points, centre, radius):
    """Where tissue goes when a ball grows at `centre`. The push fades within 60 mm."""
    apart = np.linalg.norm(points - centre, axis=1, keepdims=True)
    return centre + (points - centre) * (1 + radius * np.exp(-((apart / 30) ** 2)) / apart)


def with_mass(model, centre, radius):
    """The model with everything `pushed` by a mass, and the mass's mask."""
    mask, points = model.volumes["mask"], everywhere(model)
    apart = np.linalg.norm(points - centre, axis=1)
    before = np.linspace(1e-3, 400, 4000)
    after = pushed(before[:, None] * [1, 0, 0], np.zeros(3), radius)[:, 0]
    sources = centre + (points - centre) * (np.interp(apart, after, before) / apart)[:, None]
    voxels = transform_points(mask.voxel_from_ras, sources).T

    def warped(values, order):
        return ndimage.map_coordinates(values, voxels, order=order).reshape(mask.shape)

    tensors = np.stack(
        [warped(each, 1) for each in np.moveaxis(model.volumes["tensor"].data, 3, 0)], 3
    )
    # Fibres turn with the tissue, which stretches around the ball and thins along its radius.
    outwards = ((points - centre) / apart[:, None]).reshape(*mask.shape, 3)
    radial = np.interp(apart, after, np.gradient(after, before)).reshape(*mask.shape, 1, 1)
    around = (apart / np.interp(apart, after, before)).clip(1, 5).reshape(*mask.shape, 1, 1)
    along = outwards[..., :, None] * outwards[..., None, :]
    values, vectors = np.linalg.eigh(matrices_from_tensors(tensors))
    vectors = np.linalg.qr((radial * along + around * (np.eye(3) - along)) @ vectors[..., ::-1])[0]
    turned = (vectors * values[..., None, ::-1]) @ np.swapaxes(vectors, -1, -2)
    model = _with(
        model,
        tensor=mask.with_data(tensors_from_matrices(turned).astype("f4")),
        mask=mask.with_data(warped(mask.data, 0)),
        traceable=mask.with_data(warped(model.traceable, 0)),
    )
    inside = (apart < radius).reshape(mask.shape)
    return isotropic_in(model, inside), mask.with_data(inside)
