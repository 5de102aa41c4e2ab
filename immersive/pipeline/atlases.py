"""The atlas that the user has downloaded. Preparing it takes seconds, so the result is kept."""

import hashlib
import json
import logging
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from immersive import __version__
from immersive.bundles.naming import hcp1065
from immersive.bundles.naming.atlas import Atlas
from immersive.bundles.naming.catalogue import KEYS
from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.core.folders import cache_folder
from immersive.core.volume import Volume
from immersive.formats.downloads import ATLAS
from immersive.formats.files import make_folder, replacing
from immersive.model.settings import Settings

DOWNLOAD = "Run: immersive download atlas"

log = logging.getLogger(__name__)


def atlas_folder(settings: Settings) -> Path | None:
    """Where the atlas is, if names are wanted. If it is not there, one line says so."""
    if not settings.name_tracts:
        return None
    if not ATLAS.is_installed:
        log.info("The tracts will have no names, because there is no atlas yet. %s", DOWNLOAD)
        return None
    return ATLAS.folder


def atlas_for(settings: Settings) -> Atlas | None:
    folder = atlas_folder(settings)
    return load_atlas(folder) if folder else None


def load_atlas(folder: Path) -> Atlas:
    ATLAS.check(folder, DOWNLOAD)
    recipe = json.dumps([__version__, hcp1065.REVISION, KEYS, ATLAS.files])
    path = cache_folder() / f"atlas-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return _read(path)
    atlas = hcp1065.load_hcp1065(folder)
    with suppress(InputError):  # A cache that cannot be written only costs time.
        make_folder(path.parent)
        _write(atlas, path)
    return atlas


def _write(atlas: Atlas, path: Path) -> None:
    template = atlas.template
    curves = atlas.curves
    arrays = template.data, template.ras_from_voxel, curves.points, curves.offsets
    with replacing(path) as stream:
        np.savez(stream, *arrays, *(curves.groups[key] for key in KEYS))


def _read(path: Path) -> Atlas:
    with path.open("rb") as stream, np.load(stream) as stored:
        data, ras_from_voxel, points, offsets, *members = stored.values()
    groups = dict(zip(KEYS, members, strict=True))
    return Atlas(hcp1065.NAME, Volume(data, ras_from_voxel), Curves(points, offsets, groups=groups))
