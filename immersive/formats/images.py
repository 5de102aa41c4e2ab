"""Any image."""

from pathlib import Path

import numpy as np

from immersive.core.errors import InputError
from immersive.core.volume import Volume
from immersive.formats import archives, dicom
from immersive.formats.files import reading, require_file, scratch_for
from immersive.formats.image import Image
from immersive.formats.sniffing import holds, reader_for


def load(path: Path) -> Image:
    require_file(path)
    _, reader = reader_for(path, "image")
    with reading(path):
        return reader.load(path)


def _load_series(path: Path) -> Image:
    with archives.opened(path) as source, scratch_for(source) as scratch:
        series = dicom.convert(source, scratch)
        if len(series) != 1:
            cause = f"holds {dicom.described(series)}"
            raise InputError(
                source, cause, "Give an image, or one file of the series that you want"
            )
        series[0].check(source)
        return load(series[0].image)


def load_scalar(path: Path) -> Volume:
    """A 3D image or DICOM series, with zero for values that are not numbers."""
    volume = (_load_series if path.is_dir() or holds(path, "series", "archive") else load)(
        path
    ).volume
    if volume.data.ndim != 3:
        raise InputError(path, f"holds {volume.data.shape[3]} volumes", "Give a single 3D image")
    return volume.with_data(np.nan_to_num(volume.data, nan=0, posinf=0, neginf=0))
