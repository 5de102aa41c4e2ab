"""Splitting: strings too short to gather error, and the jumps between them
(Bozkaya, 2006, section 3.2).
"""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.transforms import transform_points
from immersive.core.volume import Volume
from immersive.core.work import Workers, batches
from immersive.diffusion.field import Field
from immersive.diffusion.table import quadratic_terms
from immersive.tractography.along_curves import tensors_at
from immersive.tractography.rules import TraceRules
from immersive.tractography.streamlines import trace

STEPS = 6
_ALONG_A_FIBRE = 2.0  # Diffusivity over the mean.
_LEAST_SHARE = 0.01  # Of the jumps from an end.


class Jumps(NamedTuple):
    """Node 2s is string s run forwards, and 2s + 1 is it run backwards.

    A node's jumps are `offsets[node]` to `offsets[node + 1]`, likeliest first. `cumulative` rises
    to 1 over them. `fitness` is the FA at the end that they leave from.
    """

    offsets: np.ndarray
    targets: np.ndarray
    cumulative: np.ndarray
    fitness: np.ndarray


def trace_strings(
    field: Field, seeded: Volume, fa: Volume, rules: TraceRules, workers: Workers
) -> Curves:
    """From the centres of the `seeded` voxels, highest FA first.

    One that a string has run through seeds no other.
    """
    seeds = seeded.nonzero_points()[np.argsort(-fa.data[seeded.data], kind="stable")]
    strings = trace(
        field,
        seeds,
        rules._replace(min_length=3 * rules.step, max_length=STEPS * rules.step),
        workers,
    )
    voxels = transform_points(fa.voxel_from_ras, strings.points)
    nearest = np.rint(voxels).astype(np.int64)
    flat = np.ravel_multi_index(tuple(nearest.T), fa.shape, "clip")
    kept = np.zeros(len(strings), bool)
    _thin(
        flat,
        np.abs(voxels - nearest).max(axis=1) < 1e-3,
        strings.offsets,
        np.zeros(fa.data.size, bool),
        kept,
    )
    # Neighbours in space stay neighbours in the matrix, which keeps its partial sums small.
    kept_at = np.flatnonzero(kept)
    return strings.select(kept_at[np.argsort(flat[strings.offsets[kept_at]], kind="stable")])


@kernel
def _thin(
    voxels: np.ndarray,
    is_seed: np.ndarray,
    offsets: np.ndarray,
    taken: np.ndarray,
    kept: np.ndarray,
) -> None:
    for string in range(len(kept)):
        kept[string] = True
        for point in range(offsets[string], offsets[string + 1]):
            if is_seed[point] and taken[voxels[point]]:
                kept[string] = False
        for point in range(offsets[string], offsets[string + 1] if kept[string] else 0):
            taken[voxels[point]] = True


def jump_density(tensors: np.ndarray, ways: np.ndarray, reach: float) -> np.ndarray:
    """The chance of diffusing by `ways` (N, 3), up to a constant: the Gaussian of Eq. 3.2, with 4Dt
    in its exponent.

    The time is that in which diffusion along a typical fibre spreads by half of `reach`.
    """
    squares = (ways * ways).sum(axis=1)
    along = (quadratic_terms(ways) * tensors).sum(axis=1) / np.maximum(
        squares * tensors[:, :3].mean(axis=1), 1e-300
    )
    along = np.maximum(along / _ALONG_A_FIBRE, 0.01)
    return along**-1.5 * np.exp(-squares / (2 * along * (reach / 2) ** 2))


def find_jumps(field: Field, strings: Curves, reach: float, max_angle: float) -> Jumps:
    """To the strings that start ahead, within `reach` mm and `max_angle` degrees,
    and run on within that angle.
    """
    from scipy.spatial import KDTree

    ends = np.column_stack([strings.offsets[1:] - 1, strings.offsets[:-1]]).ravel()
    tips = strings.points[ends].astype(np.float64)
    headings = strings.tangents()[ends] * np.tile([[1.0], [-1.0]], (len(strings), 1))
    tensors = tensors_at(field, tips).tensors
    search = KDTree(tips)
    min_cosine = math.cos(math.radians(max_angle))
    found = [np.zeros((0, 3))]
    for part in batches(len(tips), 8192):
        pairs = KDTree(tips[part]).sparse_distance_matrix(search, reach, output_type="ndarray")
        source = pairs["i"] + part.start
        head = pairs["j"]
        gaps = pairs["v"]
        ways = tips[head] - tips[source]
        able = (ways * headings[source]).sum(axis=1) > min_cosine * gaps
        able &= (-(headings[head] * headings[source]).sum(axis=1) > min_cosine) & (
            head >> 1 != source >> 1
        )
        able[able] = tensors_at(field, (tips[head[able]] + tips[source[able]]) / 2).traceable
        source = source[able]
        head = head[able]
        found.append(
            np.column_stack([source, head ^ 1, jump_density(tensors[source], ways[able], reach)])
        )
    source, target, density = np.concatenate(found).T
    return jumps_from(
        source.astype(np.int64), target.astype(np.int64), density, strings.point_data["fa"][ends]
    )


def jumps_from(
    source: np.ndarray, target: np.ndarray, density: np.ndarray, fitness: np.ndarray
) -> Jumps:
    likely = np.flatnonzero(density > _LEAST_SHARE * np.bincount(source, density)[source])
    order = likely[np.lexsort((target[likely], -density[likely], source[likely]))]
    source = source[order]
    density = density[order]
    offsets = offsets_from_counts(np.bincount(source, minlength=len(fitness)))
    rising = np.append(0, np.cumsum(density / np.bincount(source, density)[source]))
    return Jumps(
        offsets,
        target[order],
        rising[1:] - rising[offsets[source]],
        np.maximum(fitness.astype(float), 1e-3),
    )
