"""TRX: a ZIP or a folder of raw little-endian arrays named NAME[.COLUMNS].TYPE, with points in RAS+
mm.

It is read here rather than by trx-python, which refuses early files whose offsets lack the final
one.
"""

import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from immersive.core.curves import Curves
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.formats.compression import MAX_UNPACKED_BYTES, require_within_limits, too_large
from immersive.formats.files import replacing
from immersive.formats.frames import RAS

_SAFE = str.maketrans("./", "__")  # Readers split a member's name at its dots and slashes.


def load_curves(path: Path) -> tuple[Curves, str]:
    folders: dict[str, dict[str, np.ndarray]] = {name: {} for name in (".", "dpv", "dps", "groups")}
    left_out = 0
    for place, raw in _members(path):
        if place.suffix == ".json" or any(
            part.startswith((".", "__MACOSX")) for part in place.parts
        ):
            continue
        if str(place.parent) not in folders:
            left_out += not place.name.startswith("color")  # A group's colour is ours to choose.
            continue
        stem, _, kind = place.name.rpartition(".")
        name, _, columns = stem.rpartition(".") if re.search(r"\.\d+$", stem) else (stem, "", "1")
        values = np.frombuffer(raw, np.dtype("bool" if kind == "bit" else kind).newbyteorder("<"))
        folders[str(place.parent)][name] = (
            values.reshape(-1, int(columns)) if int(columns) > 1 else values
        )
    if left_out:
        warn(path, f"values for whole groups are left out, and it has {left_out}")
    if not len(folders["."].get("positions", ())):
        return Curves.from_lines([]), RAS
    points = folders["."]["positions"].astype(np.float32)
    offsets = folders["."]["offsets"].astype(np.int64)
    offsets = offsets if offsets[-1] == len(points) else np.append(offsets, len(points))
    groups = {name: members.astype(np.int64) for name, members in folders["groups"].items()}
    return Curves(points, offsets, folders["dpv"], folders["dps"], groups), RAS


def _members(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    if path.is_dir():
        files = sorted(filter(Path.is_file, path.rglob("*")))
        if sum(each.stat().st_size for each in files) > MAX_UNPACKED_BYTES:
            raise too_large(path)
        yield from (
            (PurePosixPath(each.relative_to(path).as_posix()), each.read_bytes()) for each in files
        )
        return
    with zipfile.ZipFile(path) as archive:
        require_within_limits(path, sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if not member.is_dir():
                yield PurePosixPath(member.filename.replace("\\", "/")), archive.read(member)


def save(path: Path, curves: Curves, grid: Volume) -> None:
    header = {
        "VOXEL_TO_RASMM": grid.ras_from_voxel.tolist(),
        "DIMENSIONS": list(grid.shape),
        "NB_VERTICES": len(curves.points),
        "NB_STREAMLINES": len(curves),
    }
    arrays = {"positions": curves.points, "offsets": curves.offsets.astype(np.uint64)}
    groups = {name: members.astype(np.uint32) for name, members in curves.groups.items()}
    for folder, named in (
        ("dpv", curves.point_data),
        ("dps", curves.curve_data),
        ("groups", groups),
    ):
        arrays |= {f"{folder}/{name.translate(_SAFE)}": values for name, values in named.items()}
    # Viewers look for a group's colour here.
    if curves.curve_data.get("color", curves.offsets).shape[1:] == (3,):
        for name, members in groups.items():
            if len(members):
                arrays[f"dpg/{name.translate(_SAFE)}/color"] = curves.curve_data["color"][
                    members[:1]
                ]
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("header.json", json.dumps(header))
        for name, values in arrays.items():
            columns = f".{values.shape[1]}" if values.ndim > 1 else ""
            kind = "bit" if values.dtype == bool else values.dtype.name
            archive.writestr(
                f"{name}{columns}.{kind}", values.astype(values.dtype.newbyteorder("<")).tobytes()
            )
