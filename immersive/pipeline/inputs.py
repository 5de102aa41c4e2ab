"""Find, read and check the files that a model is made from."""

import hashlib
import logging
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.mesh import Mesh
from immersive.core.run_warnings import RunWarning, collecting, warn
from immersive.core.volume import Volume
from immersive.diffusion.coherence import Reorientation
from immersive.diffusion.fitted import (
    directions_from_fsl,
    read_tensors,
    require_fa,
    require_fa_and_v1,
    tensors_from_fa,
)
from immersive.diffusion.scan import Scan
from immersive.formats import archives, folders, images, meshes, reversed_images, tractograms
from immersive.formats.files import checksum, require_file, scratch_for
from immersive.formats.frames import LPS, RAS
from immersive.formats.sniffing import format_of, header_of, holds
from immersive.formats.table import DICOM
from immersive.model.model import FA_AND_PEAKS, FA_AND_V1
from immersive.pipeline import given_peaks
from immersive.pipeline.scans import read_scan
from immersive.pipeline.sources import Sources

_MOST_LABELS = 200

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Inputs:
    """At most one of `scan` and `tensors`; with neither there are `tracts`.

    `mask` is on their grid.
    """

    sources: Sources
    scan: Scan | None = None
    tensors: Volume | None = None
    other_frames: list[Reorientation] = field(default_factory=list)
    kind: str = "scan"
    peaks: Volume | None = None
    t2: Volume | None = None
    mask: Volume | None = None
    tracts: Curves | None = None
    lesions: Volume | None = None
    surfaces: list[Mesh] = field(default_factory=list)
    volumes: list[Volume] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    warnings: list[RunWarning] = field(default_factory=list)


def read_inputs(sources: Sources, corrects: bool = True) -> Inputs:
    """Unless the scan will be corrected, runs that have moved or are reversed cannot join it."""
    with collecting() as warnings:
        inputs = _read(sources, corrects)
    inputs.warnings = warnings
    return inputs


def _read(sources: Sources, corrects: bool) -> Inputs:
    inputs = Inputs(sources)
    if sources.space not in (None, RAS, LPS):
        raise InputError(str(sources.space), "is not a known space", "Give RAS or LPS")
    if sources.peaks and sources.fod:
        raise InputError("--peaks and --fod", "both give the peaks", "Give one of them")
    with ExitStack() as stack:
        paths = [stack.enter_context(archives.opened(path)) for path in _each_once(sources.main)]
        if any(map(_holds_tracts, paths)):
            _read_tracts_alone(inputs, paths)
        else:
            inputs.peaks = _read_peaks(sources)
            _read_diffusion(
                inputs, [_runs_in(each, sources.series, stack) for each in paths], corrects
            )
            inputs.tracts = (
                tractograms.load_all(sources.tracts, sources.space) if sources.tracts else None
            )
        _warn_of_unused_options(inputs, paths)

    inputs.t2 = images.load_scalar(sources.t2) if sources.t2 else None
    inputs.volumes = [images.load_scalar(path) for path in sources.volumes]
    inputs.surfaces = [meshes.load(path, sources.space) for path in sources.surfaces]
    inputs.lesions = _read_mask(sources.lesions, None) if sources.lesions else None
    inputs.mask = (
        _read_mask(sources.mask, inputs.scan.images if inputs.scan else inputs.tensors)
        if sources.mask
        else None
    )
    inputs.checksums |= {
        role: checksum(path) for role, path in sources.files().items() if not path.is_dir()
    }
    # A folder has no checksum, and the names of its files name the tracts.
    if inputs.tracts is not None:
        names = repr(
            [(name, len(members)) for name, members in inputs.tracts.groups.items()]
        ).encode()
        inputs.checksums["curves"] = hashlib.sha256(
            inputs.tracts.points[::16].tobytes() + names
        ).hexdigest()
    return inputs


def _each_once(paths: Sequence[Path]) -> list[Path]:
    """Several DICOM files in a folder, as a shell's * gives them, stand for that folder."""
    in_folder = Counter(path.parent for path in paths if format_of(path) is DICOM)
    paths = [
        path.parent if in_folder[path.parent] > 1 and format_of(path) is DICOM else path
        for path in paths
    ]
    return list({header_of(path).absolute(): path for path in paths}.values())


def _is_container(path: Path) -> bool:
    return path.is_dir() or holds(path, "series")


def _holds_tracts(path: Path) -> bool:
    if holds(path, "curves"):
        return True
    return path.is_dir() and not folders.holds_a_scan(path) and bool(tractograms.files_in(path))


def _read_tracts_alone(inputs: Inputs, paths: Sequence[Path]) -> None:
    if other := next((path for path in paths if not _holds_tracts(path)), None):
        if not other.is_dir():
            require_file(other)
        raise InputError(
            other, "is not a tractogram, as another input is", "Give the scan alone, and --tracts"
        )
    inputs.tracts = tractograms.load_all([*paths, *inputs.sources.tracts], inputs.sources.space)
    inputs.kind = "tractogram"


