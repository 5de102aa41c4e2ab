"""From a scan to the peaks of its fibres, with each tissue's response found in the scan itself."""

import numpy as np

from immersive.core.volume import Volume
from immersive.core.work import Workers, batches, one_thread_a_product
from immersive.diffusion.deconvolution import ORDER, Deconvolution, Responses
from immersive.diffusion.maps import has_failed
from immersive.diffusion.peaks import MOST_PEAKS, peaks_of
from immersive.diffusion.scan import Scan
from immersive.diffusion.table import shell_members

FEWEST_DIRECTIONS = 18
_SAME_DIRECTION = np.cos(np.radians(5))
_PURE_VOXELS = 300
_FLUID_MD = 2.0, 3.75  # Over a fibre's: the least that is taken for fluid, and water's.
_GREY_FA, _GREY_MD = 0.2, 1.4  # The most. The second is over a fibre's.
_BATCH = 512  # Voxels, which then stay in the processor's cache.
_BATCHES_A_JOB = 16


def count_directions(scan: Scan) -> int:
    """Those that differ, as they were written. Scanning one again shows no more of a crossing."""
    weighted = scan.written_directions[~scan.unweighted]
    repeats = np.tril(np.abs(weighted @ weighted.T) > _SAME_DIRECTION, -1)
    return int((~repeats.any(axis=1)).sum())


def fit_peaks(
    scan: Scan, maps: dict[str, Volume], mask: np.ndarray, deep: np.ndarray, workers: Workers
) -> Volume:
    """(X, Y, Z, 9) float16, zero outside `mask`.

    `maps` are the tensor's. The responses come from `deep`, which is the brain without its rim.
    """
    responses = find_responses(scan, maps, deep if deep.any() else mask)
    deconvolve = Deconvolution(scan.gradients, responses)
    # In the order in which a NIfTI file stores them.
    voxels = np.argwhere(mask.T)[:, ::-1]
    peaks = np.zeros((*mask.shape, 3 * MOST_PEAKS), np.float16)

    def fit(job: slice) -> None:
        attenuations = _attenuations(scan, voxels[job])
        found = [
            peaks_of(deconvolve(attenuations[part]), ORDER)
            for part in batches(len(attenuations), _BATCH)
        ]
        peaks[tuple(voxels[job].T)] = np.concatenate(found)

    with one_thread_a_product():
        workers.map("Finding crossings", fit, batches(len(voxels), _BATCH * _BATCHES_A_JOB))
    return scan.images.with_data(peaks)


def _attenuations(scan: Scan, voxels: np.ndarray) -> np.ndarray:
    """(V, N) float32: the signal over b=0, which is free of the coil's gain."""
    signals = scan.images.data[tuple(voxels.T)].astype(np.float32)
    # Where b=0 is darker than the weighted images, as beside a vessel, it is no measure of tissue.
    level = np.maximum(
        signals[:, scan.unweighted].mean(axis=1), signals[:, ~scan.unweighted].mean(axis=1)
    )
    return signals / np.where(level > 0, level, np.inf)[:, None]


def find_responses(scan: Scan, maps: dict[str, Volume], region: np.ndarray) -> Responses:
    """A fibre's is from the most linear voxels, and fluid's from those that diffuse most freely.

    Grey matter can be told from both only with two shells or more.
    """
    sound = region & ~has_failed(maps) & (maps["md"].data > 0)
    voxels = np.argwhere(sound if sound.any() else region)
    cl, fa, md, v1 = (maps[name].data[tuple(voxels.T)] for name in ("cl", "fa", "md", "v1"))
    count = int(np.clip(len(voxels) // 50, 1, _PURE_VOXELS))
    shells = shell_members(scan.bvals)

    def typical(chosen: np.ndarray) -> np.ndarray:
        attenuations = _attenuations(scan, voxels[chosen])
        response = np.ones(len(scan.bvals))
        for members in shells[1:]:
            response[members] = np.median(attenuations[:, members].mean(axis=1))
        return response

    linear = np.argsort(-cl, kind="stable")[:count]
    fibre = _fibre_response(scan, _attenuations(scan, voxels[linear]), v1[linear], shells)
    fibre_md = float(np.median(md[linear]))
    free = np.argsort(-md, kind="stable")[:count]
    if np.median(md[free]) > _FLUID_MD[0] * fibre_md:
        isotropic = [typical(free)]
    else:
        isotropic = [np.exp(-scan.bvals * ~scan.unweighted * _FLUID_MD[1] * fibre_md)]
    grey = np.flatnonzero((fa < _GREY_FA) & (md < _GREY_MD * fibre_md))
    if len(shells) > 2 and len(grey) >= count:
        isotropic.append(typical(grey[:: len(grey) // 5000 + 1]))
    return Responses(fibre, np.column_stack(isotropic))


def _fibre_response(
    scan: Scan, attenuations: np.ndarray, axes: np.ndarray, shells: list[np.ndarray]
) -> np.ndarray:
    """As `Responses.fibre`, from voxels (V, N) that each hold one fibre along its axis (V, 3)."""
    response = np.zeros((len(scan.bvals), ORDER // 2 + 1))
    response[shells[0], 0] = 1
    for members in shells[1:]:
        cosines = (axes @ scan.directions[members].T).ravel()
        series = np.polynomial.legendre.legvander(cosines, ORDER)[:, ::2]
        response[members] = np.linalg.lstsq(series, attenuations[:, members].ravel(), rcond=1e-3)[0]
    return response
