"""Find the diffusion series in a folder: a BIDS subject, loose images, or DICOM."""

import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from immersive.core.errors import InputError, SeveralSeriesError
from immersive.formats import dicom, fsl_gradients, nifti
from immersive.formats.sniffing import format_of

_MIN_VOLUMES = 7
_REMEDY = "Give the folder of the DTI series"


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


def find_runs(source: Path, wanted: str | None, scratch: Path) -> list[Path]:
    """The NIfTI files of one series, in a folder or beside a DICOM file.

    DICOM is converted into `scratch`.

    `wanted` is all or part of the series' name.
    """
    if source.is_dir() and (series := _nifti_series(source)):
        return series[_choose(source, series, wanted)]
    converted = dicom.convert(source, scratch)
    usable = [each for each in converted if each.is_incomplete or _has_directions(each.image)]
    if not usable:
        raise _no_series(source, converted)
    # A scanner's own copies, such as corrected ones, are taken only if they are asked for or are
    # all that there is.
    by_name = {each.name: each for each in usable}
    original = [name for name in _matching(by_name, wanted) if not by_name[name].is_derived]
    chosen = by_name[_choose(source, original or by_name, wanted)]
    chosen.check(source)
    return [chosen.image]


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


def _choose(source: Path, names: Collection[str], wanted: str | None) -> str:
    chosen = _matching(names, wanted)
    remedy = f"Choose with --series from: {'; '.join(names)}"
    if not chosen:
        raise InputError(source, f"holds no series called {wanted!r}", remedy)
    if len(chosen) > 1:
        error = SeveralSeriesError(source, "holds several diffusion series", remedy)
        error.names = tuple(chosen)
        raise error
    return chosen[0]
