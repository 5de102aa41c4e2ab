"""What was opened lately. `docs/formats.md` specifies the file."""

import json
import os
from contextlib import suppress
from pathlib import Path

from immersive.core.errors import InputError
from immersive.core.folders import state_folder
from immersive.formats.documents import read_json, require_version
from immersive.formats.files import make_folder, replacing
from immersive.pipeline.request import Request

FORMAT_VERSION = 1
_KEPT = 8


def _file() -> Path:
    return state_folder() / "recent.json"


def _listed() -> list[Request]:
    # Without the list, the user only has to look for a file.
    with suppress(InputError, LookupError, TypeError):
        document = read_json(_file())
        require_version(_file(), document.get("format_version"), FORMAT_VERSION)
        entries = document["opened"]
        return [
            Request(Path(each["path"]), each["series"] and str(each["series"]))
            for each in entries[:_KEPT]
        ]
    return []


def recent_requests() -> list[Request]:
    """The newest first. One on a disk that is unplugged stays in the file, but is not offered."""
    return [request for request in _listed() if os.path.exists(request.path)]  # noqa: PTH110 (this one never raises)


def remember(request: Request) -> None:
    newest = Request(request.path.resolve(), request.series)
    requests = [newest, *(each for each in _listed() if each != newest)][:_KEPT]
    opened = [{"path": str(each.path), "series": each.series} for each in requests]
    document = {"format": "immersive-recent", "format_version": FORMAT_VERSION, "opened": opened}
    with suppress(InputError):
        make_folder(state_folder())
        with replacing(_file()) as stream:
            stream.write(json.dumps(document, indent=1).encode())
