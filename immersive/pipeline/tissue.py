"""The first stage of preprocessing: from any input to the brain's mask,
its size and its tensors.
"""

from dataclasses import dataclass, field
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
from immersive.diffusion.fit import fit_tensors
from immersive.diffusion.maps import tensor_maps
from immersive.diffusion.signals import Signals, signals_of
from immersive.model.model import correction_warning
from immersive.model.settings import Settings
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


def read_tissue(inputs: Inputs, settings: Settings, workers: Workers) -> Tissue:
    source = inputs.sources.main[0]

    def scale_of(measured: float) -> float:
        if measured > LONGEST and not settings.subject_length:
            warn(
                source,
                f"it is {measured:,.0f} mm long, so its unit is probably wrong, "
                "and so are all lengths and volumes",
            )
        return scale_for(settings.subject_length or measured)

    if inputs.scan:
        check_b0(inputs.scan, source, refuses=settings.check_gradients)
        b0 = inputs.scan.b0()
        weighted = inputs.scan.mean_weighted()
        scale = scale_of(subject_length(weighted))
        mask = inputs.mask or b0.with_data(
            workers.run(
                "Finding the brain",
                lambda: find_brain(weighted.magnified(1 / scale), b0.magnified(1 / scale)),
            )
        )
        if not (mask.data & (b0.data > 0)).any():
            raise InputError(
                source, "no brain was found in it", "Check the scan, or give a mask with --mask"
            )
        bvals = inputs.scan.bvals
        described = {
            "volumes": len(bvals),
            "max_b": float(bvals.max()),
            "shells": inputs.scan.shells,
        }
        tissue = Tissue(
            mask, scale, b0, fit_tensors(inputs.scan, mask.data, workers), gradients=described
        )
        tissue.signals = signals_of(inputs.scan, b0.data, mask.data)
        inputs.scan = None  # By far the largest thing in memory, and no longer needed.
    elif inputs.tensors:
        mask = inputs.mask or _fitted_region(inputs)
        tissue = Tissue(
            mask,
            scale_of(subject_length(mask)),
            tensors=mask.with_data(inputs.tensors.data * mask.data[..., None]),
        )
    else:
        assert inputs.tracts is not None
        density = track_density(inputs.tracts)
        # One bundle says nothing of the brain's size, unless it is far too small to be an adult's.
        extent = float(np.ptp(density.nonzero_points(), axis=0).max())
        scale = scale_of(extent if extent > LONGEST else min(3 * extent, ADULT_LENGTH))
        return Tissue(
            inputs.mask or density.with_data(density.data > 0), scale, maps={"density": density}
        )

    assert tissue.tensors
    tissue.maps = tensor_maps(tissue.tensors)
    if inputs.kind == "scan":
        check_diffusivity(tissue.maps["md"].data[mask.data], source)
    if settings.check_gradients:
        workers.run("Checking the gradients", lambda: _correct_axes(tissue, inputs))
    return tissue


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


def _correct_axes(tissue: Tissue, inputs: Inputs) -> None:
    assert tissue.tensors
    mask = tissue.mask
    source = inputs.sources.main[0]
    deep = depth_in(mask.data, mask.voxel_size / tissue.scale) > _RIM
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