def _runs_in(path: Path, series: str | None, stack: ExitStack) -> folders.Found:
    if not _is_container(path):
        return folders.Found([path], reversed_images.beside_in_bids(path))
    return folders.find_runs(path, series, stack.enter_context(scratch_for(path)))


def _warn_of_unused_options(inputs: Inputs, paths: Sequence[Path]) -> None:
    sources = inputs.sources
    in_fsl = sources.bvals or sources.bvecs
    for option, is_unused, cause in (
        (
            "The gradient table",
            (in_fsl or sources.grad) and not inputs.scan,
            "the input is not a diffusion scan",
        ),
        (
            "--bvals and --bvecs",
            in_fsl and sources.grad and inputs.scan,
            "--grad takes their place",
        ),
        (
            "--series",
            sources.series and not any(map(_is_container, paths)),
            "the input is not a folder",
        ),
        (
            "--tensor-format",
            sources.tensor_format and "tensors" not in inputs.kind,
            "the input is not tensors",
        ),
        (
            "--peaks" if sources.peaks else "--fod",
            (sources.peaks or sources.fod) and not inputs.peaks,
            "the input is only a tractogram",
        ),
        (
            "--space",
            sources.space and inputs.tracts is None and not sources.surfaces,
            "it is not for images",
        ),
    ):
        if is_unused:
            warn(option, f"not used, because {cause}")


def _read_peaks(sources: Sources) -> Volume | None:
    if sources.peaks:
        return given_peaks.read_peaks(sources.peaks)
    return given_peaks.read_distributions(sources.fod) if sources.fod else None


def _read_diffusion(inputs: Inputs, found: Sequence[folders.Found], corrects: bool) -> None:
    sources = inputs.sources
    paths = [run for each in found for run in each.runs]
    if len(sources.main) > 1 and (sources.bvals or sources.bvecs or sources.grad):
        raise InputError(
            paths[0],
            "one gradient table cannot serve several runs",
            "Put each run's table beside it",
        )
    loaded = [images.load(path) for path in paths]
    counts = [image.volume.data.shape[3:] for image in loaded]
    if counts in ([()], [(3,)]) and (
        partner := _fsl_partner(paths[0], "V1" if counts == [()] else "FA")
    ):
        log.info("%s is read with it.", partner)
        paths, loaded = [*paths, partner], [*loaded, images.load(partner)]
        counts.append(loaded[1].volume.data.shape[3:])
    if sorted(counts) == [(), (3,)]:
        fa, v1 = counts.index(()), counts.index((3,))
        require_fa_and_v1(paths[fa], loaded[fa].volume, paths[v1], loaded[v1].volume)
        inputs.tensors = tensors_from_fa(loaded[fa].volume, directions_from_fsl(loaded[v1].volume))
        inputs.kind = FA_AND_V1
    elif counts == [()] and inputs.peaks:
        inputs.tensors = _tensors_for_peaks(paths[0], loaded[0].volume)
        inputs.kind = FA_AND_PEAKS
    elif counts == [(6,)] and loaded[0].table is None and not (sources.bvals or sources.grad):
        inputs.tensors, inputs.other_frames, inputs.kind = read_tensors(
            paths[0], loaded[0], sources.tensor_format
        )
    else:
        inputs.scan = read_scan(paths, loaded, found[0].reversed_image, sources, corrects)
    # Of the content as well, since a folder has no checksum and a header does not cover its data or
    # its table.
    content = (
        [inputs.scan.b0().data, inputs.scan.bvals, inputs.scan.directions]
        if inputs.scan
        else [loaded[-1].volume.data]
    )
    inputs.checksums["content"] = hashlib.sha256(
        b"".join(each.tobytes() for each in content)
    ).hexdigest()


def _fsl_partner(path: Path, wanted: str) -> Path | None:
    name = re.sub(r"(FA|V1)(?=\.nii)", wanted, path.name)
    return path.with_name(name) if name != path.name and path.with_name(name).is_file() else None


def _tensors_for_peaks(path: Path, image: Volume) -> Volume:
    """They only carry the FA. Their directions follow once the peaks' frame has been checked."""
    fa = image.with_data(np.nan_to_num(image.data, posinf=0, neginf=0))
    require_fa(path, fa, "With peaks, give a diffusion scan, its tensors or its FA")
    return tensors_from_fa(fa, np.broadcast_to(np.eye(3, dtype=np.float32)[2], (*fa.shape, 3)))


def _read_mask(path: Path, grid: Volume | None) -> Volume:
    image = images.load_scalar(path)
    sample = image.data[image.data > 0][::7]
    if len(values := np.unique(sample)) > _MOST_LABELS or (len(values) > 1 and (values % 1).any()):
        warn(
            path,
            "it has shades of grey, as no mask does, "
            "and every voxel above zero is taken to be inside",
        )
    mask = image.with_data(image.data > 0)
    mask = grid.with_data(mask.resampled_like(grid).data >= 0.5) if grid else mask
    if not mask.data.any():
        cause = "the mask is empty" + ", or lies outside the scan" * bool(grid)
        raise InputError(path, cause, "Give a mask that is aligned with the scan, or leave it out")
    return mask
