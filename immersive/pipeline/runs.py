"""Several runs of one acquisition, as one scan."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.diffusion.scan import Scan
from immersive.formats import sidecars

_LEAST_CORRELATION = 0.75  # Of b=0 images. A shift of about 3 mm brings it this low.
_COMPARED_AT = 3.0  # mm, as a full width at half maximum.
_TIMES = {
    "TotalReadoutTime": "readout time",
    "EffectiveEchoSpacing": "echo spacing",
    "EchoTime": "echo time",
}
_SAME_TIME = 0.03


def join_runs(runs: Sequence[Scan], paths: Sequence[Path]) -> Scan:
    """Those that belong with the run that has the most directions.

    The others are left out, with a warning.
    """
    if len(runs) == 1:
        return runs[0]
    notes = [sidecars.read(path) for path in paths]
    sizes = [int(np.count_nonzero(~run.unweighted)) for run in runs]
    alike = [
        sum(size for size, other in zip(sizes, notes, strict=True) if not _differs(own, other))
        for own in notes
    ]
    main = max(range(len(runs)), key=lambda at: (alike[at], runs[at].unweighted.any(), sizes[at]))
    kept = []
    for at, (run, path) in enumerate(zip(runs, paths, strict=True)):
        cause = _differs(notes[main], notes[at]) if at != main else ""
        if not cause and not _share_a_grid(run.images, runs[main].images):
            raise InputError(
                path,
                f"is not on the grid of {paths[main].name}",
                "Align the runs first, or give one",
            )
        if not cause and at != main and _correlation(run, runs[main]) < _LEAST_CORRELATION:
            cause = (
                "its b=0 image does not line up, as after a movement or with another phase encoding"
            )
        if cause:
            finding = (
                f"run {at + 1} of {len(runs)} is left out, "
                f"because it does not go with run {main + 1}: {cause}"
            )
            warn(
                path,
                f"{finding}. To use both, correct and join them first, "
                "as with FSL's topup and eddy",
            )
        else:
            kept.append(run)
    return _joined(kept)


def _differs(notes: Mapping[str, Any], other: Mapping[str, Any]) -> str:
    """How a run was acquired otherwise, by what both sidecars state."""

    def encoding(each: Mapping[str, Any]) -> str:
        stated = str(each.get("PhaseEncodingDirection") or each.get("PhaseEncodingAxis") or "")
        return stated.strip().translate(str.maketrans("xyz", "ijk", "+"))

    length = 2 if notes.get("PhaseEncodingDirection") and other.get("PhaseEncodingDirection") else 1
    if encoding(notes) and encoding(other) and encoding(notes)[:length] != encoding(other)[:length]:
        return "its phase encoding differs, so it is distorted in another direction"
    for key, name in _TIMES.items():
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            shorter, longer = sorted(float(each[key]) for each in (notes, other))
            if shorter < (1 - _SAME_TIME) * longer:
                return f"its {name} differs"
    return ""


def _share_a_grid(one: Volume, other: Volume) -> bool:
    return one.shape == other.shape and np.allclose(
        one.ras_from_voxel, other.ras_from_voxel, atol=0.02
    )


def _correlation(one: Scan, other: Scan) -> float:
    """Of their b=0 images, over the head. 1 if either has none."""
    if not (one.unweighted.any() and other.unweighted.any()):
        return 1.0
    voxel = one.images.voxel_size
    sigma = np.sqrt(np.maximum(_COMPARED_AT**2 - voxel**2, 0)) / 2.355 / voxel
    sigma = np.minimum(sigma, 1.0)  # A mouse's voxels are small, and so is its brain.
    images = [
        ndimage.gaussian_filter(np.nan_to_num(run.b0().data, posinf=0, neginf=0), sigma)
        for run in (one, other)
    ]
    with np.errstate(all="ignore"):
        both = images[0] / images[0].mean() + images[1] / images[1].mean()
        head = both > both.mean()
        return float(np.corrcoef(images[0][head], images[1][head])[0, 1]) if head.sum() > 1 else 1.0


def _joined(runs: Sequence[Scan]) -> Scan:
    """Scanners set their gain anew for each run, so each is scaled to match the first one's b=0."""
    first = runs[0].images
    if len(runs) == 1:
        return runs[0]
    levels = []
    for run in runs:
        b0 = np.nan_to_num(run.b0().data) if run.unweighted.any() else np.zeros(1)
        levels.append(float(b0[b0 >= b0.mean()].mean()))
    reference = next(filter(None, levels), 1.0)
    data = np.concatenate(
        [
            run.images.data * (reference / (level or reference))
            for run, level in zip(runs, levels, strict=True)
        ],
        axis=3,
    )
    return Scan(
        first.with_data(data),
        np.concatenate([run.bvals for run in runs]),
        np.concatenate([run.directions for run in runs]),
    )
