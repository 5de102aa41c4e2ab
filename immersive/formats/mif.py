"""MRtrix3's MIF and MIH images: a text header, and voxels in any order.

Its world is RAS+ already.
"""

import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.formats.compression import open_unpacked
from immersive.formats.files import require_file
from immersive.formats.image import Image, checked_affine, checked_shape

_MAX_HEADER_LINES = 100_000


def _read_header(path: Path) -> dict[str, list[str]]:
    header = defaultdict(list)
    with open_unpacked(path) as stream:
        if stream.readline(100).strip() != b"mrtrix image":
            raise InputError(path, "is not an MRtrix image", "Check the path")
        for _ in range(_MAX_HEADER_LINES):
            line = stream.readline(2**16).decode(errors="replace")
            if line.strip() == "END" or not line:
                break
            key, _, value = line.partition(":")
            header[key.strip()].append(value.strip())
    return header


def _numbers(rows: list[str]) -> np.ndarray:
    return np.array([[float(word) for word in row.split(",")] for row in rows])


def _dtype(path: Path, name: str) -> np.dtype:
    match = re.fullmatch(r"(u?int|float)(8|16|32|64)(le|be)?", name.lower())
    if not match:
        raise InputError(
            path, f"holds values of type {name[:20]}", "Convert it with mrconvert -datatype float32"
        )
    return np.dtype(match[1] + match[2]).newbyteorder(">" if match[3] == "be" else "<")


def load(path: Path) -> Image:
    header = _read_header(path)
    stored = tuple(int(word) for word in header["dim"][0].split(","))
    shape = checked_shape(path, stored)
    layout = header["layout"][0].replace(" ", "").split(",")
    affine = np.eye(4)
    voxel_size = _numbers(header["vox"])[0, :3]
    if header["transform"]:
        affine[:3] = _numbers(header["transform"])[:3]
    else:
        warn(
            path,
            "it records no orientation, so it is centred as in MRtrix3, "
            "and left and right are a guess",
        )
        affine[:3, 3] = -voxel_size * np.subtract(shape[:3], 1) / 2
    affine[:3, :3] *= voxel_size
    if header["file"][1:]:
        raise InputError(
            path,
            "has its voxels in several files, which cannot be read",
            "Join them with mrconvert",
        )

    is_bits = header["datatype"][0].lower() == "bit"
    dtype = np.dtype(np.uint8) if is_bits else _dtype(path, header["datatype"][0])
    count = math.prod(shape)
    name, _, offset = re.sub(r"(?<!\d)$", " 0", header["file"][0]).rpartition(" ")
    source = path if name == "." else path.with_name(Path(name).name)
    require_file(source)
    with open_unpacked(source) as stream:
        stream.seek(int(offset))
        values = np.frombuffer(
            stream.read(-(-count // 8) if is_bits else count * dtype.itemsize), dtype
        )
    values = np.unpackbits(values)[:count] if is_bits else values

    slowest_first = np.argsort([-abs(int(stride)) for stride in layout])
    data = values.reshape([stored[axis] for axis in slowest_first]).transpose(
        np.argsort(slowest_first)
    )
    data = np.flip(
        data, tuple(axis for axis, stride in enumerate(layout) if stride.startswith("-"))
    )
    data = data.astype(np.float32, order="F").reshape(shape, order="F")
    if header["scaling"]:
        shift, factor = _numbers(header["scaling"])[0].tolist()
        data *= factor
        data += shift
    table = _numbers(header["dw_scheme"])[:, [0, 1, 2, 3]] if header["dw_scheme"] else None
    return Image(Volume(data, checked_affine(path, affine)), table)
