"""Any image, by its extension."""

from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.volume import Volume
from immersive.formats import mif, nifti, nrrd_image
from immersive.formats.files import reading
from immersive.formats.image import Image


def load(path: Path) -> Image:
    name = path.name.lower()
    with reading(path):
        if name.endswith((".nrrd", ".nhdr")):
            return nrrd_image.load(path)
        return mif.load(path) if name.endswith((".mif", ".mif.gz", ".mih")) else nifti.load(path)


def load_scalar(path: Path) -> Volume:
    """A 3D image, with zero for values that are not numbers."""
    volume = load(path).volume
    if volume.data.ndim != 3:
        raise InputError(path, f"holds {volume.data.shape[3]} volumes", "Give a single 3D image")
    return volume.with_data(np.nan_to_num(volume.data, nan=0, posinf=0, neginf=0))
