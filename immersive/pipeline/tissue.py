"""The first stage of preprocessing: from any input to the brain's mask,
its size and its tensors.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from immersive.anatomy.brain import find_brain
from immersive.anatomy.morphology import depth_in, filled, largest_piece
from immersive.anatomy.size import ADULT_LENGTH, LONGEST, scale_for, subject_length
from immersive.anatomy.unmasked import brain_in_tensors
from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.transforms import compose, transform_points
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.diffusion.coherence import flips_and_swaps, reoriented
from immersive.diffusion.corrections.report import Corrections
from immersive.diffusion.crossings import FEWEST_DIRECTIONS, count_directions, fit_peaks
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.fitted import tensors_from_fa
from immersive.diffusion.maps import tensor_maps
from immersive.diffusion.scan import Scan, suits_a_tensor
from immersive.diffusion.signals import Signals, signals_of
from immersive.diffusion.table import shells_of
from immersive.model.model import FA_AND_PEAKS, correction_warning
from immersive.model.settings import Settings
from immersive.pipeline import given_peaks
from immersive.pipeline.correcting import corrected
from immersive.pipeline.gradient_check import check_b0, check_diffusivity, check_directions
from immersive.pipeline.inputs import Inputs

_RIM = 8.0  # mm in an adult, where eddy currents and motion make false anisotropy.
_DENSITY_CELLS = 96  # Along a tractogram's longest side.


@dataclass(eq=False)
class Tissue:
    """`scale` is the subject's length over an adult's.

    With only a tractogram, `mask` is where its curves run.
    """

    mask: Volume
    scale: float
    b0: Volume | None = None
    tensors: Volume | None = None
    maps: dict[str, Volume] = field(default_factory=dict)
    gradients: dict[str, Any] = field(default_factory=dict)
    signals: Signals | None = None
    corrections: Corrections | None = None
    peaks: Volume | None = None

    @cached_property
    def deep(self) -> np.ndarray:
        """(X, Y, Z): the brain without its rim."""
        return depth_in(self.mask.data, self.mask.voxel_size / self.scale) > _RIM


def read_tissue(inputs: Inputs, settings: Settings, workers: Workers) -> Tissue:
    if inputs.scan:
        tissue = _from_scan(inputs, settings, workers)
    elif inputs.tensors:
        tissue = _from_tensors(inputs, settings, workers)
    else:
        return _from_tracts(inputs, settings)
    if inputs.peaks:
        _add_given_peaks(tissue, inputs, settings)
    return tissue


def _scale_of(measured: float, inputs: Inputs, settings: Settings) -> float:
    if measured > LONGEST and not settings.subject_length:
        warn(
            inputs.sources.main[0],
            f"it is {measured:,.0f} mm long, so its unit is probably wrong, "
            "and so are all lengths and volumes",
        )
    return scale_for(settings.subject_length or measured)


def _from_scan(inputs: Inputs, settings: Settings, workers: Workers) -> Tissue:
    source = inputs.sources.main[0]
    scan = inputs.scan
    assert scan
    inputs.scan = None  # By far the largest thing in memory, and not needed after this stage.
    check_b0(scan, source, refuses=settings.check_gradients)
    weighted = scan.mean_of(np.flatnonzero(suits_a_tensor(scan) & ~scan.unweighted))
    scale = _scale_of(subject_length(weighted), inputs, settings)
    corrections = None
    if settings.correct:
        scan, corrections = corrected(scan, scale, inputs, workers)

    suitable = suits_a_tensor(scan)
    scan = scan.starting_with(suitable)
    low = scan.first(int(suitable.sum()))
    b0 = low.b0()
    mask = inputs.mask or workers.run("Finding the brain", lambda: _brain_in(low, b0, scale))
    if not (mask.data & (b0.data > 0)).any():
        raise InputError(
            source, "no brain was found in it", "Check the scan, or give a mask with --mask"
        )
    described: dict[str, Any] = {
        "volumes": len(low.bvals),
        "max_b": float(low.bvals.max()),
        "shells": low.shells,
    }
    tissue = Tissue(mask, scale, b0, gradients=described, corrections=corrections)
    _fit(tissue, low, workers)
    check_diffusivity(tissue.maps["md"].data[mask.data], source)
    if settings.check_gradients and (matrix := _mended_axes(tissue, inputs, workers)) is not None:
        scan = scan.with_axes_changed(matrix)
        if scan.turns is not None:  # The wrong axes were turned, which no flip afterwards mends.
            _fit(tissue, scan.first(len(low.bvals)), workers)

    described["directions"] = count_directions(scan)
    if settings.find_peaks and not inputs.peaks and described["directions"] >= FEWEST_DIRECTIONS:
        tissue.peaks = fit_peaks(scan, tissue.maps, mask.data, tissue.deep, workers)
    if unused := shells_of(scan.bvals[len(low.bvals) :]):
        fate = "serves only the peaks" if tissue.peaks else "is left out"
        used = str(low.shells)[1:-1]
        warn(source, f"the tensor is fitted on b = {used}, and b = {str(unused)[1:-1]} {fate}")
    return tissue


def _brain_in(scan: Scan, b0: Volume, scale: float) -> Volume:
    return b0.with_data(
        find_brain(scan.mean_weighted().magnified(1 / scale), b0.magnified(1 / scale))
    )


def _fit(tissue: Tissue, scan: Scan, workers: Workers) -> None:
    assert tissue.b0
    tissue.tensors = fit_tensors(scan, tissue.mask.data, workers)
    tissue.signals = signals_of(scan, tissue.b0.data, tissue.mask.data)
    tissue.maps = tensor_maps(tissue.tensors)


def _from_tensors(inputs: Inputs, settings: Settings, workers: Workers) -> Tissue:
    assert inputs.tensors
    mask = inputs.mask or _fitted_region(inputs)
    tensors = mask.with_data(inputs.tensors.data * mask.data[..., None])
    scale = _scale_of(subject_length(mask), inputs, settings)
    tissue = Tissue(mask, scale, tensors=tensors, maps=tensor_maps(tensors))
    if settings.check_gradients and inputs.kind != FA_AND_PEAKS:  # Those are checked as peaks.
        _mended_axes(tissue, inputs, workers)
    return tissue


def _from_tracts(inputs: Inputs, settings: Settings) -> Tissue:
    assert inputs.tracts is not None
    density = track_density(inputs.tracts)
    # One bundle says nothing of the brain's size, unless it is far too small to be an adult's.
    extent = float(np.ptp(density.nonzero_points(), axis=0).max())
    length = extent if extent > LONGEST else min(3 * extent, ADULT_LENGTH)
    mask = inputs.mask or density.with_data(density.data > 0)
    return Tissue(mask, _scale_of(length, inputs, settings), maps={"density": density})


def _add_given_peaks(tissue: Tissue, inputs: Inputs, settings: Settings) -> None:
    path = inputs.sources.peaks or inputs.sources.fod
    assert inputs.peaks and path
    fa = tissue.maps["fa"]
    peaks = given_peaks.placed_on(tissue.mask, inputs.peaks, path)
    if settings.check_gradients:
        peaks = given_peaks.in_the_right_frame(peaks, fa, tissue.scale, path)
    if inputs.kind == FA_AND_PEAKS:
        tissue.maps["v1"] = given_peaks.first_directions(peaks)
        tissue.tensors = tensors_from_fa(fa, tissue.maps["v1"].data)
    elif settings.check_gradients:
        given_peaks.warn_unless_like_tensors(peaks, tissue.maps, path)
    tissue.peaks = peaks.with_data(peaks.data.astype(np.float16))


def _fitted_region(inputs: Inputs) -> Volume:
    assert inputs.tensors
    source = inputs.sources.main[0]
    present = np.asarray(inputs.tensors.data.any(axis=3))
    if (brain := brain_in_tensors(inputs.tensors)) is not None:
        warn(
            source,
            "it has tensors outside the head too, so the brain's outline is a rough guess. "
            "--mask gives it",
        )
        return inputs.tensors.with_data(brain)
    if present.mean() > 0.9:
        warn(
            source,
            "its tensors fill the whole image, and no brain stands out. If there is one, "
            "give --mask",
        )
    return inputs.tensors.with_data(filled(largest_piece(present)))


def _mended_axes(tissue: Tissue, inputs: Inputs, workers: Workers) -> np.ndarray | None:
    """Flip or swap the tensors' axes if the anatomy asks for it, and return the matrix that did."""
    return workers.run("Checking the gradients", lambda: _mend_axes(tissue, inputs))


