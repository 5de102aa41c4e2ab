"""Gradient tables: FSL's bval and bvec files, and MRtrix3's rows of x, y, z and b in RAS+.

FSL's vectors are along the image's voxel axes, except that the first is negated when the image's
affine has a positive determinant.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from immersive.core.errors import InputError
from immersive.formats.files import replacing
from immersive.formats.image import voxel_axes
from immersive.formats.sidecars import inherited
from immersive.formats.sniffing import stem_of
from immersive.formats.text import read_text


class Vectors(NamedTuple):
    """Unit `directions` (N, 3) in RAS+, and the `lengths` (N,) that they were written with.

    NaN becomes zero.
    """

    directions: np.ndarray
    lengths: np.ndarray


def _first_present(folder: Path, names: list[str]) -> Path | None:
    present = {path.name.lower(): path for path in folder.iterdir() if path.is_file()}
    return next(
        (
            folder / name if (folder / name).is_file() else present[name.lower()]
            for name in names
            if name.lower() in present
        ),
        None,
    )


def find_beside(image: Path, kind: str) -> Path:
    """The `bval` or `bvec` file of an image: by its name in any case, FSL's bare `bvals`, or as
    BIDS shares it.
    """
    stem = stem_of(image)
    found = _first_present(
        image.parent,
        [
            f"{stem}.{kind}",
            f"{stem}.{kind}s",
            f"{stem}.{kind}.txt",
            f"{kind}s",
            kind,
            f"{kind}s.txt",
        ],
    )
    found = found or next(reversed(inherited(image, f".{kind}")), None)
    if not found:
        raise InputError(
            image,
            f"there is no {stem}.{kind} beside it",
            f"Put it there, or name it with --{kind}s",
        )
    return found


def mrtrix_table_beside(image: Path) -> Path | None:
    return _first_present(image.parent, [f"{stem_of(image)}.b"])


def split_table(source: Path, table: np.ndarray, count: int) -> tuple[np.ndarray, Vectors]:
    """b-values (count,) and their vectors, from rows or columns of x, y, z and b."""
    if table.shape not in ((count, 4), (4, count)):
        cause = (
            f"its gradient table is {table.shape[0]} × {table.shape[1]}, "
            f"but {count} volumes need {count} × 4"
        )
        raise InputError(source, cause, "Give the table that belongs to this scan")
    table = table if table.shape == (count, 4) else table.T
    return _checked_bvals(source, table[:, 3]), _vectors(table[:, :3])


def _checked_bvals(source: Path, bvals: np.ndarray) -> np.ndarray:
    if not (np.isfinite(bvals) & (bvals >= 0)).all():
        raise InputError(source, "has a b-value that is negative or not a number", "Correct it")
    return bvals


def _vectors(rows: np.ndarray) -> Vectors:
    rows = np.where(np.isfinite(rows).all(axis=1, keepdims=True), rows, 0)
    lengths = np.linalg.norm(rows, axis=1)
    return Vectors(rows / np.maximum(lengths, 1e-12)[:, None], lengths)


def ras_from_fsl(ras_from_voxel: np.ndarray) -> np.ndarray:
    axes = voxel_axes(ras_from_voxel)
    return axes @ np.diag([-1.0 if np.linalg.det(axes) > 0 else 1.0, 1, 1])


def _fields(line: str) -> list[str]:
    # Beside another separator, a comma between two digits is a decimal comma.
    if "." not in line and re.search(r"\d[;\s]+[-+\d]", line):
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    return [field for field in re.split(r"[\s,;\"]+", line.replace("−", "-")) if field]


def read_table(path: Path) -> np.ndarray:
    rows = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        try:
            row = [float(field) for field in _fields(line.partition("#")[0])]
        except ValueError:
            cause = f"line {number} holds more than numbers ({line.strip()[:30]!r})"
            raise InputError(path, cause, "Remove the text, or start the line with #") from None
        if row:
            rows.append(row)
    if not rows:
        raise InputError(path, "holds no numbers", "Give the file that was converted with the scan")
    if len({len(row) for row in rows}) > 1:
        raise InputError(
            path, "its lines differ in length", "Give one value for each volume on each line"
        )
    return np.array(rows)


def load_bvals(path: Path, count: int) -> np.ndarray:
    """(count,), in the file's own unit."""
    bvals = read_table(path).ravel()
    if len(bvals) != count:
        cause = f"has {len(bvals)} b-values, but the scan has {count} volumes"
        raise InputError(path, cause, "Give the bval file that belongs to this scan")
    return _checked_bvals(path, bvals)


def load_bvecs(path: Path, count: int, ras_from_voxel: np.ndarray) -> Vectors:
    table = read_table(path)
    if table.shape not in ((3, count), (count, 3)):
        cause = (
            f"has {table.shape[0]} × {table.shape[1]} numbers, "
            f"but the scan's {count} volumes need 3 × {count}"
        )
        raise InputError(path, cause, "Give the bvec file that belongs to this scan")
    directions, lengths = _vectors(table.T if len(table) == 3 else table)
    return Vectors(directions @ ras_from_fsl(ras_from_voxel).T, lengths)


def save(stem: Path, bvals: np.ndarray, directions: np.ndarray, ras_from_voxel: np.ndarray) -> None:
    """Write `stem.bval` and `stem.bvec` from RAS+ `directions` (N, 3)."""
    for suffix, table in (
        (".bval", bvals[None]),
        (".bvec", (directions @ ras_from_fsl(ras_from_voxel)).T),
    ):
        with replacing(stem.with_suffix(suffix)) as stream:
            np.savetxt(stream, table, "%.8g")
