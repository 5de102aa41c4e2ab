"""What naming needs of an atlas."""

from dataclasses import dataclass, replace

import numpy as np

from immersive.anatomy.normalisation.fibre_maps import turned
from immersive.anatomy.normalisation.matching import sampled
from immersive.bundles.naming.catalogue import twin_of
from immersive.core.curves import Curves
from immersive.core.volume import Volume

_MIRROR = np.array([-1, 1, 1], np.float32)


@dataclass(frozen=True, eq=False)
class Atlas:
    """A fibre map, and curves in its space, whose groups are the catalogue's keys.

    Curves in no group belong to other tracts, and only keep those from being misnamed.
    """

    name: str
    template: Volume
    curves: Curves


def symmetrical(atlas: Atlas) -> Atlas:
    """Together with its mirror image in x = 0, so that any asymmetry found is the subject's."""
    template = atlas.template
    points = template.with_data(np.ones(template.shape, bool)).nonzero_points()
    mirrored = sampled(template, points * _MIRROR).reshape(template.data.shape)
    mirrored[..., :6] = turned(mirrored[..., :6], np.diag(_MIRROR))
    twins = Curves(
        atlas.curves.points * _MIRROR,
        atlas.curves.offsets,
        groups={twin_of(key): members for key, members in atlas.curves.groups.items()},
    )
    return replace(
        atlas,
        template=template.with_data((template.data + mirrored) / 2),
        curves=Curves.gathered([atlas.curves, twins]),
    )
