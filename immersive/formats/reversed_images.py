"""Find the image of opposite phase encoding that belongs to a scan, in BIDS or DICOM."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from immersive.formats import acquisition, nifti, sidecars

# Its own distortion has been dealt with, or else is no longer that of the scanner's images.
_PROCESSED = re.compile(r"_(desc|space)-")


def beside_in_bids(scan: Path) -> Path | None:
    """A field map's `epi` image that is meant for it, or else another of the session's images."""
    if not scan.name.startswith("sub-") or _PROCESSED.search(scan.name):
        return None
    folder = scan.absolute().parent
    if folder.name != "dwi" or not acquisition.of(scan).sign:
        return None
    maps = filter(nifti.is_nifti, sorted(folder.parent.glob("fmap/sub-*_epi.nii*")))
    claims = {path: _is_meant_for(sidecars.read(path), scan) for path in maps}
    siblings = [
        path
        for ending in ("dwi", "sbref")
        for path in sorted(folder.glob(f"sub-*_{ending}.nii*"))
        if nifti.is_nifti(path) and "_part-phase" not in path.name
    ]
    meant = [path for path, claim in claims.items() if claim]
    unclaimed = [path for path, claim in claims.items() if claim is None]
    return first_opposite(scan, meant, any_echo=True) or first_opposite(scan, siblings + unclaimed)


def _as_set(value: Any) -> set[str]:
    return set(map(str, value)) if isinstance(value, list) else {str(value)} if value else set()


def _is_meant_for(notes: dict[str, Any], scan: Path) -> bool | None:
    """None if the field map does not say what it is for."""
    targets = {re.split(r"[/\\]", each)[-1] for each in _as_set(notes.get("IntendedFor"))}
    fields = _as_set(notes.get("B0FieldIdentifier"))
    if not targets and not fields:
        return None
    stems = {each.removesuffix(".gz") for each in targets}
    sources = _as_set(sidecars.read(scan).get("B0FieldSource"))
    return scan.name.removesuffix(".gz") in stems or bool(fields & sources)


def first_opposite(scan: Path, images: Iterable[Path], any_echo: bool = False) -> Path | None:
    """Another echo time marks an image that was made for another scan, unless `any_echo`."""
    own = acquisition.of(scan)
    for image in images:
        other = acquisition.of(image)
        if other.is_opposite_to(own) and (any_echo or not other.differs_in("echo time", own)):
            return image
    return None


def are_a_pair(one: Path, other: Path) -> bool:
    """Whether two scans are halves of one: of a session, on a grid, and oppositely encoded."""
    is_opposite = one.parent == other.parent and first_opposite(one, [other])
    return bool(is_opposite) and nifti.grid_of(one).shares_grid_with(nifti.grid_of(other))