def _mend_axes(tissue: Tissue, inputs: Inputs) -> np.ndarray | None:
    assert tissue.tensors
    mask = tissue.mask
    source = inputs.sources.main[0]
    deep = tissue.deep
    unexplained = tissue.signals.unexplained(deep[mask.data]) if tissue.signals else None
    candidates = flips_and_swaps(mask.ras_from_voxel) + inputs.other_frames
    winner = check_directions(
        tissue.tensors, tissue.maps, deep, unexplained, candidates, tissue.scale, source
    )
    if winner and inputs.sources.tensor_format and not tissue.signals:
        warn(
            source,
            "its axes are those of --tensor-format, "
            f"but others would fit its anatomy better ({winner.name})",
        )
    elif winner:
        tissue.tensors = reoriented(tissue.tensors, winner.matrix)
        tissue.maps["v1"] = tissue.mask.with_data(
            tissue.maps["v1"].data @ winner.matrix.T.astype(np.float32)
        )
        if tissue.signals:
            tissue.signals.gradients[:, :3] = tissue.signals.gradients[:, :3] @ winner.matrix.T
        tissue.gradients["correction"] = winner.name
        warn(source, correction_warning(winner.name))
        return winner.matrix
    return None


def track_density(curves: Curves) -> Volume:
    """Points per voxel, on a grid around the curves."""
    points = curves.points[:: len(curves.points) // 5_000_000 + 1]
    low = points.min(axis=0)
    extent = np.ptp(points, axis=0)
    size = max(float(extent.max()), 0.01) / _DENSITY_CELLS
    grid = Volume(
        np.zeros((extent / size).astype(int) + 6, np.float32),
        compose(size * np.eye(3), low - 2 * size),
    )
    np.add.at(
        grid.data, tuple(np.rint(transform_points(grid.voxel_from_ras, points)).astype(int).T), 1
    )
    return grid.with_data(
        np.sqrt(
            ndimage.uniform_filter(grid.data.astype(np.float64), 2).clip(0).round(6),
            dtype=np.float32,
        )
    )
