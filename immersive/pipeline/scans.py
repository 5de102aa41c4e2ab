"""Read a diffusion scan's runs, with their tables and any reversed b=0 that lies beside them."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.diffusion.scan import Scan, made_ready
from immersive.diffusion.table import B0_LIMIT, standardised
from immersive.formats import acquisition, fsl_gradients, images
from immersive.formats.image import Image, voxel_axes
from immersive.pipeline.runs import Run, join_runs, main_run, with_reversed
from immersive.pipeline.sources import Sources

_MOST_REVERSED = 4  # Volumes.
_AS_BRIGHT = 0.85  # As the brightest volume, is a b=0 volume that has no table.
_SAME_AXIS = 0.99  # A cosine.

log = logging.getLogger(__name__)


def read_scan(
    paths: Sequence[Path],
    loaded: Sequence[Image],
    reversed_image: Path | None,
    sources: Sources,
    corrects: bool,
) -> Scan:
    runs = [
        Run(path, _as_scan(path, image, sources), acquisition.of(path))
        for path, image in zip(paths, loaded, strict=True)
    ]
    scan = made_ready(join_runs(runs, corrects), sources.main[0])
    if not (corrects and reversed_image) or (scan.readouts < 0).any():
        return scan
    main = runs[main_run(runs)].acquisition
    if not (opposite := acquisition.of(reversed_image)).is_opposite_to(main):
        return scan  # It goes with a run that was left out.
    try:
        reversed_b0 = _reversed_b0(reversed_image, scan)
    except InputError as error:
        warn(
            sources.main[0],
            f"the image of opposite phase encoding that lies beside it {error.args[1]}, "
            "so the distortion is not corrected",
        )
        return scan
    log.info("%s has the opposite phase encoding, and is read with it.", reversed_image.name)
    return with_reversed(scan, main, Run(sources.main[0], reversed_b0, opposite))


def _as_scan(path: Path, image: Image, sources: Sources) -> Scan:
    volume = image.volume
    if volume.data.ndim != 4:
        raise InputError(path, "is a single 3D image", "Give the 4D diffusion series")
    count = volume.data.shape[3]
    in_fsl = sources.bvals or sources.bvecs
    grad = sources.grad or (
        None if in_fsl or image.table is not None else fsl_gradients.mrtrix_table_beside(path)
    )
    if grad or (image.table is not None and not in_fsl):
        table = fsl_gradients.read_table(grad) if grad else image.table
        return Scan(
            volume,
            *standardised(*fsl_gradients.split_table(grad or path, np.asarray(table), count), path),
        )
    bvals = fsl_gradients.load_bvals(
        sources.bvals or fsl_gradients.find_beside(path, "bval"), count
    )
    bvecs = sources.bvecs or fsl_gradients.find_beside(path, "bvec")
    return Scan(
        volume,
        *standardised(bvals, fsl_gradients.load_bvecs(bvecs, count, volume.ras_from_voxel), path),
    )


def _reversed_b0(path: Path, scan: Scan) -> Scan:
    """Its first few b=0 volumes, on the scan's grid."""
    volume = images.load(path).volume
    data = volume.data.reshape(*volume.shape, -1)
    axis = scan.encoding.axis
    own, theirs = (voxel_axes(each.ras_from_voxel)[:, axis] for each in (scan.images, volume))
    if axis is None or own @ theirs < _SAME_AXIS:
        raise InputError(path, "was scanned at another angle", "")
    levels = np.nan_to_num(data[::3, ::3, ::3]).mean(axis=(0, 1, 2), dtype=np.float32)
    is_b0 = levels >= _AS_BRIGHT * levels.max()
    with suppress(InputError):
        bvals = fsl_gradients.load_bvals(fsl_gradients.find_beside(path, "bval"), len(levels))
        is_b0 &= bvals <= 2 * B0_LIMIT
    if not is_b0.any():
        raise InputError(path, "has no b=0 volume", "")
    chosen = np.nan_to_num(data[..., np.flatnonzero(is_b0)[:_MOST_REVERSED]], posinf=0, neginf=0)
    moved = [
        Volume(each, volume.ras_from_voxel).resampled_like(scan.images).data
        for each in np.moveaxis(chosen, 3, 0)
    ]
    count = len(moved)
    return Scan(
        scan.images.with_data(np.stack(moved, axis=3)), np.zeros(count), np.zeros((count, 3))
    )
