"""Find flipped or swapped axes from how well fibres continue, after Jeurissen and others (2014).

Under the right axes, a walk along the principal direction stays in white matter for long. Under
wrong ones it soon runs out of the side of its bundle.
"""

import itertools
from typing import NamedTuple

import numpy as np

from immersive.core.volume import Volume
from immersive.diffusion.maps import matrices_from_tensors, tensors_from_matrices
from immersive.formats.image import voxel_axes

# The step is mm in an adult.
_WALKS = 2000
_STEPS = 30
_STEP = 2.0
_MIN_COSINE = 0.8
CLEAR_WIN = 1.12


class Reorientation(NamedTuple):
    name: str
    matrix: np.ndarray  # (3, 3), acting on RAS+ directions


def flips_and_swaps(ras_from_voxel: np.ndarray) -> list[Reorientation]:
    """The 24 that differ, since a direction is its own opposite; no change comes first.

    Axes are the grid's.
    """
    axes = voxel_axes(ras_from_voxel)
    found = []
    for order, flipped in itertools.product(itertools.permutations(range(3)), (None, 0, 1, 2)):
        signs = [-1 if axis == flipped else 1 for axis in range(3)]
        name = ", ".join(
            ("-" if sign < 0 else "") + "xyz"[axis] for sign, axis in zip(signs, order, strict=True)
        )
        found.append(
            Reorientation(
                f"x, y, z -> {name}", axes @ np.diag(signs) @ np.eye(3)[list(order)] @ axes.T
            )
        )
    return found


def scores(fa: Volume, v1: Volume, candidates: list[Reorientation], scale: float) -> np.ndarray:
    """The mean steps that a walk lasts under each candidate.

    `scale` is the subject's size over an adult's.
    """
    values = fa.data[fa.data > 0]
    if len(values) < 100:
        return np.ones(len(candidates))
    floor, high = np.minimum(np.percentile(values, (55, 75)), (0.25, 0.35))
    directions = (v1.data * (fa.data >= floor)[..., None]).reshape(-1, 3)
    starts = np.argwhere(fa.data >= high)
    random = np.random.default_rng(0)
    starts = starts[random.integers(len(starts), size=_WALKS)]
    first = v1.data[tuple(starts.T)] * random.choice((-1, 1), (_WALKS, 1))
    results = []
    for candidate in candidates:
        advance = (_STEP * scale * fa.voxel_from_ras[:3, :3] @ candidate.matrix).T
        places = starts.astype(float)
        headings = first
        steps = 0
        for _ in range(_STEPS):
            places = places + headings @ advance
            index = np.rint(places).astype(np.intp)
            found = directions[np.ravel_multi_index(tuple(index.T), fa.shape, mode="clip")]
            cosines = np.einsum("ij,ij->i", found, headings) * (
                (index >= 0) & (index < fa.shape)
            ).all(axis=1)
            going = np.abs(cosines) > _MIN_COSINE
            places = places[going]
            headings = (found * np.sign(cosines)[:, None])[going]
            steps += len(places)
        results.append(1 + steps / _WALKS)
    return np.array(results)


def clear_winner(walks: np.ndarray) -> int:
    """The index of the score that clearly beats the first,
    which is the present state's; or else 0.
    """
    return int(walks.argmax()) if walks.max() > CLEAR_WIN * walks[0] else 0


def reoriented(tensors: Volume, matrix: np.ndarray) -> Volume:
    """As if each gradient direction had been multiplied by `matrix`."""
    basis = tensors_from_matrices(matrix @ matrices_from_tensors(np.eye(6)) @ matrix.T)
    return tensors.with_data(tensors.data @ basis.astype(np.float32))
