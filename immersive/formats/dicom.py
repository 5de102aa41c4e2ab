"""DICOM and PAR/REC, converted to NIfTI by dcm2niix."""

import hashlib
import os
import re
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.formats import archives, nifti, sidecars
from immersive.formats.compression import is_compressed, read_unpacked, require_within_limits
from immersive.formats.files import reading, require_file
from immersive.formats.sniffing import beside, by_content, format_of, header_of, holds
from immersive.formats.table import DICOM, PAR_REC

_INSTANCE = re.compile(r"^ acq \d+ img (\d+) ser (\d+) ", re.MULTILINE)
_REMEDY = "Export the whole series again"


class Series(NamedTuple):
    """`name` is its number and description. `gaps` counts the numbers that its images skip."""

    name: str
    image: Path
    is_derived: bool
    is_incomplete: bool
    gaps: int

    def check(self, source: Path) -> None:
        if self.is_incomplete:
            missing = f"{self.gaps} of its images" if self.gaps else "some of its images"
            raise InputError(
                source,
                f"series {self.name} is missing {missing}, so its slices do not stack",
                _REMEDY,
            )
        if self.gaps:
            warn(
                source,
                f"its images' numbers skip {self.gaps}, so some seem to be missing. {_REMEDY}",
            )


def described(series: Sequence[Series]) -> str:
    names = "; ".join(each.name for each in series[:8]) + "; …" * (len(series) > 8)
    return f"{len(series)} series ({names})" if series else "no DICOM or PAR/REC images"


def files_below(folder: Path) -> list[Path]:
    found: list[Path] = []
    for parent, _, names in os.walk(folder):
        found += (Path(parent, name) for name in names if not name.startswith("."))
        if len(found) > archives.MAX_FILES:
            raise archives.too_many_files(folder)
    return found


def is_in(folder: Path) -> bool:
    return any(holds(path, "series") for path in files_below(folder))


def convert(source: Path, scratch: Path) -> list[Series]:
    """All series below a folder, or the one that a file belongs to.

    They are written into `scratch`.
    """
    (output := scratch / "converted").mkdir()
    if source.is_dir():
        said = _run(source, output, "-d", "9", _uncompressed(source, files_below(source), scratch))
    elif format_of(source) is PAR_REC:
        said = _run(source, output, "-s", "y", _par_with_rec(source))
    else:
        said = _convert_series_of(source, scratch, output)
    series = _written(output, said)
    if not series and (not source.is_dir() or is_in(source)):
        complaints = re.findall(r"^(?:Error:|Warning:|File) *(.*)", said, re.MULTILINE)
        last = re.sub(rf"{re.escape(str(scratch))}\S*", "a file", "".join(complaints[-1:]))[
            :200
        ].strip(" .\r")
        cause = "dcm2niix made no image of it, so a file may be damaged or cut short"
        raise InputError(source, f"{cause} ({last})" if last else cause, _REMEDY)
    if "File not large enough" in said:
        warn(source, "some of its files are cut short, and their series are left out")
    return series


def _par_with_rec(source: Path) -> Path:
    require_file(source)
    if not beside(source, ".par") or not beside(source, ".rec"):
        raise InputError(
            source,
            "is one half of a PAR/REC pair, and the other is not beside it",
            "Put that there",
        )
    return header_of(source)


def _convert_series_of(file: Path, scratch: Path, output: Path) -> str:
    require_file(file)
    if file.name.upper() == "DICOMDIR":  # A disc's index.
        return _run(file, output, "-d", "9", file.parent)
    folder = _uncompressed(file, list(file.absolute().parent.iterdir()), scratch, file.parent)
    itself = folder / _unpacked_name(file) if folder != file.parent else file
    listed = re.search(
        r"^\t(\d+)\t", _run(file, output, "-n", "-1", "-s", "y", itself), re.MULTILINE
    )
    if not listed:
        raise InputError(
            file, "is a DICOM file that is damaged, or holds no image", "Give the series' folder"
        )
    return _run(file, output, "-n", listed[1], "-d", "0", folder)


def _unpacked_name(path: Path) -> str:
    return f"{hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:20]}.dcm"


def _uncompressed(
    source: Path, files: Sequence[Path], scratch: Path, folder: Path | None = None
) -> Path:
    """A folder with these DICOM files, none compressed. That is their own, unless some are."""
    if not any(_is_packed_dicom(path) for path in files):
        return folder or source
    (unpacked := scratch / "unpacked").mkdir()
    total = packed = 0
    for path in (each for each in files if by_content(each) is DICOM):
        with reading(path):
            content = read_unpacked(path)
        require_within_limits(
            source, total := total + len(content), packed := packed + path.stat().st_size
        )
        archives.require_room(source, scratch, len(content))
        (unpacked / _unpacked_name(path)).write_bytes(content)
    return unpacked


def _is_packed_dicom(path: Path) -> bool:
    return (
        os.access(path, os.R_OK)
        and path.is_file()
        and is_compressed(path)
        and by_content(path) is DICOM
    )


def _run(source: Path, output: Path, *arguments: str | Path) -> str:
    """Run dcm2niix, and return what it said.

    Its defaults file is ignored, and the names that it writes are series numbers only.
    """
    import dcm2niix

    # With -i y, it would pass over every series whose name has TENSOR in it, as GE's do.
    options = (
        "-g",
        "i",
        "-f",
        "%s",
        "-z",
        "n",
        "-b",
        "y",
        "-ba",
        "y",
        "-i",
        "n",
        "-v",
        "y",
        "-o",
        output,
    )
    command = [dcm2niix.bin, *options, *arguments[:-1], Path(arguments[-1]).absolute()]
    try:
        ended = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
        )
    except OSError as error:
        raise InputError(
            source, f"dcm2niix could not be run ({error.strerror})", "Reinstall immersive"
        ) from None
    if not 0 <= ended.returncode < 256:  # A signal, or one of Windows's codes for a crash.
        raise InputError(
            source, "dcm2niix crashed on it, so one of its files is probably damaged", _REMEDY
        )
    return ended.stdout.decode(errors="replace")


def _written(output: Path, said: str) -> list[Series]:
    instances = defaultdict(set)
    for instance, number in _INSTANCE.findall(said):
        instances[number].add(int(instance))
    series = []
    for image in sorted(output.glob("*.nii"), key=lambda path: (len(path.stem), path.stem)):
        notes = sidecars.read(image)
        numbers = instances[re.split(r"\D", image.stem)[0]]
        gaps = max(numbers) - min(numbers) + 1 - len(numbers) if numbers else 0
        series.append(
            Series(
                name=f"{image.stem} {notes.get('SeriesDescription', '')}".strip(),
                image=image,
                is_derived="DERIVED" in notes.get("ImageType", ()),
                is_incomplete=_is_incomplete(image),
                gaps=gaps if gaps < len(numbers) / 2 else 0,  # Some scanners number in steps.
            )
        )
    return series


def _is_incomplete(image: Path) -> bool:
    """With a slice missing, dcm2niix stacks all the others as one volume,
    and gives each of them a b-value.
    """
    table = image.with_suffix(".bval")
    count = len(table.read_bytes().split()) if table.exists() else 0
    return count >= 6 and count != nifti.count_volumes(image)
