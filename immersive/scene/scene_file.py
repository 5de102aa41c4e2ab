"""Scenes as JSON files. `docs/formats.md` specifies them."""

import json
from dataclasses import asdict
from pathlib import Path

from immersive.core.errors import InputError
from immersive.formats.documents import read_json, require_version, validated
from immersive.formats.files import replacing
from immersive.formats.table import SCENE
from immersive.scene.state import Scene

FORMAT_VERSION = 3
SUFFIX = ".scene.json"


def save_scene(scene: Scene, path: Path) -> None:
    document = {"format": "immersive-scene", "format_version": FORMAT_VERSION, **asdict(scene)}
    with replacing(path, SCENE) as stream:
        stream.write(json.dumps(document, indent=1, ensure_ascii=False).encode())


def read_scene(path: Path) -> Scene:
    """The names of its layers and its tool are not checked. `tools.scenes.load_scene` does that."""
    document = read_json(path)
    if document.pop("format", None) != "immersive-scene":
        raise InputError(path, "is not a scene file", "Save one from the viewer's panel")
    require_version(path, document.pop("format_version", None), FORMAT_VERSION)
    return validated(Scene, document, path, "Correct that value, or save the scene again")
