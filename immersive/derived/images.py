"""The images and colourings that a model has to offer."""

from functools import lru_cache

import numpy as np

from immersive.core.volume import Volume
from immersive.model.model import FROM_FA, Model
from immersive.scene.state import Colouring

_DERIVED_IMAGES = {"t2": "T2", "fa": "FA", "v1": "Direction", "density": "Density"}


def colourings(model: Model) -> tuple[Colouring, ...]:
    if "tensor" not in model.volumes:
        has_cl = "cl" in model.curves["tubes"].point_data
        always: tuple[Colouring, ...] = "direction", "tract", "value"
        return ("linearity", *always) if has_cl else always
    if model.gradients.get("source") in FROM_FA:
        return "linearity", "direction", "fa", "ra", "tract", "value"
    return "linearity", "direction", "fa", "ra", "md", "tract", "value"


@lru_cache(2)
def slice_images(model: Model) -> dict[str, str]:
    """The volumes that the slice can carry, with their titles."""
    given = (name for name in model.volumes if name.startswith("volume-"))
    names = [*_DERIVED_IMAGES, *given, "residual"]
    return {
        name: _DERIVED_IMAGES.get(name, name.replace("-", " ").capitalize())
        for name in names
        if name in model.volumes
    }


def displayed(model: Model, name: str) -> Volume:
    """An image in units of its automatic range: 0 is black and 1 is white."""
    volume = model.volumes[name]
    if name == "v1":
        return volume.with_data(np.abs(volume.data) * (model.volumes["fa"].data[..., None] / 0.65))
    if name == "fa":
        return volume.with_data(volume.data / 0.9)
    if name == "residual":  # χ², whose roots are the misfit in multiples of the noise.
        worst = max(float(np.quantile(volume.data, 0.999)), 1e-9)
        return volume.with_data(np.sqrt(volume.data / worst))
    head = model.volumes["head"]  # A bare tractogram's mask is only where its curves run.
    has_brain = model.has("brain") or name == "density"
    inside = (
        model.volumes["mask"] if has_brain else head.with_data(head.data > 0.5)
    ).nonzero_points()
    sampled = volume.nearest(inside[:: len(inside) // 50_000 + 1])
    sampled = sampled[sampled != 0]
    low, high = np.percentile(sampled, (0.5, 98.5)) if len(sampled) else (0.0, 1.0)
    low -= 0.08 * (high - low)  # The darkest tissue should not be as black as the air.
    return volume.with_data((volume.data - np.float32(low)) / np.float32(max(high - low, 1e-20)))


def cover_of(image: str) -> str:
    """The volume outside which an image is transparent. Tensors are fitted in the brain only."""
    return "mask" if image in ("fa", "v1", "density", "residual") else "head"


def curve_maps(model: Model) -> Volume:
    """FA, and MD in µm²/ms, which colour the curves. Zeros for a bare tractogram."""
    if "tensor" not in model.volumes:
        return Volume(np.zeros((1, 1, 1, 2)), np.eye(4))
    fa = model.volumes["fa"]
    md = model.volumes["tensor"].data[..., :3].mean(axis=3)
    return fa.with_data(np.stack([fa.data, 1000 * md], axis=3))
