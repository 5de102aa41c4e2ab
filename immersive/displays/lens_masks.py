"""The part of a hidden-area mesh that is hidden whichever way up the mesh is meant.

openvr.h does not say where v = 0 is. Masking too little only costs some pixels, while masking the
wrong corner would put black into the wearer's view.
"""

import numpy as np

Corner = tuple[float, float]
_LEAST_AREA = 1e-9


def _twice_area(a: Corner, b: Corner, c: Corner) -> float:
    """Positive if the three turn anticlockwise."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _clipped(polygon: list[Corner], triangle: list[Corner]) -> list[Corner]:
    """The part of a convex polygon within a triangle, as Sutherland and Hodgman (1974) find it."""
    if _twice_area(*triangle) < 0:
        triangle = triangle[::-1]
    for start, end in zip(triangle, triangle[1:] + triangle[:1], strict=True):
        kept = []
        for here, there in zip(polygon, polygon[1:] + polygon[:1], strict=True):
            depth = _twice_area(start, end, here)
            next_depth = _twice_area(start, end, there)
            if depth >= 0:
                kept.append(here)
            if depth * next_depth < 0:
                share = depth / (depth - next_depth)
                kept.append(
                    (here[0] + share * (there[0] - here[0]), here[1] + share * (there[1] - here[1]))
                )
        polygon = kept
    return polygon


def hidden_either_way(corners: np.ndarray) -> np.ndarray:
    """(3T, 2) float32 triangles in 0..1: where those of `corners` (3N, 2) overlap their own
    image upside down.
    """
    upright = np.array(
        [
            each
            for each in corners.reshape(-1, 3, 2).tolist()
            if abs(_twice_area(*each)) > _LEAST_AREA
        ]
    )
    upright = upright.reshape(-1, 3, 2)
    flipped = upright * (1, -1) + (0, 1)
    low = upright.min(axis=1)[:, None]
    high = upright.max(axis=1)[:, None]
    may_meet = (low < flipped.max(axis=1)) & (high > flipped.min(axis=1))
    triangles = []
    for one, other in np.argwhere(may_meet.all(axis=2)):
        polygon = _clipped(upright[one].tolist(), flipped[other].tolist())
        fan = ((polygon[0], polygon[at - 1], polygon[at]) for at in range(2, len(polygon)))
        triangles += [each for each in fan if abs(_twice_area(*each)) > _LEAST_AREA]
    return np.array(triangles, np.float32).reshape(-1, 2)
