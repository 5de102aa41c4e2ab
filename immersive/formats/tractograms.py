"""Any tractogram, or several as named tracts, in RAS+ mm."""

import itertools
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.formats import archives, tck, trx, vtk_legacy
from immersive.formats.files import reading, require_file
from immersive.formats.frames import signs_to_ras
from immersive.formats.sniffing import holds, reader_for, stem_of
from immersive.formats.table import listing

WRITABLE = (".tck", ".trk", ".trx", ".vtk")
MAX_FILES = 1000
_FARTHEST = 1e5  # mm


def files_in(folder: Path) -> list[Path]:
    """Its tractograms; or if it has none, those of its only subfolder that has."""

    def directly_in(each: Path) -> list[Path]:
        return [path for path in sorted(each.glob("[!.]*")) if holds(path, "curves")]

    if found := directly_in(folder):
        return found
    below = [found for each in sorted(folder.glob("[!.]*/")) if (found := directly_in(each))]
    if below[1:]:
        names = ", ".join(found[0].parent.name for found in below[:5])
        raise InputError(
            folder, f"has tractograms in several folders ({names})", "Give one of those"
        )
    return below[0] if below else []


def files_of(path: Path) -> list[Path]:
    """A tractogram itself, or those in a folder."""
    if not path.is_dir() or holds(path, "curves"):
        return [path]
    if found := files_in(path):
        return found
    raise InputError(path, "holds no tractogram", f"Give a folder of {listing('curves')} files")


def load(path: Path, frame: str | None = None) -> Curves:
    """A file, or a folder with one for each tract.

    `frame` is RAS or LPS, for files that do not state their own.
    """
    return load_all([path], frame)


def load_all(paths: Sequence[Path], frame: str | None = None) -> Curves:
    """From a folder, or from several files, each becomes a group with its file's name."""
    with ExitStack() as stack:
        return _load_all(
            [stack.enter_context(archives.opened(path)) for path in dict.fromkeys(paths)], frame
        )


def _load_all(paths: Sequence[Path], frame: str | None) -> Curves:
    files = list(dict.fromkeys(each for path in paths for each in files_of(path)))
    if len(files) > MAX_FILES:
        raise InputError(
            paths[0],
            f"gives {len(files):,} tractograms, over the limit of {MAX_FILES:,}",
            "Give fewer",
        )
    sets = [_load_file(path, frame) for path in files]
    if not any(map(len, sets)):
        raise InputError(paths[0], "holds no curves", "Check the tracking that made it")
    if files == [paths[0]]:
        return sets[0]
    if empty := sum(not len(each) for each in sets):
        warn("Tracts", f"tractograms with no curves are left out: {empty} of {len(files)}")
    named = [
        replace(each, groups={name: np.arange(len(each))} | each.groups)
        for name, each in zip(_tract_names(files), sets, strict=True)
        if len(each)
    ]
    joined = Curves.gathered(named)
    arrays = {name for each in named for name in (*each.point_data, *each.curve_data)}
    if lost := len(arrays - {*joined.point_data, *joined.curve_data}):
        warn(
            "Tracts",
            "arrays of values that are not in every tractogram are left out: "
            f"{lost} of {len(arrays)}",
        )
    return joined


def _tract_names(files: Sequence[Path]) -> list[str]:
    """Each is distinct. Of BIDS names, only the part that tells the tracts apart is kept."""
    stems = [stem_of(path) for path in files]
    if all(stem.startswith("sub-") for stem in stems):
        shared = os.path.commonprefix(stems).rfind("-") + 1  # noqa: RUF071 (these are not paths)
        stems = [
            re.sub(r"_(tractography|streamlines)$", "", stem[shared:]) or stem for stem in stems
        ]
    names: list[str] = []
    for stem in stems:
        numbered = (f"{stem} ({number})" for number in itertools.count(2))
        names.append(next(name for name in itertools.chain([stem], numbered) if name not in names))
    return [name.encode(errors="replace").decode() for name in names]


def _load_file(path: Path, frame: str | None) -> Curves:
    if not path.is_dir():
        require_file(path)
    kind, reader = reader_for(path, "curves")
    with reading(path), np.errstate(all="ignore"):
        curves, stated = reader.load_curves(path)
        curves.check()
    if not len(curves.points):
        return Curves.from_lines([])
    if not np.abs([curves.points.min(), curves.points.max()]).max() < _FARTHEST:
        raise InputError(
            path,
            "holds points that are not finite, or are over 100 m away",
            "Copy or convert it again",
        )
    drawable = np.flatnonzero(curves.counts > 1)
    if len(drawable) < len(curves):
        warn(
            path,
            "curves of fewer than two points are left out: "
            f"{len(curves) - len(drawable)} of {len(curves):,}",
        )
        curves = curves.select(drawable)
    signs = signs_to_ras(path, stated, frame, kind.usual_frame)
    return curves if (signs > 0).all() else _turned(curves, signs)


def _turned(curves: Curves, signs: np.ndarray) -> Curves:
    """Nine values at each point are a tensor, which turns with the curves."""
    tensors = {
        name: values * np.outer(signs, signs).ravel()
        for name, values in curves.point_data.items()
        if values.shape[1:] == (9,)
    }
    return replace(curves, points=curves.points * signs, point_data=curves.point_data | tensors)


def save(path: Path, curves: Curves, grid: Volume) -> None:
    """`grid` is the reference image that TRK and TRX want."""
    match path.suffix.lower():
        case ".tck":
            tck.save(path, curves)
        case ".trx":
            trx.save(path, curves, grid)
        case ".vtk":
            vtk_legacy.save(path, curves)
        case _:
            from immersive.formats import trk  # Slow to import.

            trk.save(path, curves, grid)
