"""The anatomy around the fibres: images for the slice, the ventricles, the outline, the
gyri, lesions and surfaces.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from immersive.anatomy.cortex import with_twin
from immersive.anatomy.head import find_head
from immersive.anatomy.isosurface import enclose
from immersive.anatomy.labels import labelled_ventricles, left_to_right
from immersive.anatomy.registration import aligned
from immersive.anatomy.ventricles import FLUID_LEVEL, find_ventricles
from immersive.core.mesh import Mesh
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.model.model import FROM_FA
from immersive.model.settings import Settings
from immersive.pipeline.gyri import find_gyri
from immersive.pipeline.inputs import Inputs
from immersive.pipeline.tissue import Tissue

_LEAST_OVERLAP = 0.5


@dataclass(eq=False)
class Landmarks:
    """`fluid` is the share of each voxel of the mask's grid that is ventricle."""

    fluid: Volume
    volumes: dict[str, Volume] = field(default_factory=dict)
    meshes: dict[str, Mesh] = field(default_factory=dict)
    gyri_source: str | None = None


def warn_unless_overlapping(path: Path | str, share: float) -> None:
    if share < _LEAST_OVERLAP:
        warn(
            path,
            "it and the main input barely overlap in space. Check that they are aligned; "
            "--register aligns images",
        )


def share_within(points: np.ndarray, mask: Volume) -> float:
    """Of `points`, how many lie in the box around the mask."""
    box = mask.nonzero_points()
    return float(((points >= box.min(axis=0)) & (points <= box.max(axis=0))).all(axis=1).mean())


def find_landmarks(
    inputs: Inputs, tissue: Tissue, settings: Settings, workers: Workers
) -> Landmarks:
    mask, scale = tissue.mask, tissue.scale
    labels = _freesurfer_labels(inputs, settings)
    images = _images(inputs, tissue, labels, settings, workers)
    found = Landmarks(mask.with_data(np.zeros(mask.shape, np.float32)), dict(images))

    def mesh_around(region: Volume, **options: Any) -> Mesh:
        mesh = enclose(region.magnified(1 / scale), **options)
        return replace(mesh, vertices=mesh.vertices * np.float32(scale))

    def ventricles() -> Mesh:
        if labels:
            labelled = labelled_ventricles(labels[0])
            found.fluid = labelled.resampled_like(mask)
            found.volumes["ventricles"] = mask.with_data(found.fluid.data > 0.5)
            return mesh_around(labelled, resolution=1.0, blur=0.7, level=0.42)
        if tissue.tensors and inputs.kind not in FROM_FA and settings.find_ventricles:
            md, fa = (tissue.maps[name].magnified(1 / scale) for name in ("md", "fa"))
            found.fluid = mask.with_data(find_ventricles(md, fa, mask.data).data)
            if not found.fluid.data.any():
                warn(inputs.sources.main[0], "no ventricles were found in it")
        found.volumes["ventricles"] = mask.with_data(found.fluid.data > FLUID_LEVEL)
        return mesh_around(found.fluid, resolution=1.2, blur=1.0, level=FLUID_LEVEL)

    def outline() -> Mesh:
        image = found.volumes.get("t2") or found.volumes.get("volume-1") or mask
        found.volumes["head"] = find_head(
            image.magnified(1 / scale), mask.magnified(1 / scale)
        ).magnified(scale)
        return (
            mesh_around(mask, resolution=2.5, blur=2.5, level=0.42)
            if tissue.tensors or inputs.mask
            else Mesh.empty()
        )

    def gyri() -> Mesh | None:
        if not (tissue.tensors and settings.find_gyri) or inputs.surfaces:
            return None
        md = None if inputs.kind in FROM_FA else tissue.maps["md"]
        made = find_gyri(mask, tissue.maps["fa"], md, images, inputs.sources, scale)
        if not made:
            return None
        found.gyri_source = made.source
        return made.mesh

    jobs = {"gyri": gyri, "ventricles": ventricles, "brain": outline}  # The slowest first.
    meshes = workers.map("Finding landmarks", lambda name: jobs[name](), list(jobs))
    found.meshes = {name: mesh for name, mesh in zip(jobs, meshes, strict=True) if mesh}
    found.volumes = dict(sorted(found.volumes.items()))  # Whichever thread finished first.
    if (lesions := inputs.lesions) and inputs.sources.lesions:
        warn_unless_overlapping(
            inputs.sources.lesions,
            share_within(lesions.nonzero_points(), mask) if tissue.tensors else 1,
        )
        fine = max(float(lesions.voxel_size.min()) / scale / 1.5, 0.6)
        found.volumes["lesions"] = lesions
        found.meshes["lesions"] = mesh_around(
            lesions, resolution=fine, blur=fine / 2, level=0.35, keep_crumbs=True
        )
    if inputs.surfaces:
        for path, surface in zip(inputs.sources.surfaces, inputs.surfaces, strict=True):
            warn_unless_overlapping(
                path, share_within(surface.vertices, mask) if tissue.tensors else 1
            )
        cortex = found.meshes["cortex"] = Mesh.join(
            workers.map("Smoothing the cortex", with_twin, inputs.surfaces)
        )
        for name, volume in found.volumes.items():
            if name.startswith("volume-"):
                cortex.vertex_data[name] = volume.interpolated(cortex.vertices)
    return found


def _freesurfer_labels(inputs: Inputs, settings: Settings) -> list[Volume]:
    """Those of the volumes. The first gives the ventricles."""
    labels: list[Volume] = []
    for path, volume in zip(inputs.sources.volumes, inputs.volumes, strict=True):
        if (across := left_to_right(volume)) is None:
            continue
        if not labels:
            warn(path, "it is taken for FreeSurfer's labels, so the ventricles come from it")
        if across[0] < 0:
            warn(path, "its labels for the left hemisphere lie on the right, so it may be mirrored")
        if settings.register_images:
            warn(path, "labels cannot be aligned, so --register leaves it where it is")
        labels.append(volume)
    return labels


def _images(
    inputs: Inputs, tissue: Tissue, labels: list[Volume], settings: Settings, workers: Workers
) -> dict[str, Volume]:
    """Given ones are checked against the brain, and aligned with it if that was asked for."""
    given = {
        f"volume-{number}": each
        for number, each in enumerate(zip(inputs.sources.volumes, inputs.volumes, strict=True), 1)
    }
    if inputs.t2 and inputs.sources.t2:
        given["t2"] = inputs.sources.t2, inputs.t2
    images = {"t2": tissue.b0} if tissue.b0 else {}
    reference = tissue.b0 or tissue.maps.get("md")
    brain = tissue.mask.nonzero_points()
    if settings.register_images and not reference:
        warn("--register", "a tractogram has no image to align with, so nothing is aligned")
    for name, (path, image) in given.items():
        if settings.register_images and reference and not any(image is each for each in labels):
            image = workers.run(
                f"Aligning {name}", partial(aligned, image, reference, tissue.scale)
            )
        warn_unless_overlapping(path, float(image.with_data(image.data != 0).nearest(brain).mean()))
        images[name] = image
    return images
