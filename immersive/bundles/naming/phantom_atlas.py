"""The synthetic brain as its own atlas, so that the demo has names with no download."""

import numpy as np

from immersive.anatomy.normalisation.fibre_maps import coarser, fibre_map, summed_orientations
from immersive.anatomy.normalisation.warp import FINEST
from immersive.bundles.naming.atlas import Atlas, symmetrical
from immersive.bundles.naming.catalogue import KINDS, SIDES
from immersive.core.curves import Curves
from immersive.phantom.brain import brain_mask
from immersive.phantom.bundles import bundles

_COPIES = 40  # Of a bundle's centre lines in all, scattered through its thickness.
_SPACING = 3.0  # mm between a curve's points, and of the template's voxels
_WHOLE = slice(None)
# For each stem, the phantom's bundles, and which of their centre lines.
_PARTS = {
    "CST": {"corticospinal": slice(3, 8)},
    "ML": {"medial lemniscus": _WHOLE},
    "ATR": {"anterior thalamic": _WHOLE},
    "OR": {"optic radiation": _WHOLE},
    "AF": {"arcuate": _WHOLE},
    "SLF": {"superior longitudinal": _WHOLE},
    "FAT": {"frontal aslant": _WHOLE},
    "IFOF": {"fronto-occipital": _WHOLE},
    "ILF": {"inferior longitudinal": _WHOLE},
    "UF": {"uncinate": _WHOLE},
    "CG": {"cingulum": _WHOLE},
    "CC_ForcepsMinor": {"corpus callosum": slice(0, 4)},
    "CC_Body": {"corpus callosum": slice(4, 13), "lateral callosum": _WHOLE},
    "CC_ForcepsMajor": {"corpus callosum": slice(13, None)},
    "MCP": {"cerebellar peduncle": _WHOLE},
}


def phantom_atlas() -> Atlas:
    """It expects an arcuate on both sides, as a real atlas does. The phantom has only the left."""
    random = np.random.default_rng(0)
    lines: list[np.ndarray] = []
    places = {}  # For each bundle, (F, C): the copies of each of its centre lines.
    for name, (centres, radius) in bundles().items():
        copies = max(_COPIES // len(centres), 4)
        offsets = random.normal(0, radius / 2, (len(centres), copies, 1, 3))
        places[name] = len(lines) + np.arange(len(centres) * copies).reshape(-1, copies)
        lines += list((centres[:, None] + offsets).reshape(-1, *centres.shape[1:]))
    groups = {}
    for kind in KINDS:
        prefixes = [f"{side} " for side in SIDES.values()] if kind.paired else [""]
        for key, prefix in zip(kind.keys, prefixes, strict=True):
            parts = _PARTS[kind.stem].items()
            if own := [
                places[prefix + name][rows] for name, rows in parts if prefix + name in places
            ]:
                groups[key] = np.concatenate([each.ravel() for each in own])
    curves = Curves.from_lines(lines).resampled(_SPACING)
    brain = brain_mask(_SPACING)
    sums = summed_orientations(brain, curves)[brain.data]
    template = fibre_map(brain, sums / np.maximum(sums[:, :3].sum(axis=1, keepdims=True), 1))
    named = Curves(curves.points, curves.offsets, groups=groups)
    return symmetrical(Atlas("the phantom's own bundles", coarser(template, FINEST), named))
