"""The public Python API. The tests run its examples, and those of `docs/python.md`."""

import copy
import itertools
import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from immersive.core.curves import Curves
from immersive.core.errors import ImmersiveError as ImmersiveError
from immersive.core.errors import InputError
from immersive.core.work import Workers
from immersive.derived.measuring import measure_scene
from immersive.exports import exporting
from immersive.exports.parts import image_part
from immersive.formats import png, tck
from immersive.layers.table import layers_named, showing_only, without_room
from immersive.model.archive import load_model, save_model
from immersive.model.model import Model
from immersive.model.settings import Settings, resolve_settings
from immersive.pipeline.atlases import atlas_for
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from immersive.reports.brain import save_report
from immersive.reports.tables import require_report
from immersive.scene.placement import seen_from
from immersive.scene.state import Scene
from immersive.tools.picture_scene import coloured_by, in_view
from immersive.tools.scenes import load_scene

PathName = str | os.PathLike[str]


class Brain:
    """A model, from `preprocess` or `load`. All coordinates are RAS+ millimetres.

    >>> isinstance(brain := immersive.load("head.brain"), immersive.Brain)
    True
    """

    def __init__(self, model: Model) -> None:
        self._model = model

    def info(self) -> dict[str, Any]:
        """What `immersive info --json` prints.

        >>> brain.info()["tubes"]["count"] > 100
        True
        """
        return self._model.summary()

    def save(self, path: PathName) -> None:
        """Write a .brain file.

        >>> brain.save("copy.brain")
        """
        save_model(self._model, Path(path))

    def export(
        self,
        part: str,
        path: PathName,
        *,
        scene: PathName | None = None,
        scale: float = 1.0,
        wall: float = 2.0,
    ) -> None:
        """Write one part, as `immersive export` does.

        A "print" is `scale` times life size, with a `wall` in mm.

        >>> brain.export("tubes", "tubes.tck")
        >>> brain.export("print", "head.3mf", scale=0.3)
        """
        exporting.export(
            self._model, part, Path(path), Path(scene) if scene else None, scale, wall, Workers()
        )

    def image(self, part: str) -> Any:
        """An image part as a nibabel image, on the scan's grid.

        >>> brain.image("fa").ndim
        3
        """
        volume = image_part(self._model, part)
        return nibabel.Nifti1Image(
            volume.data.astype(np.uint8 if volume.data.dtype == bool else np.float32),
            volume.ras_from_voxel,
        )

    def streamlines(self, part: str = "pathways") -> Any:
        """The pathways, the tubes or the fibres at_risk as a nibabel ArraySequence, which is DIPY's
        Streamlines.

        >>> brain.streamlines("tubes")[0].shape[1]
        3
        """
        if part not in self._model.curves:
            raise InputError(
                part, "is not a set of curves here", f"Choose from {', '.join(self._model.curves)}"
            )
        return nibabel.streamlines.ArraySequence(self._model.curves[part].lines())

    def measure(
        self,
        path: PathName | None = None,
        *,
        tracts: Sequence[PathName] = (),
        scene: PathName | None = None,
    ) -> list[dict[str, Any]]:
        """The rows of `immersive measure`'s table.

        Given a `path`, it also writes that CSV or HTML report.

        >>> row = brain.measure("head.csv")[1]
        >>> row["tract"], row["metric"], row["unit"]
        ('Whole brain', 'total_length', 'mm')
        """
        if path:
            require_report(Path(path))
        shown = _scene(scene)
        findings = measure_scene(self._model, shown, _paths(tracts))
        if path:
            save_report(Path(path), Path(path).stem, self._model, shown, findings)
        return findings.rows()

    def render(
        self,
        path: PathName,
        *,
        size: tuple[int, int] = (1600, 1200),
        side: str | None = None,
        show: Sequence[str] | None = None,
        room: bool = True,
        scene: PathName | None = None,
        view: str | None = None,
        colour: str | None = None,
        background: str | None = None,
    ) -> None:
        """Write a picture, as `immersive render` does with --size, --from, --show, --no-room,
        --scene, --view, --colour and --background. A name that ends in no known format gets PNG.

        >>> brain.render("left.png", side="left", show=["tubes", "ventricles"], size=(400, 300))
        """
        from immersive.viewer.figures import figure_for  # Only these need OpenGL.
        from immersive.viewer.still import render_picture

        figure = figure_for(background, None)
        if background == "transparent":
            png.require_suffix(Path(path), png.TRANSPARENT_SUFFIXES, "a transparent picture")
        model = self._model
        shown = in_view(_scene(scene), model, view) if view else _scene(scene)
        shown = shown if show is None else showing_only(shown, layers_named(show))
        shown = shown if room else without_room(shown)
        shown = seen_from(shown, side) if side else shown
        shown = coloured_by(shown, model, colour) if colour else shown
        png.save(Path(path), render_picture(model, shown, size, figure=figure))


