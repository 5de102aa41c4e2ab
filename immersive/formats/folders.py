"""Find the diffusion series in a folder: a BIDS subject, loose images, or DICOM."""

import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from immersive.core.errors import InputError, SeveralSeriesError
from immersive.formats import dicom, fsl_gradients, nifti, reversed_images
from immersive.formats.sniffing import format_of

_MIN_VOLUMES = 7
_REMEDY = "Give the folder of the DTI series"


class Found(NamedTuple):
    """The NIfTI `runs` of a scan, and any image of the opposite phase encoding beside it."""

    runs: list[Path]
    reversed_image: Path | None = None


def _is_diffusion(image: Path) -> bool:
    """A table that is not named after it may be another image's, as in the Human Connectome
    Project's folders.
    """
    with suppress(InputError):
        fsl_gradients.find_beside(image, "bvec")
        table = fsl_gradients.find_beside(image, "bval")
        count = fsl_gradients.read_table(table).size
        return count >= _MIN_VOLUMES and (
            not table.name.startswith("bval") or count == nifti.count_volumes(image)
        )
    return False


def _nifti_series(folder: Path) -> dict[str, list[Path]]:
    """BIDS runs of one acquisition go together."""
    series = defaultdict(list)
    for pattern in ("*", "dwi/*", "ses-*/dwi/*", "sub-*/dwi/*", "sub-*/ses-*/dwi/*"):
        for image in sorted(folder.glob(pattern)):
            in_bids = image.parent.name == "dwi" and image.name.startswith("sub-")
            if (
                nifti.is_nifti(image)
                and (not in_bids or "_dwi." in image.name)
                and _is_diffusion(image)
            ):
                series[
                    re.sub(r"_run-\d+|\.nii(\.gz)?$", "", image.name, flags=re.IGNORECASE)
                ].append(image)
    return series


def holds_a_scan(folder: Path) -> bool:
    return bool(_nifti_series(folder)) or dicom.is_in(folder)


def find_runs(source: Path, wanted: str | None, scratch: Path) -> Found:
    """One series, or a pair with opposite phase encoding, in a folder or beside a DICOM file.

    DICOM is converted into `scratch`.

    `wanted` is all or part of the series' name.
    """
    if source.is_dir() and (series := _nifti_series(source)):
        chosen = _choose(source, {name: runs[0] for name, runs in series.items()}, wanted)
        runs = [run for name in chosen for run in series[name]]
        return Found(runs, reversed_images.beside_in_bids(runs[0]))
    converted = dicom.convert(source, scratch)
    usable = [each for each in converted if each.is_incomplete or _has_directions(each.image)]
    if not usable:
        raise _no_series(source, converted)
    # A scanner's own copies, such as corrected ones, are taken only if they are asked for or are
    # all that there is.
    by_name = {each.name: each for each in usable}
    original = [name for name in _matching(by_name, wanted) if not by_name[name].is_derived]
    chosen = _choose(source, {name: by_name[name].image for name in original or by_name}, wanted)
    for name in chosen:
        by_name[name].check(source)
    runs = [by_name[name].image for name in chosen]
    others = [each.image for each in converted if not (each.is_derived or each.is_incomplete)]
    return Found(runs, reversed_images.first_opposite(runs[0], others))


def _has_directions(image: Path) -> bool:
    """Trace images have b-values too."""
    if not _is_diffusion(image):
        return False
    vectors = fsl_gradients.read_table(image.with_suffix(".bvec"))
    return int(vectors.any(axis=0).sum()) >= _MIN_VOLUMES - 1


def _no_series(source: Path, converted: list[dicom.Series]) -> InputError:
    cause = "holds no diffusion series with six directions or more"
    if not source.is_dir():
        return InputError(source, "its series has fewer than six diffusion directions", _REMEDY)
    if converted:
        return InputError(source, f"{cause}, only {dicom.described(converted)}", _REMEDY)
    for path in sorted(source.glob("[!.]*")):
        if (kind := format_of(path)) and set(kind.holds) & {"image", "archive", "model"}:
            found = f"{cause}: neither DICOM, nor NIfTI with a bval and a bvec file"
            return InputError(
                source, found, f"{path.name} in it is {kind.name}; if you mean that, give the file"
            )
    return InputError(source, cause, _REMEDY)


def _matching(names: Collection[str], wanted: str | None) -> list[str]:
    exact = [name for name in names if name == wanted] or [
        name for name in names if wanted == name.split()[0]
    ]
    return exact or [name for name in names if (wanted or "").lower() in name.lower()]


def _choose(source: Path, names: dict[str, Path], wanted: str | None) -> list[str]:
    """`names` gives an image of each series."""
    chosen = _matching(names, wanted)
    remedy = f"Choose with --series from: {'; '.join(names)}"
    if not chosen:
        raise InputError(source, f"holds no series called {wanted!r}", remedy)
    is_a_pair = len(chosen) == 2 and reversed_images.are_a_pair(*(names[each] for each in chosen))
    if len(chosen) > 1 and not is_a_pair:
        error = SeveralSeriesError(source, "holds several diffusion series", remedy)
        error.names = tuple(chosen)
        raise error
    return chosen
