"""Several runs of one acquisition, as one scan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from immersive.anatomy.size import scale_for, subject_length
from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.diffusion.corrections.comparing import LEAST_CORRELATION, Comparison
from immersive.diffusion.scan import Encoding, Scan
from immersive.formats.acquisition import Acquisition

_NO_MATCH = "its b=0 image does not line up"


class Run(NamedTuple):
    path: Path
    scan: Scan
    acquisition: Acquisition


class _Relation(NamedTuple):
    """A run's `readout` over the main run's, along `axis`; or the `cause` for which it has none."""

    readout: float = 1.0
    axis: int | None = None
    cause: str = ""


def join_runs(runs: Sequence[Run], corrects: bool) -> Scan:
    """Those that belong with the run that has the most directions.

    If the scan will be corrected, they may have moved, or have the opposite phase encoding. The
    others are left out, with a warning.
    """
    main = main_run(runs)
    kept = []
    for at, run in enumerate(runs):
        relation = _relation(run, runs[main], corrects) if at != main else _Relation()
        if relation.cause:
            advice = "Correct and join them first, as with FSL's topup and eddy"
            warn(
                run.path,
                f"run {at + 1} of {len(runs)} is left out, because it does not go with "
                f"run {main + 1}: {relation.cause}. {advice if corrects else 'Correction is off'}",
            )
        else:
            kept.append((run.scan, relation))
    return _joined(kept, runs[main].acquisition)


def with_reversed(scan: Scan, main: Acquisition, reversed_b0: Run) -> Scan:
    """With b=0 volumes of the opposite phase encoding added, if they can show its distortion."""
    readout = -reversed_b0.acquisition.readout_over(main)
    if _comparison(scan, reversed_b0.scan).once_unwarped(main.axis, readout) < LEAST_CORRELATION:
        warn(
            reversed_b0.path,
            "the image of opposite phase encoding that lies beside it does not line up with it, "
            "so the distortion is not corrected",
        )
        return scan
    return _joined([(scan, _Relation()), (reversed_b0.scan, _Relation(readout))], main)


def main_run(runs: Sequence[Run]) -> int:
    """The place of the run with which the most directions were acquired alike."""
    sizes = [int(np.count_nonzero(~run.scan.unweighted)) for run in runs]
    alike = [
        sum(
            size
            for size, other in zip(sizes, runs, strict=True)
            if not other.acquisition.difference_from(run.acquisition)
        )
        for run in runs
    ]
    return max(
        range(len(runs)), key=lambda at: (alike[at], runs[at].scan.unweighted.any(), sizes[at])
    )


def _relation(run: Run, main: Run, corrects: bool) -> _Relation:
    own, stated = run.acquisition, main.acquisition
    can_compare = run.scan.unweighted.any() and main.scan.unweighted.any()
    is_on_grid = run.scan.images.shares_grid_with(main.scan.images)
    if corrects and can_compare and is_on_grid and own.is_opposite_to(stated):
        if own.differs_in("echo time", stated):
            return _Relation(cause="its echo time differs")
        readout = -own.readout_over(stated)
        agreement = _comparison(main.scan, run.scan).once_unwarped(stated.axis, readout)
        return _Relation(readout, cause=_NO_MATCH if agreement < LEAST_CORRELATION else "")
    if cause := own.difference_from(stated):
        return _Relation(cause=cause)
    if not is_on_grid:
        raise InputError(
            run.path, f"is not on the grid of {main.path.name}", "Align the runs first, or give one"
        )
    if not can_compare:
        return _Relation()
    comparison = _comparison(main.scan, run.scan)
    if (
        corrects
        and not (own.sign and stated.sign)
        and (axis := comparison.reversed_axis()) is not None
    ):
        warn(
            run.path,
            "no sidecar gives its runs' phase encoding, but their b=0 images are distorted in "
            f"opposite ways along axis {'ijk'[axis]}, so they are taken for a reversed pair",
        )
        return _Relation(-1.0, axis)
    if (comparison.once_aligned() if corrects else comparison.as_they_are()) < LEAST_CORRELATION:
        return _Relation(cause=f"{_NO_MATCH}, as after a movement or with another phase encoding")
    return _Relation()


def _finite_b0(scan: Scan) -> Volume:
    b0 = scan.b0()
    return b0.with_data(np.nan_to_num(b0.data, posinf=0, neginf=0))


def _comparison(one: Scan, other: Scan) -> Comparison:
    b0 = _finite_b0(one)
    return Comparison(b0, _finite_b0(other), scale_for(subject_length(b0)))


def _joined(runs: Sequence[tuple[Scan, _Relation]], main: Acquisition) -> Scan:
    """Scanners set their gain anew for each run, so each is scaled to match the first one's b=0."""
    scans = [scan for scan, _ in runs]
    axis = next((each.axis for _, each in runs if each.axis is not None), main.axis)
    readouts = np.concatenate([np.full(len(scan.bvals), each.readout) for scan, each in runs])
    encoding = Encoding(axis, axis is not None and axis == main.axis, readouts)
    if len(scans) == 1:
        return replace(scans[0], encoding=encoding)
    is_distorted = (readouts < 0).any()  # That moves signal about, and keeps only its sum.
    levels = []
    for scan in scans:
        b0 = _finite_b0(scan).data if scan.unweighted.any() else np.zeros(1)
        levels.append(float(b0.mean() if is_distorted else b0[b0 >= b0.mean()].mean()))
    reference = next(filter(None, levels), 1.0)
    first = scans[0].images
    data = np.empty((*first.shape, len(readouts)), first.data.dtype, order="F")
    volumes = (
        scan.images.data[..., index] * (reference / (level or reference))
        for scan, level in zip(scans, levels, strict=True)
        for index in range(len(scan.bvals))
    )
    for index, volume in enumerate(volumes):  # One at a time, to spare a further copy of them all.
        data[..., index] = volume
    return Scan(
        first.with_data(data),
        np.concatenate([scan.bvals for scan in scans]),
        np.concatenate([scan.directions for scan in scans]),
        encoding,
    )
