"""Choose what a model's folded surface is made from, and make it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from immersive.anatomy import contrast
from immersive.anatomy.gyri import cortex_surface, prepared, white_surface
from immersive.anatomy.midline import midsagittal_plane
from immersive.anatomy.morphology import filled
from immersive.core.mesh import Mesh
from immersive.core.run_warnings import warn
from immersive.core.volume import Volume
from immersive.model.model import FROM_SCAN
from immersive.pipeline.sources import Sources


class Gyri(NamedTuple):
    """`source` is the name of one of the model's volumes, or `FROM_SCAN`."""

    mesh: Mesh
    source: str


def find_gyri(
    mask: Volume,
    fa: Volume,
    md: Volume | None,
    images: dict[str, Volume],
    sources: Sources,
    scale: float,
) -> Gyri | None:
    """The cortex from the best T1 or T2 that the user gave, or else the white matter's surface.

    `images` are by their names in the model. None if there is nothing sensible to make.
    """
    # A given mask may leave the ventricles out, and depths are measured from its edge.
    mask = mask.with_data(filled(mask.data)).magnified(1 / scale)
    fa = fa.magnified(1 / scale)
    md = md.magnified(1 / scale) if md else None
    given = {
        name: image.magnified(1 / scale)
        for name, image in images.items()
        if name in sources.files()  # A `t2` that was not given is the scan's b=0.
    }
    gyri = _from_images(mask, fa, md, given, sources)
    if not gyri and (mesh := white_surface(mask, fa, md)):
        gyri = Gyri(mesh, FROM_SCAN)
    if not gyri:
        return None
    vertices = gyri.mesh.vertices * np.float32(scale)
    return Gyri(replace(gyri.mesh, vertices=vertices), gyri.source)


def _from_images(
    mask: Volume, fa: Volume, md: Volume | None, images: dict[str, Volume], sources: Sources
) -> Gyri | None:
    fine = [name for name, image in images.items() if contrast.is_fine(image, mask)]
    if not fine or not (samples := contrast.sample_scan(mask, fa, md)):
        return None
    midplane = midsagittal_plane(fa, mask, 1.0)
    t2s = []
    for name in sorted(fine, key=lambda name: images[name].voxel_ml):
        if not contrast.looks_anatomical(images[name], samples):
            continue
        image = prepared(images[name], mask)
        if not contrast.lines_up(image, samples, midplane):
            warn(
                sources.files()[name],
                "it does not line up with the scan, so the gyri are not taken from it. "
                "Check that it is of the same head and not mirrored; --register aligns images",
            )
            continue
        if not contrast.covers(image, samples):
            continue
        levels = contrast.levels_of(image, samples)
        if levels.is_t1 and (mesh := cortex_surface(image, levels, mask)):
            return Gyri(mesh, name)
        if levels.is_t2:  # A T1 is preferred, since it tells the brain from bone more clearly.
            t2s.append((name, image, levels))
    for name, image, levels in t2s:
        if mesh := cortex_surface(image, levels, mask):
            return Gyri(mesh, name)
    return None
