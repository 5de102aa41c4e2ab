"""TrackVis's TRK streamlines, through nibabel."""

import io
import struct
import warnings
from pathlib import Path

import nibabel
import numpy as np
from nibabel.streamlines import TrkFile
from nibabel.streamlines.tractogram_file import DataError, HeaderError
from nibabel.streamlines.trk import header_2_dtype

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.formats.compression import read_unpacked
from immersive.formats.files import cut_short, replacing
from immersive.formats.frames import RAS

_HEADER_BYTES = 1000
_COUNT_AT = 988


def load_curves(path: Path) -> tuple[Curves, str]:
    raw = read_unpacked(path)
    order = "<" if struct.unpack_from("<i", raw, 996)[0] == _HEADER_BYTES else ">"
    header = np.frombuffer(raw, header_2_dtype.newbyteorder(order), 1)[0]
    stated = int(header["nb_streamlines"])
    (whole, end) = _whole_curves(raw, header, order)
    if whole < stated or (end < len(raw) and not stated):
        raise cut_short(path, whole, stated)
    if whole > stated > 0:
        warn(path, f"its header says {stated:,} curves, but it holds {whole:,}. All are read")
    if whole != stated:
        raw = raw[:_COUNT_AT] + struct.pack(f"{order}i", whole) + raw[_COUNT_AT + 4 : end]
    if header["version"] < 2 or not header["voxel_to_rasmm"][3, 3]:
        warn(
            path, "it does not record where it lies, so its place, and left and right, are a guess"
        )
    elif not header["voxel_order"]:
        warn(
            path,
            "it does not record its voxels' order, so that is taken as LPS, "
            "and left and right are a guess",
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            tractogram = TrkFile.load(io.BytesIO(raw)).tractogram
    except (DataError, HeaderError, nibabel.orientations.OrientationError) as error:
        raise InputError(path, "its header is damaged", "Copy or convert it again") from error
    lines = tractogram.streamlines
    per_point = {
        name: _column(values.get_data()) for name, values in tractogram.data_per_point.items()
    }
    per_curve = {name: _column(values) for name, values in tractogram.data_per_streamline.items()}
    points = lines.get_data().astype(np.float32).reshape(-1, 3)
    return Curves(points, offsets_from_counts(list(map(len, lines))), per_point, per_curve), RAS


def _whole_curves(raw: bytes, header: np.void, order: str) -> tuple[int, int]:
    """How many there are, and where the last ends. nibabel stops in silence,
    at the stated count or the end.
    """
    per_point = 4 * (3 + int(header["nb_scalars_per_point"]))
    per_curve = 4 * (1 + int(header["nb_properties_per_streamline"]))
    if per_point < 12 or per_curve < 4:
        raise ValueError
    count = 0
    at = _HEADER_BYTES
    while at + 4 <= len(raw):
        (points,) = struct.unpack_from(f"{order}I", raw, at)
        if (end := at + per_curve + per_point * points) > len(raw):
            break
        count = count + 1
        at = end
    return count, at


def _column(values: np.ndarray) -> np.ndarray:
    return values[:, 0] if values.shape[1] == 1 else values


def save(path: Path, curves: Curves, grid: Volume) -> None:
    header = {
        "voxel_to_rasmm": grid.ras_from_voxel,
        "voxel_sizes": grid.voxel_size,
        "dimensions": grid.shape,
        "voxel_order": "".join(nibabel.aff2axcodes(grid.ras_from_voxel)),
    }
    colours = {
        name: values
        for name, values in curves.curve_data.items()
        if name == "color" and len(values)
    }
    lines = nibabel.streamlines.Tractogram(
        map(curves.line, range(len(curves))), colours, affine_to_rasmm=np.eye(4)
    )
    with replacing(path) as stream:
        TrkFile(lines, header).save(stream)
