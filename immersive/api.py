"""The public Python API. `docs/python.md` has examples, which the tests run."""

import copy
import itertools
import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import ImmersiveError as ImmersiveError
from immersive.core.errors import InputError
from immersive.core.work import Workers
from immersive.formats import png, tck
from immersive.model.archive import load_model, save_model
from immersive.model.export import CURVE_PARTS, export_part, image_part
from immersive.model.inputs import Sources, read_inputs
from immersive.model.model import Model
from immersive.model.preprocess import build_model
from immersive.model.settings import resolve_settings
from immersive.scene.composing import seen_from, showing_only
from immersive.scene.state import Scene

PathName = str | os.PathLike[str]


class Brain:
    """A model, from `preprocess` or `load`. All coordinates are RAS+ millimetres."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def info(self) -> dict[str, Any]:
        """What `immersive info --json` prints."""
        return self._model.summary()

    def save(self, path: PathName) -> None:
        """Write a .brain file."""
        save_model(self._model, Path(path))

    def export(self, part: str, path: PathName) -> None:
        """Write one part, as `immersive export` does."""
        export_part(self._model, part, Path(path))

    def image(self, part: str) -> Any:
        """An image part, such as "fa", as a nibabel image on the scan's grid."""
        volume = image_part(self._model, part)
        return nibabel.Nifti1Image(
            volume.data.astype(np.uint8 if volume.data.dtype == bool else np.float32), volume.ras_from_voxel
        )

    def streamlines(self, part: str = "pathways") -> Any:
        """The pathways or the tubes as a nibabel ArraySequence, which is also DIPY's Streamlines."""
        if part not in CURVE_PARTS:
            raise InputError(part, "is not a set of curves", f"Choose from {', '.join(CURVE_PARTS)}")
        curves = self._model.curves[part]
        return nibabel.streamlines.ArraySequence(curves.lines())

    def render(
        self,
        path: PathName,
        *,
        size: tuple[int, int] = (1600, 1200),
        side: str | None = None,
        show: Sequence[str] | None = None,
        room: bool = True,
    ) -> None:
        """Write a PNG, as `immersive render` does with --size, --from, --show and --no-room."""
        from immersive.viewer.still import render_picture  # Only this needs OpenGL.

        scene = replace(Scene() if show is None else showing_only(Scene(), show), room=room, letters=room)
        png.save(Path(path), render_picture(self._model, seen_from(scene, side) if side else scene, size))


def load(path: PathName) -> Brain:
    """Open a .brain file."""
    return Brain(load_model(Path(path)))


def preprocess(
    source: Any,
    *,
    gradients: Any = None,
    t2: Any = None,
    mask: Any = None,
    tracts: Any = None,
    lesions: Any = None,
    surfaces: Sequence[Any] = (),
    volumes: Sequence[Any] = (),
    series: str | None = None,
    tensor_format: str | None = None,
    preset: str = "default",
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
) -> Brain:
    """Make a model, as `immersive preprocess` does.

    Each input is a path, a nibabel image, a nibabel or DIPY tractogram, or a list of (N, 3) arrays in
    RAS+ mm. `source` may also be a list of runs. `gradients` is a DIPY GradientTable or a pair
    (bvals, bvecs) of paths or arrays, in FSL's convention. `settings` maps keys such as
    "tubes.separation" to values. Bad input raises `ImmersiveError`.
    """
    chosen = resolve_settings(
        preset, None, [f"{key}={json.dumps(value, default=float)}" for key, value in (settings or {}).items()]
    )
    with tempfile.TemporaryDirectory() as folder:
        stems = (Path(folder, f"given-{number}") for number in itertools.count())

        def as_file(given: Any) -> Any:
            return None if given is None else _as_file(given, next(stems))

        table = (gradients.bvals, gradients.bvecs) if hasattr(gradients, "bvals") else gradients or (None, None)
        is_runs = isinstance(source, list | tuple) and len(source) > 0 and not isinstance(source[0], np.ndarray)
        sources = Sources(
            main=[as_file(each) for each in (source if is_runs else [source])],
            bvals=as_file(_as_array(table[0])),
            bvecs=as_file(_as_array(table[1])),
            series=series,
            tensor_format=tensor_format,
            t2=as_file(t2),
            mask=as_file(mask),
            tracts=as_file(tracts),
            lesions=as_file(lesions),
            surfaces=[as_file(each) for each in surfaces],
            volumes=[as_file(each) for each in volumes],
        )
        return Brain(build_model(read_inputs(sources), chosen, Workers(threads)))


def _as_array(given: Any) -> Any:
    return np.asarray(given) if isinstance(given, list | tuple) else given


def _as_file(given: Any, stem: Path) -> Path:
    """Objects go through files, so that they meet exactly the checks and conventions that files do."""
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if isinstance(given, np.ndarray):
        if given.ndim > 2:
            raise InputError(
                "An array", "does not say where it lies", "Wrap it with nibabel.Nifti1Image(array, affine)"
            )
        np.savetxt(path := stem.with_suffix(".txt"), given)
    elif isinstance(given, nibabel.GiftiImage):
        nibabel.save(given, path := stem.with_suffix(".gii"))
    elif isinstance(given, nibabel.spatialimages.SpatialImage):
        nibabel.save(given, path := stem.with_suffix(".nii"))
    else:
        if hasattr(given, "to_rasmm"):  # DIPY's may be in voxels, and is converted on a copy.
            given = copy.deepcopy(given)
            given.to_rasmm()
            given.to_center()
        elif hasattr(given, "to_world"):
            given = given.copy().to_world()
        tck.save(path := stem.with_suffix(".tck"), Curves.from_lines(list(getattr(given, "streamlines", given))))
    return path
