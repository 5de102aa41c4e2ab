"""Peaks that another program found, or the fibre orientation distributions that it fitted."""

from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.core.work import batches, one_thread_a_product
from immersive.diffusion import coherence
from immersive.diffusion.harmonics import order_with
from immersive.diffusion.peaks import MOST_PEAKS, heights_of, peaks_of, typical_height
from immersive.formats import images
from immersive.formats.image import voxel_axes

_MOST_GIVEN = 12  # Peaks a voxel. More volumes than that are harmonics.
_LEAST_OVERLAP = 0.3  # Of the brain.
_CLEAR_FA = 0.4
_MOST_DISAGREEMENT = 25.0  # Degrees. Sound peaks differ from the tensor by about 5 there.
_LONGER_WALKS = 1.3  # Than under a typical wrong flip.


def read_peaks(path: Path) -> Volume:
    """(X, Y, Z, 9) float32, from an image of vectors in RAS+, as sh2peaks and TractSeg write."""
    volume = images.load(path).volume
    count = volume.data.shape[3] if volume.data.ndim == 4 else 1
    if count % 3 or count > 3 * _MOST_GIVEN:
        remedy = "Give it with --fod" if order_with(count) else "Give the output of sh2peaks"
        raise InputError(path, f"has {count} volumes, where peaks have three for each", remedy)
    vectors = np.nan_to_num(volume.data, posinf=0, neginf=0).reshape(*volume.shape, -1, 3)
    order = np.argsort(-np.linalg.norm(vectors, axis=-1), axis=-1, kind="stable")
    highest = np.take_along_axis(vectors, order[..., :MOST_PEAKS, None], axis=3)
    if count > 3 * MOST_PEAKS:
        warn(path, f"of its {count // 3} peaks a voxel, the {MOST_PEAKS} highest are kept")
    peaks = np.zeros((*volume.shape, 3 * MOST_PEAKS), np.float32)
    peaks[..., : min(count, 3 * MOST_PEAKS)] = highest.reshape(*volume.shape, -1)
    return _unless_empty(path, volume.with_data(peaks))


def read_distributions(path: Path) -> Volume:
    """As `read_peaks`, from harmonics in MRtrix3's basis, as dwi2fod writes."""
    volume = images.load(path).volume
    count = volume.data.shape[3] if volume.data.ndim == 4 else 1
    if not (order := order_with(count)):
        remedy = "Give the white matter's output of dwi2fod, or give peaks with --peaks"
        raise InputError(
            path, f"has {count} volumes, where harmonics have 15, 28, 45 or so", remedy
        )
    voxels = np.argwhere(volume.data[..., 0] > 0)
    peaks = np.zeros((*volume.shape, 3 * MOST_PEAKS), np.float32)
    with one_thread_a_product():
        for part in batches(len(voxels), 4096):
            where = tuple(voxels[part].T)
            peaks[where] = peaks_of(np.nan_to_num(volume.data[where], posinf=0, neginf=0), order)
    return _unless_empty(path, volume.with_data(peaks))


def _unless_empty(path: Path, peaks: Volume) -> Volume:
    if not peaks.data.any():
        raise InputError(path, "holds no peak in any voxel", "Check the fit that made it")
    return peaks


def placed_on(mask: Volume, peaks: Volume, path: Path) -> Volume:
    """On the mask's grid, and only within it. Peaks cannot be averaged, so each is its nearest."""
    data = np.zeros((*mask.shape, 3 * MOST_PEAKS), np.float32)
    data[mask.data] = peaks.nearest(mask.nonzero_points())
    if not data.any():
        raise InputError(
            path, "lies outside the brain", "Give peaks that are aligned with the scan"
        )
    if data.any(axis=3).sum() < _LEAST_OVERLAP * mask.data.sum():
        warn(path, "it has peaks in little of the brain. Check that it is aligned with the scan")
    height = typical_height(data)
    # They are kept at half precision.
    return mask.with_data(data if 1e-2 < height < 1e3 else data / height)


def first_directions(peaks: Volume) -> Volume:
    """(X, Y, Z, 3) unit vectors, or zeros."""
    first = peaks.data[..., :3].astype(np.float32)
    return peaks.with_data(first / np.maximum(heights_of(first), 1e-20))


def in_the_right_frame(peaks: Volume, fa: Volume, scale: float, path: Path) -> Volume:
    """Turned, if its vectors are clearly along the array's axes or have one flipped."""
    axes = voxel_axes(peaks.ras_from_voxel)
    flips = coherence.flips_and_swaps(peaks.ras_from_voxel)
    candidates = flips + [
        coherence.Reorientation(f"the array's axes, {each.name}", each.matrix @ axes)
        for each in flips[:4]
    ]
    walks = coherence.scores(fa, first_directions(peaks), candidates, scale)
    chosen = coherence.clear_winner(walks)
    if walks[chosen] < _LONGER_WALKS * np.median(walks):
        warn(
            path,
            "its peaks barely continue from voxel to voxel. If it holds harmonics, they may not be "
            "in MRtrix3's basis. Do not trust the fibres that follow them",
        )
    if not chosen:
        return peaks
    name, matrix = candidates[chosen]
    warn(
        path, f"its directions do not fit the anatomy as RAS+ vectors, and were corrected ({name})"
    )
    turned = peaks.data.reshape(-1, 3) @ matrix.T.astype(np.float32)
    return peaks.with_data(turned.reshape(peaks.data.shape))


def warn_unless_like_tensors(peaks: Volume, maps: dict[str, Volume], path: Path) -> None:
    first = first_directions(peaks).data
    clear = (maps["fa"].data > _CLEAR_FA) & first.any(axis=3)
    cosines = np.abs((first[clear] * maps["v1"].data[clear]).sum(axis=1))
    degrees = np.degrees(np.arccos(min(np.median(cosines), 1))) if clear.any() else 0
    if degrees > _MOST_DISAGREEMENT:
        warn(
            path,
            f"its peaks are typically {degrees:.0f}° from the tensors in dense white matter, so it "
            "may be of another scan, or not in MRtrix3's basis. "
            "Do not trust the fibres that follow them",
        )
