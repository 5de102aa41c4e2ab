"""Ambient occlusion and soft shadows, from a grid of density.

As in Kanzler, Rautenhaus and Westermann (2018) and Groß and Gumhold (2021), light is followed
through a grid rather than among the lines. Here it is swept through the whole grid, slice by slice,
once for each direction. Interpolating between slices widens each ray into a cone.
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from immersive.core.kernels import kernel
from immersive.render.density import Box, Caster, add_density
from immersive.render.drawables import LightDraw

REACH = 7.0  # Cells: the distance over which occlusion falls by e.
_SLANT = 0.45  # Four rays through each face of a cube, spread evenly over the sphere.
LAMP_SLANT = 0.8  # The four lamps stand at (±this, ±this, 1).
_SIGNS = tuple(itertools.product((-1, 1), repeat=2))
_RAYS = 6 * len(_SIGNS)


def light_of(
    box: Box, casters: Iterable[tuple[Caster, np.ndarray]], ambient: bool, shadows: bool
) -> LightDraw:
    """`casters` is as `add_density` takes them."""
    density = np.zeros(box.shape[::-1], np.float32)
    add_density(density, box, casters)
    light = LightDraw(None, shadow_grid(density) if shadows else None, box.low, box.size)
    if not ambient:
        return light
    texels = ambient_grid(density)
    return light._replace(ambient=texels, exposure=_exposure(density, texels[..., 3]))


def _exposure(density: np.ndarray, openness: np.ndarray) -> float:
    """So that a few tubes and a million are both lit well, and differ within by as much."""
    share = openness[::2, ::2, ::2] / np.float32(255)
    seen = np.minimum(density[::2, ::2, ::2], 1) * share**3
    return float((seen.sum() + 1e-9) / ((seen * share).sum() + 1e-9))


def ambient_grid(density: np.ndarray) -> np.ndarray:
    """(Z, Y, X, 4) uint8, from the optical depth across each cell (Z, Y, X).

    Alpha is the share of all directions that is open, where what blocks one counts less the farther
    it is. Red, green and blue are a half plus the mean open direction, in x, y and z.
    """
    length = math.sqrt(1 + 2 * _SLANT**2)
    opacity = -np.expm1(np.float32(-length) * density)
    fading = math.exp(-length / REACH)
    sums = np.zeros((4, *density.shape), np.float32)
    # The slices lie across y for its own rays, and likewise for x, whose rows run along y.
    for order in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
        slices = np.ascontiguousarray(opacity.transpose(order))
        own = np.zeros((4, *slices.shape), np.float32)
        for way, (rise, shift) in itertools.product((-1, 1), _SIGNS):
            ray = way, rise * _SLANT, shift * _SLANT
            weights = np.array([*np.divide(ray, length), 1], np.float32) / _RAYS
            _sweep(slices, ray, fading, weights, own, _scratch(slices))
        for channel, axis in enumerate((*(2 - each for each in order), 3)):
            sums[axis] += own[channel].transpose(np.argsort(order))
    return _as_bytes(sums, (0.5, 0.5, 0.5, 1.0))


def shadow_grid(density: np.ndarray) -> np.ndarray:
    """(Z, Y, X, 4) uint8: the share of each lamp's light that gets through, x changing fastest."""
    opacity = -np.expm1(np.float32(-math.sqrt(1 + 2 * LAMP_SLANT**2)) * density)
    blocked = np.zeros((4, *density.shape), np.float32)
    for lamp, (y, x) in enumerate(_SIGNS):
        ray = 1, y * LAMP_SLANT, x * LAMP_SLANT
        into = blocked[lamp : lamp + 1]
        _sweep(opacity, ray, 1.0, np.ones(1, np.float32), into, _scratch(opacity))
    return _as_bytes(blocked, (1.0, 1.0, 1.0, 1.0))


def _scratch(slices: np.ndarray) -> np.ndarray:
    return np.zeros((2, *slices.shape[1:]), np.float32)


def _as_bytes(blocked: np.ndarray, unblocked: tuple[float, ...]) -> np.ndarray:
    texels = np.empty((*blocked.shape[1:], 4), np.uint8)
    for channel, whole in enumerate(unblocked):
        texels[..., channel] = (255 * whole + 0.5 - 255 * blocked[channel]).clip(0, 255)
    return texels


@kernel
def _sweep(
    opacity: np.ndarray,
    ray: tuple[int, float, float],
    fading: float,
    weights: np.ndarray,
    sums: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Add to each of `sums` its weight times how far each cell's ray is blocked.

    A ray goes one slice up or down, and less than one cell along the other axes. A cell's own
    opacity does not count, or everything would lie in its own shadow.
    """
    slices, rows, columns = opacity.shape
    # Unsigned indices spare numba's test for negative ones, which prevents vectorising.
    width = np.uint64(columns - 2)
    one = np.uint64(1)
    aside = np.uint64(2 if ray[2] > 0 else 0)
    over = 1 if ray[1] > 0 else -1
    u, v, kept = np.float32(abs(ray[1])), np.float32(abs(ray[2])), np.float32(fading)
    ahead, blocked = scratch[0], scratch[1]
    for count in range(slices):
        here = slices - 1 - count if ray[0] > 0 else count
        for line in range(1, rows - 1):
            near, far, into = ahead[line], ahead[line + over], blocked[line]
            for at in range(width):
                straight = near[at + one] + v * (near[at + aside] - near[at + one])
                beside = far[at + one] + v * (far[at + aside] - far[at + one])
                into[at + one] = straight + u * (beside - straight)
        for line in range(1, rows - 1):
            own, into, found = opacity[here, line], ahead[line], blocked[line]
            for column in range(columns):
                behind = kept * found[column]
                into[column] = behind + own[column] * (np.float32(1) - behind)
            for channel in range(len(weights)):
                total, weight = sums[channel, here, line], weights[channel]
                for column in range(columns):
                    total[column] += weight * found[column]
