"""From fibres to diffusion images, and their χ² against the scan (Zhang, 2006, Eq. 6.10 and 6.11).

A voxel is part fluid and part tissue. Fibres are cylinders that fill the tissue, each with one
linear tensor turned along it, and what they leave is grey matter. Signals are relative to b=0,
which cancels the coil's bias.
"""

import math
from typing import NamedTuple

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.transforms import transform_points
from immersive.core.vec3 import Index, aligned, cross, dot, moved, put_row, row, unit
from immersive.core.volume import Volume
from immersive.core.work import Workers, batches
from immersive.diffusion.maps import matrices_from_tensors
from immersive.diffusion.signals import FULL, Signals

FREE_WATER = 3e-3  # mm²/s
_LEAST_NOISE = 0.02
_RAYS = 19  # Spread evenly over a cylinder's section.
_DISC = np.sqrt((np.arange(_RAYS) + 0.5) / _RAYS) * np.exp(2.399963j * np.arange(_RAYS))


class Evidence(NamedTuple):
    """The V voxels that count.

    Diffusivities are in mm²/s, and `noise` is that of `measured` (V, Q).
    """

    measured: np.ndarray
    gradients: np.ndarray
    fluid: np.ndarray  # (V,) shares
    axial: float
    radial: float
    grey: float
    noise: float


class Footprints(NamedTuple):
    """Fibre i has entries `offsets[i]` to `offsets[i + 1]`: a voxel, the share of it filled,
    and the direction.
    """

    offsets: np.ndarray
    voxels: np.ndarray
    shares: np.ndarray
    directions: np.ndarray


class Simulation(NamedTuple):
    """The sums over the present fibres, by voxel: of shares (V,),
    and of shares times signals (V, Q).
    """

    filled: np.ndarray
    sums: np.ndarray
    chi_square: np.ndarray  # (V,)
    isotropic: np.ndarray  # (2, Q): the signals of grey matter and of fluid


def evidence_from(signals: Signals, tensors: np.ndarray, counted: np.ndarray) -> Evidence:
    """`tensors` (N, 6) and `counted` (N,) are by the rows of `signals`.

    The fibre is the most linear tenth's median.
    """
    measured = signals.attenuation[counted] / FULL
    tensors = tensors[counted].astype(np.float64)
    values = np.linalg.eigvalsh(matrices_from_tensors(tensors))
    md = values.mean(axis=1)
    cl = (values[:, 2] - values[:, 1]) / values.sum(axis=1)
    coherent = np.median(values[cl >= np.quantile(cl, 0.9)], axis=0)
    typical = float(np.quantile(md, 0.1))
    coherent *= typical / coherent.mean()  # Tissue with no fluid in it diffuses least.
    squares = np.square(measured - signals.predicted_by(tensors)).sum(axis=1)
    noise = max(math.sqrt(np.median(squares) / max(measured.shape[1] - 6, 1)), _LEAST_NOISE)
    tissue, water, own = (
        np.exp(-signals.gradients[:, 3].mean() * each) for each in (typical, FREE_WATER, md)
    )
    fluid = ((tissue - own) / max(tissue - water, 1e-6)).clip(0, 1)
    axial, radial = float(coherent[2]), float(coherent[:2].mean())
    return Evidence(
        measured, np.ascontiguousarray(signals.gradients), fluid, axial, radial, typical, noise
    )


def footprints_of(fibres: Curves, counted: Volume, radius: float, workers: Workers) -> Footprints:
    """`radius` is in mm. Voxels are numbered as they come in `counted`."""
    numbers = np.where(counted.data, np.cumsum(counted.data).reshape(counted.shape) - 1, -1).astype(
        np.int32
    )
    to_voxels = np.ascontiguousarray(counted.voxel_from_ras[:3, :3])
    volume = 1000 * counted.voxel_ml

    def of_part(part: slice) -> tuple[np.ndarray, ...]:
        curves = fibres.select(np.arange(part.start, part.stop)).resampled(
            0.6 * float(counted.voxel_size.min())
        )
        steps = curves.segments()
        room = _RAYS * len(curves.points)
        middles = transform_points(counted.voxel_from_ras, curves.points + steps / 2).astype(
            np.float64
        )
        found = Footprints(
            0 * curves.offsets, np.empty(room, np.int32), np.empty(room), np.empty((room, 3))
        )
        slots = np.full(int(numbers.max()) + 1, -1, np.int64)
        _splat(middles, steps, curves.offsets, to_voxels, numbers, radius * _DISC, slots, found)
        used = found.offsets[-1]
        shares = found.shares[:used] * (math.pi * radius**2 / _RAYS / volume)
        return (
            np.diff(found.offsets),
            found.voxels[:used].copy(),
            shares,
            found.directions[:used].astype(np.float32),
        )

    parts = workers.map(
        "Laying fibres in voxels", of_part, batches(len(fibres), 256) or [slice(0, 0)]
    )
    counts, *columns = map(np.concatenate, zip(*parts, strict=True))
    return Footprints(offsets_from_counts(counts), *columns)


