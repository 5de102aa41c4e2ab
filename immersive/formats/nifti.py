"""NIfTI-1 and NIfTI-2 images, and FreeSurfer's MGZ, through nibabel."""

import gzip
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.freesurfer.mghformat import MGHError
from nibabel.spatialimages import HeaderDataError
from nibabel.wrapstruct import WrapStructError

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.formats.compression import open_unpacked
from immersive.formats.files import reading, replacing
from immersive.formats.image import Image, checked_affine, checked_shape, is_singular, voxel_axes
from immersive.formats.sniffing import beside, header_of

COMPACT_ABOVE = 3 * 10**8  # Values; a larger series is held at half precision.
_MM_PER_UNIT = {1: 1000.0, 3: 0.001}  # NIfTI's codes for metres and microns.
_CIFTI = range(3000, 3100)  # Intent codes.
_MGH_VERSION = b"\0\0\0\1"
_SAME_DEGREES = 1.0
_CLASSES: dict[bytes, Any] = {
    b"n+1\0": nibabel.Nifti1Image,
    b"ni1\0": nibabel.Nifti1Pair,
    b"n+2\0": nibabel.Nifti2Image,
    b"ni2\0": nibabel.Nifti2Pair,
}
_NO_ORIENTATION = (
    "it records no orientation, so left and right are a guess. Convert it again from DICOM"
)


def is_nifti(path: Path) -> bool:
    return path.name.lower().endswith((".nii", ".nii.gz"))


def load(path: Path) -> Image:
    """Scaled as its header says, on the grid that it was stored on."""
    with _opened(path) as image:
        return _read(path, image)


def count_volumes(path: Path) -> int:
    with reading(path), _opened(path) as image:
        return math.prod(image.shape[3:])


def grid_of(path: Path) -> Volume:
    """From its header alone, with no values."""
    with reading(path), _opened(path) as image:
        return Volume(np.broadcast_to(False, image.shape[:3]), np.array(image.affine, float))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """nibabel would choose the class and the compression by the file's name."""
    with ExitStack() as stack:
        streams = {"header": stack.enter_context(open_unpacked(header_of(path)))}
        head = streams["header"].read(348)
        streams["header"].seek(0)
        kind = _CLASSES.get(head[344:348]) or _CLASSES.get(head[4:8]) or nibabel.MGHImage
        if kind is nibabel.MGHImage:
            if not head.startswith(_MGH_VERSION):
                raise ValueError
            if head[28:30] == bytes(2):  # goodRASFlag, which nibabel sets as it reads.
                warn(path, _NO_ORIENTATION)
        if kind in (nibabel.Nifti1Pair, nibabel.Nifti2Pair):
            if not (voxels := beside(path, ".img")):
                raise InputError(
                    path, "is only a header, and its .img file is not beside it", "Put that there"
                )
            streams["image"] = stack.enter_context(open_unpacked(voxels))
        else:
            streams["image"] = streams.pop("header")
        try:
            yield kind.from_file_map(kind.make_file_map(streams), mmap=False)
        except (HeaderDataError, WrapStructError, MGHError):
            raise ValueError from None


def _read(path: Path, image: Any) -> Image:
    if not isinstance(image, nibabel.MGHImage) and int(image.header["intent_code"]) in _CIFTI:
        raise InputError(
            path, "is a CIFTI file of values on surfaces, not an image", "Give a NIfTI volume"
        )
    shape = checked_shape(path, image.shape)
    affine = _affine(path, image)
    if image.get_data_dtype().kind not in "uif":
        raise InputError(path, "holds complex or colour values", "Give the magnitude image")
    compact = len(image.shape) == 4 and shape[-1] > 6 and math.prod(shape) > COMPACT_ABOVE
    data = (
        _read_compactly(image)
        if compact
        else image.get_fdata(dtype=np.float32, caching="unchanged")
    )
    return Image(
        Volume(data.reshape(shape, order="A"), affine), is_symmetric_matrix=len(image.shape) == 5
    )


def _read_compactly(image: Any) -> np.ndarray:
    """float16 rounds by 0.05 %, far below the noise.

    All values are scaled into its range, which no fit sees.
    """
    data = np.empty(image.shape, np.float16, order="F")
    gain = 0.0
    for index in range(image.shape[3]):
        values = np.asarray(image.dataobj[..., index], np.float32)
        largest = float(values.max(initial=0, where=np.isfinite(values)))
        gain = gain or (2.0 ** -math.ceil(math.log2(largest / 2000)) if largest > 0 else 0.0)
        data[..., index] = np.clip(values * np.float32(gain or 1), -65000, 65000)
    return data


def _affine(path: Path, image: Any) -> np.ndarray:
    affine = np.array(image.affine, float)
    header = image.header
    if isinstance(image, nibabel.MGHImage):
        return checked_affine(path, affine)
    unit = np.diag([*[_MM_PER_UNIT.get(int(header["xyzt_units"]) % 8, 1.0)] * 3, 1])
    if not header["sform_code"] and not header["qform_code"]:
        warn(path, _NO_ORIENTATION)
    elif header["sform_code"] and (qform := _sound_qform(header)) is not None:
        if is_singular(affine):
            warn(path, "its sform is singular, so its qform is used")
            affine = qform
        elif difference := _difference(unit @ affine, unit @ qform, image.shape[:3]):
            warn(
                path,
                f"its qform and sform disagree {difference}. The sform is used; "
                "some programs take the qform",
            )
    return checked_affine(path, unit @ affine)


def _sound_qform(header: Any) -> np.ndarray | None:
    with suppress(ValueError, HeaderDataError):
        if header["qform_code"] and not is_singular(qform := header.get_qform()):
            return qform
    return None


def _difference(sform: np.ndarray, qform: np.ndarray, shape: tuple[int, ...]) -> str:
    """Empty if they agree. A qform holds no shear, so only directions and centres are compared."""
    turn = voxel_axes(sform) @ voxel_axes(qform).T
    if np.linalg.det(turn) < 0:
        return "about left and right"
    degrees = math.degrees(math.acos(np.clip((np.trace(turn) - 1) / 2, -1, 1)))
    shift = float(np.linalg.norm((sform - qform) @ np.append(np.subtract(shape, 1) / 2, 1)))
    if degrees > _SAME_DEGREES:
        return f"by a rotation of {degrees:.0f}°"
    return (
        f"by a shift of {shift:.3g} mm"
        if shift > np.linalg.norm(sform[:3, :3], axis=0).max()
        else ""
    )


def save(path: Path, volume: Volume) -> None:
    data = volume.data.astype(np.uint8 if volume.data.dtype == bool else np.float32)
    image = nibabel.Nifti1Image(data, volume.ras_from_voxel)
    image.set_qform(volume.ras_from_voxel, "scanner")
    image.set_sform(volume.ras_from_voxel, "scanner")
    image.header.set_xyzt_units("mm")
    raw = image.to_bytes()
    with replacing(path) as stream:
        stream.write(gzip.compress(raw, 3, mtime=0) if path.suffix.lower() == ".gz" else raw)
