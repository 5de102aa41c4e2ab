"""The HCP1065 atlas (Yeh, 2022), from the files that its author publishes."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from immersive.anatomy.normalisation.fibre_maps import coarser, fibre_map, outer_products
from immersive.anatomy.normalisation.warp import FINEST
from immersive.bundles.naming.atlas import Atlas, symmetrical
from immersive.bundles.naming.catalogue import KIND_OF, side_of
from immersive.core.curves import Curves
from immersive.core.volume import Volume
from immersive.formats import fib, tiny_track

NAME = "HCP1065"
REVISION = 1  # Raise it when the result of `load_hcp1065` changes, since users keep a copy.
# For each stem, a pattern for the atlas's bundles. It files SLF I under the cingulum.
_BUNDLES = {
    "CST": "Cortico(spinal|bulbar)Tract{side}",
    "ML": "MedialLemniscus{side}",
    "ATR": "ThalamicRadiation{side}_Anterior",
    "OR": "OpticRadiation{side}",
    "AF": "ArcuateFasciculus{side}",
    "SLF": "SuperiorLongitudinalFasciculus{side}|Cingulum{side}_Superior",
    "FAT": "FrontalAslantTract{side}",
    "IFOF": "InferiorFrontoOccipitalFasciculus{side}",
    "ILF": "InferiorLongitudinalFasciculus{side}",
    "UF": "UncinateFasciculus{side}",
    "CG": "Cingulum{side}_(?!Superior)",
    "CC_ForcepsMinor": "ForcepsMinor",
    "CC_Body": "CorpusCallosum_Body",
    "CC_ForcepsMajor": "ForcepsMajor",
    "MCP": "MiddleCerebellarPeduncle",
}
# mm. So moved, the curves are 14.9° from the template's directions, and otherwise 17.1°.
_PLACEMENT = np.array([0, 0, -2], np.float32)
_SPACING = 4.0  # mm between a curve's points
_BRAIN = 0.6  # Of the median signal within the template's generous mask.
_CISTERNS = 4  # Voxels. Fluid is dark in it, and gaps this narrow are in a scan's brain mask.


def load_hcp1065(folder: Path) -> Atlas:
    curves, _ = tiny_track.load_curves(folder / "ICBM152_adult.tt.gz")
    groups = {}
    for key, kind in KIND_OF.items():
        pattern = _BUNDLES[kind.stem].format(side=side_of(key))
        bundles = [each for name, each in curves.groups.items() if re.search(pattern, name)]
        groups[key] = np.concatenate(bundles)
    sparse = curves.resampled(_SPACING)
    placed = Curves(sparse.points + _PLACEMENT, sparse.offsets, groups=groups)
    atlas = symmetrical(Atlas(NAME, _template(folder / "ICBM152_adult.fib.gz"), placed))
    return replace(atlas, template=coarser(atlas.template, FINEST))


def _template(path: Path) -> Volume:
    """Its heights are divided by the signal, which is brighter near the coils."""
    fibres = fib.load_fibres(path)
    signal = fibres.isotropic.data
    tissue = np.pad(signal > _BRAIN * np.median(signal[signal > 0]), _CISTERNS)
    closed = ndimage.binary_fill_holes(ndimage.binary_closing(tissue, iterations=_CISTERNS))
    brain = closed[(slice(_CISTERNS, -_CISTERNS),) * 3]
    heights = fibres.heights[brain] / np.maximum(signal[brain], np.median(signal[brain]))[:, None]
    orientations = (heights[..., None] * outer_products(fibres.directions[brain])).sum(axis=1)
    return fibre_map(fibres.isotropic.with_data(brain), orientations)
