"""White matter, grey matter and fluid, from b=0, MD and FA (after Zhang, 2006, section 5.4)."""

import numpy as np
from scipy.cluster.vq import kmeans2

from immersive.core.curves import Curves
from immersive.core.volume import Volume

WHITE, GREY, FLUID = 1, 2, 3
_REACH = 4.0  # mm in an adult. Tracing stops short of the cortex, where anisotropy fades.


def classify(mask: Volume, fa: Volume, md: Volume, b0: Volume | None) -> Volume:
    """uint8, zero outside the mask.

    By k-means, starting from the most anisotropic, the least, and the wettest.
    """
    inside = mask.data & (md.data > 0)
    logarithms = [np.log(np.maximum(each.data[inside], 1e-12)) for each in (md, b0) if each]
    features = np.column_stack([fa.data[inside], *logarithms]).astype(np.float64)
    low, high = np.percentile(features, (5, 95), axis=0)
    features = ((features - low) / np.maximum(high - low, 1e-9)).clip(0, 1)
    features[:, 1:] /= np.sqrt(len(logarithms))  # The two say much the same.
    wettest = features[:, 1:].max(axis=0)
    starts = np.array([[0.7, *(0.1 * wettest)], [0.15, *(0.3 * wettest)], [0.05, *(0.9 * wettest)]])
    classes = np.zeros(mask.shape, np.uint8)
    classes[inside] = kmeans2(features, starts, 15, minit="matrix")[1] + WHITE
    return mask.with_data(classes)


def ends_in_grey(curves: Curves, classes: Volume, scale: float) -> np.ndarray:
    """(M,) bool: whether both ends, carried straight on, reach grey matter."""
    reaching = np.ones(len(curves), bool)
    for ends, inwards in ((curves.offsets[:-1], 1), (curves.offsets[1:] - 1, -1)):
        tips = curves.points[ends]
        outwards = curves.points[ends] - curves.points[ends + inwards]
        outwards /= np.maximum(np.linalg.norm(outwards, axis=1, keepdims=True), 1e-12)
        ahead = [classes.nearest(tips + mm * outwards) for mm in np.linspace(0, _REACH * scale, 5)]
        reaching &= (np.array(ahead) == GREY).any(axis=0)
    return reaching
