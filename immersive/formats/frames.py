"""Curves and meshes in formats that have no frame of their own,
but may note one as 3D Slicer does.
"""

import re
from pathlib import Path

import numpy as np

from immersive.core.run_warnings import warn

RAS, LPS = "RAS", "LPS"
NOTE = "SPACE=RAS"  # Slicer takes a mesh without it to be in LPS.


def frame_noted_in(header: bytes) -> str | None:
    match = re.search(rb"SPACE *= *(RAS|LPS)", header, re.IGNORECASE)
    return match[1].decode().upper() if match else None


def signs_to_ras(path: Path, stated: str | None, given: str | None, usual: str) -> np.ndarray:
    """(3,) factors for its coordinates. The file's own word comes first, and then the user's."""
    if stated and given and stated != given:
        warn(path, f"it is in {stated} by its own account, so --space does not apply to it")
    if not stated and not given:
        other = LPS if usual == RAS else RAS
        remedy = (
            "If it lies back to front, with left and right swapped, "
            f"preprocess it with --space {other.lower()}"
        )
        warn(path, f"it does not state its frame, so {usual} is a guess. {remedy}")
    return np.array((-1, -1, 1) if (stated or given or usual) == LPS else (1, 1, 1), np.float32)