@kernel
def _splat(
    middles: np.ndarray,
    steps: np.ndarray,
    offsets: np.ndarray,
    to_voxels: np.ndarray,
    numbers: np.ndarray,
    disc: np.ndarray,
    slots: np.ndarray,
    found: Footprints,
) -> None:
    used = 0
    for curve in range(len(offsets) - 1):
        for point in range(offsets[curve], offsets[curve + 1] - 1):
            step = row(steps, point)
            (x, y, z) = row(middles, point)
            across = unit(
                cross(step, (1.0, 0.0, 0.0) if abs(unit(step)[0]) < 0.7 else (0.0, 1.0, 0.0))
            )
            for ray in disc:
                aside = moved(
                    moved((0.0, 0.0, 0.0), across, ray.real), cross(unit(step), across), ray.imag
                )
                i = math.floor(x + dot(row(to_voxels, np.int64(0)), aside) + 0.5)
                j = math.floor(y + dot(row(to_voxels, np.int64(1)), aside) + 0.5)
                k = math.floor(z + dot(row(to_voxels, np.int64(2)), aside) + 0.5)
                within = (
                    0 <= i < numbers.shape[0]
                    and 0 <= j < numbers.shape[1]
                    and 0 <= k < numbers.shape[2]
                )
                voxel = np.int64(numbers[i, j, k]) if within else np.int64(-1)
                if voxel < 0:
                    continue
                if slots[voxel] < found.offsets[curve]:
                    slots[voxel] = used
                    found.voxels[used] = voxel
                    found.shares[used] = 0.0
                    put_row(found.directions, used, (0.0, 0.0, 0.0))
                    used += 1
                so_far = row(found.directions, slots[voxel])
                put_row(found.directions, slots[voxel], moved(so_far, aligned(step, so_far), 1.0))
                found.shares[slots[voxel]] += math.sqrt(dot(step, step))
        found.offsets[curve + 1] = used


def simulate(evidence: Evidence, footprints: Footprints, chosen: np.ndarray) -> Simulation:
    isotropic = np.exp(-np.outer([evidence.grey, FREE_WATER], evidence.gradients[:, 3]))
    count = len(evidence.fluid)
    simulation = Simulation(
        np.zeros(count), np.zeros_like(evidence.measured), np.zeros(count), isotropic
    )
    errors = (images_of(evidence, simulation) - evidence.measured) / evidence.noise
    simulation.chi_square[:] = np.square(errors).sum(axis=1)
    for fibre in chosen.tolist():
        change(evidence, footprints, simulation, fibre, 1.0, True)
    return simulation


def images_of(evidence: Evidence, simulation: Simulation) -> np.ndarray:
    """(V, Q) attenuation. Fibres that overfill a voxel share it."""
    filled = simulation.filled[:, None]
    fluid = evidence.fluid[:, None]
    (grey, water) = simulation.isotropic
    return fluid * water + (1 - fluid) * (
        simulation.sums + np.maximum(1 - filled, 0) * grey
    ) / np.maximum(filled, 1)


@kernel
def change(
    evidence: Evidence,
    footprints: Footprints,
    simulation: Simulation,
    fibre: Index,
    sign: float,
    keep: bool,
) -> float:
    """What adding (+1) or removing (−1) a fibre does to χ². Only its own voxels are visited."""
    gradients = evidence.gradients
    isotropic = simulation.isotropic
    difference = 0.0
    for entry in range(footprints.offsets[fibre], footprints.offsets[fibre + 1]):
        voxel = footprints.voxels[entry]
        share = sign * footprints.shares[entry]
        direction = unit(row(footprints.directions, entry))
        filled = simulation.filled[voxel] + share
        fluid = evidence.fluid[voxel]
        squares = 0.0
        for image in range(len(gradients)):
            along = dot(direction, row(gradients, image)) ** 2
            diffusivity = evidence.radial + (evidence.axial - evidence.radial) * along
            total = simulation.sums[voxel, image] + share * math.exp(
                -gradients[image, 3] * diffusivity
            )
            tissue = (total + max(1 - filled, 0.0) * isotropic[0, image]) / max(filled, 1.0)
            squares += (
                fluid * isotropic[1, image] + (1 - fluid) * tissue - evidence.measured[voxel, image]
            ) ** 2
            if keep:
                simulation.sums[voxel, image] = total
        difference += squares / evidence.noise**2 - simulation.chi_square[voxel]
        if keep:
            simulation.filled[voxel] = filled
            simulation.chi_square[voxel] = squares / evidence.noise**2
    return difference
