"""Saving, and opening scenes, from inside the viewer: off the render thread, and with no dialog."""

import itertools
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import platformdirs

from immersive.core.errors import ImmersiveError
from immersive.core.work import in_background
from immersive.exports.tracts import save_tracts, tracts_of
from immersive.formats import png
from immersive.formats.files import make_folder, require_writable
from immersive.model.model import Model
from immersive.scene.scene_file import SUFFIX, load_scene, save_scene
from immersive.scene.state import Scene

_LISTED = 12
Outcome = str | Scene


class Files:
    """New files go beside `source`, numbered after its name, so nothing is ever overwritten."""

    def __init__(self, source: Path) -> None:
        self._jobs: list[Future[Outcome]] = []
        if source.is_dir():  # Its dots are part of its name, as in a DICOM series' UID.
            source = source.resolve()
        self._stem = source.name if source.is_dir() else Path(source.name.removesuffix(".gz")).stem
        try:  # By writing, since Windows calls every folder writable, even on a patient's CD.
            require_writable(source.parent / f"{self._stem}-1{SUFFIX}")
            self._folder = source.parent
        except ImmersiveError:
            self._folder = platformdirs.user_documents_path() / "immersive"

    def scenes(self) -> list[Path]:
        """This model's saved scenes, newest first."""
        try:
            found = [
                path
                for path in self._folder.iterdir()
                if path.name.startswith(f"{self._stem}-") and path.name.endswith(SUFFIX)
            ]
            return sorted(found, key=lambda path: -path.stat().st_mtime)[:_LISTED]
        except OSError:
            return []

    def _save(self, suffix: str, write: Callable[[Path], None]) -> None:
        def job() -> Outcome:
            names = (make_folder(self._folder) / f"{self._stem}-{number}{suffix}" for number in itertools.count(1))
            path = next(path for path in names if not path.exists())
            write(path)
            return f"Saved {path}"

        self._jobs.append(in_background(job))

    def save_scene(self, scene: Scene) -> None:
        self._save(SUFFIX, lambda path: save_scene(scene, path))

    def save_tracts(self, model: Model, scene: Scene, suffix: str) -> None:
        """Into a folder of their own, since most formats take a file for each."""

        def write(folder: Path) -> None:
            tracts = tracts_of(model, scene)
            save_tracts(make_folder(folder) / f"{self._stem}{suffix}", tracts, model)

        self._save("-tracts", write)

    def save_report(self, write: Callable[[Path, str], None]) -> None:
        self._save(".html", lambda path: write(path, self._stem))

    def save_picture(self, pixels: np.ndarray) -> None:
        self._save(".png", lambda path: png.save(path, pixels))

    def open_scene(self, path: Path) -> None:
        self._jobs.append(in_background(lambda: load_scene(path)))

    def outcomes(self) -> list[Outcome]:
        """Of the jobs that have ended: a message, or a scene to show."""
        results: list[Outcome] = []
        for job in [job for job in self._jobs if job.done()]:
            self._jobs.remove(job)
            try:
                results.append(job.result())
            except ImmersiveError as error:
                results.append(str(error))
        return results