def _scene(path: PathName | None) -> Scene:
    return load_scene(Path(path)) if path else Scene()


def _paths(given: Sequence[PathName]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))


def _settings(preset: str, changes: Mapping[str, Any] | None) -> Settings:
    return resolve_settings(
        preset,
        None,
        [f"{key}={json.dumps(each, default=float)}" for key, each in (changes or {}).items()],
    )


def load(path: PathName) -> Brain:
    """Open a .brain file.

    >>> brain = immersive.load("head.brain")
    """
    return Brain(load_model(Path(path)))


def measure_cohort(
    bids: PathName,
    output: PathName,
    *,
    scheduler: str | None = None,
    preset: str = "default",
    settings: Mapping[str, Any] | None = None,
) -> dict[str, str | None]:
    """As `immersive cohort`. For each scan it returns None, or why it failed.

    >>> immersive.measure_cohort("bids", "derivatives", settings={"tracking.seed_spacing": 4})
    {'sub-01': None}
    """
    from immersive.cohort.running import run_cohort

    records = run_cohort(
        Path(bids), Path(output), _settings(preset, settings), Workers(), scheduler
    )
    return {name: record.get("error") for name, record in records.items()}


def preprocess(
    source: Any,
    *,
    gradients: Any = None,
    t2: Any = None,
    mask: Any = None,
    tracts: Any = None,
    lesions: Any = None,
    peaks: Any = None,
    fod: Any = None,
    surfaces: Sequence[Any] = (),
    volumes: Sequence[Any] = (),
    series: str | None = None,
    tensor_format: str | None = None,
    space: str | None = None,
    preset: str = "default",
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
) -> Brain:
    """Make a model, as `immersive preprocess` does.

    Each input is a path, a nibabel image, a nibabel or DIPY tractogram, or a list of (N, 3) arrays
    in RAS+ mm. `source` may also be a list of runs, and `tracts` a list of paths, each a named
    tract. `gradients` is a DIPY GradientTable or a pair (bvals, bvecs) of paths or arrays, in FSL's
    convention. `space` is "RAS" or "LPS", for tractograms and surfaces that do not state their own.
    `peaks` or `fod` is an image as MRtrix3 writes it. `settings` maps keys such as "correct" and
    "tubes.separation" to values. Bad input raises `ImmersiveError`.

    >>> settings = {"tracking.method": "even", "even.separation": 3}
    >>> sparse = immersive.preprocess("dwi.nii.gz", settings=settings)
    """
    chosen = _settings(preset, settings)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        stems = (Path(folder, f"given-{number}") for number in itertools.count())

        def as_file(given: Any) -> Any:
            return None if given is None else _as_file(given, next(stems))

        table = (
            (gradients.bvals, gradients.bvecs)
            if hasattr(gradients, "bvals")
            else gradients or (None, None)
        )
        sources = Sources(
            main=[as_file(each) for each in _several(source)],
            bvals=as_file(_as_array(table[0])),
            bvecs=as_file(_as_array(table[1])),
            series=series,
            tensor_format=tensor_format,
            t2=as_file(t2),
            mask=as_file(mask),
            tracts=[as_file(each) for each in _several(tracts)],
            lesions=as_file(lesions),
            surfaces=[as_file(each) for each in surfaces],
            volumes=[as_file(each) for each in volumes],
            space=space and space.upper(),
            peaks=as_file(peaks),
            fod=as_file(fod),
        )
        inputs = read_inputs(sources, chosen.correct)
        return Brain(build_model(inputs, chosen, Workers(threads), atlas_for(chosen)))


def _several(given: Any) -> Sequence[Any]:
    """A list of arrays is one tractogram, and any other list holds several inputs."""
    if (
        isinstance(given, list | tuple)
        and given
        and not isinstance(given[0], np.ndarray | list | tuple)
    ):
        return given
    return [] if given is None else [given]


def _as_array(given: Any) -> Any:
    return np.asarray(given) if isinstance(given, list | tuple) else given


def _as_file(given: Any, stem: Path) -> Path:
    """Objects go through files, so that they meet exactly the checks and conventions
    that files do.
    """
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if isinstance(given, np.ndarray):
        if given.ndim > 2:
            raise InputError(
                "An array",
                "does not say where it lies",
                "Wrap it with nibabel.Nifti1Image(array, affine)",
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
        tck.save(
            path := stem.with_suffix(".tck"),
            Curves.from_lines(list(getattr(given, "streamlines", given))),
        )
    return path
