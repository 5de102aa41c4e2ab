"""Tensors that another program fitted: work out their order, their axes and their unit."""

from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.diffusion.coherence import Reorientation, reoriented
from immersive.diffusion.fit import positive_definite
from immersive.diffusion.maps import matrices_from_tensors, tensors_from_matrices
from immersive.formats.fsl_gradients import ras_from_fsl
from immersive.formats.image import Image, voxel_axes

# Where xx, yy, zz, xy, xz and yz are in each program's file.
_ORDERS = {
    "mrtrix": [0, 1, 2, 3, 4, 5],
    "fsl": [0, 3, 5, 1, 2, 4],
    "dipy": [0, 2, 5, 1, 3, 4],
    "ants": [0, 2, 5, 1, 3, 4],
}
TENSOR_FORMATS = tuple(_ORDERS)
_UNITS = {"mm²/s": 1.0, "µm²/ms": 1e-3, "µm²/s": 1e-6, "m²/s": 1e6}
_TYPICAL_MD = 7e-4
NOISY = 0.5  # As a roughness. In the brain it is about 0.15.
_REMEDY = f"Name the program that wrote it with --tensor-format {'|'.join(TENSOR_FORMATS)}"


def _frames(ras_from_voxel: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "mrtrix": np.eye(3),
        "fsl": ras_from_fsl(ras_from_voxel),
        "dipy": ras_from_fsl(ras_from_voxel),  # That of the bvec file it was given.
        "ants": voxel_axes(ras_from_voxel),
        "LPS": np.diag([-1.0, -1, 1]),
    }


def roughness(tensors: np.ndarray) -> np.ndarray:
    """(X, Y, Z) from 0 to 2: how far each of (X, Y, Z, 6) is from its three most similar
    neighbours, for its size.
    """
    sizes = np.linalg.norm(tensors, axis=3)
    distances = []
    for axis in range(3):
        both = sizes + np.roll(sizes, 1, axis)
        apart = np.linalg.norm(tensors - np.roll(tensors, 1, axis), axis=3)
        backward = np.divide(2 * apart, both, out=np.full_like(both, 2), where=both > 0)
        distances += [backward, np.roll(backward, -1, axis)]
    return np.sort(distances, axis=0)[:3].mean(axis=0)


def _guess_format(path: Path, image: Image) -> str:
    """Only the right order makes nearly all tensors positive definite.

    Order alone cannot tell DIPY from ANTs.
    """
    data = image.volume.data
    smooth = roughness(data) < NOISY  # Without a mask, most of a file is noise.
    values = data[smooth if smooth.sum() > 1000 else data.any(axis=3)]
    values = values[:: len(values) // 20_000 + 1]
    shares = {
        name: float(
            (np.linalg.eigvalsh(matrices_from_tensors(values[:, _ORDERS[name]]))[:, 0] > 0).mean()
        )
        for name in ("mrtrix", "fsl", "dipy")
    }
    best, second = sorted(shares, key=lambda name: -shares[name])[:2]
    if shares[best] < 0.4 or shares[second] > 0.7 * shares[best]:
        cause = (
            "has six volumes, but they are not clearly tensors in any one order, "
            "and too few for a diffusion scan"
        )
        raise InputError(path, cause, _REMEDY)
    return "ants" if best == "dipy" and image.is_symmetric_matrix else best


def read_tensors(
    path: Path, image: Image, named: str | None
) -> tuple[Volume, list[Reorientation], str]:
    """Tensors in our convention; the other frames that they might have been in;
    and how they were read.
    """
    np.nan_to_num(image.volume.data, copy=False, nan=0, posinf=0, neginf=0)
    present = image.volume.data.any(axis=3)
    frames = _frames(image.volume.ras_from_voxel)
    if named and named not in _ORDERS:
        raise InputError(named, "there is no such tensor format", _REMEDY)
    if not present.any():
        raise InputError(path, "holds only zeros", "Check the fit that made it")
    if image.tensor_frame is not None and not named:
        name = "NRRD"
        order = _ORDERS["fsl"]
        frame = image.tensor_frame
        others = []
    else:
        name = named or _guess_format(path, image)
        order = _ORDERS[name]
        frame = frames[name]
        others = [
            Reorientation(f"{other} axes", axes @ frame.T)
            for other, axes in frames.items()
            if not named
        ]
    tensors = reoriented(image.volume.with_data(image.volume.data[..., order]), frame)

    traces = tensors.data[present][:, :3].sum(axis=1)
    typical = float(np.median(np.abs(traces))) / 3 or _TYPICAL_MD
    unit = min(_UNITS, key=lambda each: abs(np.log(typical * _UNITS[each] / _TYPICAL_MD)))
    tensors.data[present] = positive_definite(
        tensors.data[present].astype(np.float64) * _UNITS[unit]
    )
    warn(path, f"it is read as {name} tensors in {unit}")
    return tensors, others, f"{name} tensors in {unit}"


def require_fa(path: Path, fa: Volume, remedy: str) -> None:
    anisotropy = fa.data[fa.data > 0]
    if not anisotropy.size or not 0.02 < np.median(anisotropy) < 0.95:
        raise InputError(path, "is not an FA map, whose values lie between 0 and 1", remedy)


def require_fa_and_v1(fa_path: Path, fa: Volume, v1_path: Path, v1: Volume) -> None:
    """Any 3D image with any image of three volumes would otherwise pass for them."""
    remedy = "Give the FA and the V1 from one run of FSL's dtifit, or give the tensors"
    if not fa.shares_grid_with(v1):
        raise InputError(fa_path, "its FA and V1 are on different grids", remedy)
    require_fa(fa_path, fa, remedy)
    lengths = np.linalg.norm(v1.data[fa.data > 0], axis=1)
    if not (lengths > 0).any() or not 0.8 < np.median(lengths[lengths > 0]) < 1.1:
        raise InputError(v1_path, "is not FSL's V1, whose vectors have a length of 1", remedy)


def directions_from_fsl(v1: Volume) -> np.ndarray:
    return np.nan_to_num(v1.data) @ ras_from_fsl(v1.ras_from_voxel).T.astype(np.float32)


def tensors_from_fa(fa: Volume, directions: np.ndarray) -> Volume:
    """Round tensors of a typical size with this FA, along `directions` (X, Y, Z, 3) in RAS+.

    They can give tubes, but no surfaces.
    """
    lengths = np.linalg.norm(directions, axis=3, keepdims=True)
    present = (lengths[..., 0] > 0.5) & (fa.data > 0)
    anisotropy = np.clip(fa.data, 0, 0.99)
    axes = (directions / np.maximum(lengths, 0.5))[present]
    excess = (anisotropy / np.sqrt(3 - 2 * anisotropy**2))[present, None, None]
    data = np.zeros((*fa.shape, 6), np.float32)
    data[present] = tensors_from_matrices(
        _TYPICAL_MD * ((1 - excess) * np.eye(3) + 3 * excess * axes[:, :, None] * axes[:, None])
    )
    return fa.with_data(data)
