"""The phantom's fibre bundles, drawn as splines in RAS+ mm at roughly their places in an adult."""

import numpy as np
from scipy.interpolate import CubicSpline

MIRROR = np.array([-1, 1, 1])
# The thinner bundles of the right side, each between its two edges.
_RIBBONS = {
    "medial lemniscus": [
        [(4, -34, -58), (5, -31, -36), (10, -27, -14), (19, -22, 4), (23, -27, 30), (24, -31, 60)],
        [(4, -36, -58), (5, -33, -36), (10, -29, -14), (19, -24, 4), (23, -31, 30), (24, -39, 58)],
    ],
    "anterior thalamic": [
        [(8, -12, 2), (14, 4, 3), (20, 22, 3), (24, 42, 6), (25, 62, 8)],
        [(8, -12, 5), (15, 4, 7), (21, 22, 10), (25, 42, 16), (25, 59, 22)],
    ],
    "optic radiation": [
        [(21, -27, -5), (31, -20, -4), (37, -31, 0), (35, -50, 2), (32, -68, 6), (21, -86, 8)],
        [(21, -28, -2), (31, -23, 0), (35, -33, 4), (33, -50, 7), (30, -68, 12), (21, -84, 15)],
    ],
    "superior longitudinal": [
        [(36, 36, 33), (37, 10, 39), (38, -20, 42), (39, -46, 38), (38, -64, 29)],
        [(34, 30, 41), (35, 8, 45), (36, -20, 48), (37, -44, 45), (36, -60, 39)],
    ],
    "frontal aslant": [
        [(52, 13, 8), (44, 12, 17), (33, 10, 32), (22, 7, 47), (11, 4, 62)],
        [(50, 22, 6), (43, 20, 16), (32, 18, 31), (22, 16, 46), (11, 14, 59)],
    ],
    "fronto-occipital": [
        [(33, 56, 0), (31, 34, 0), (34, 12, -3), (37, -12, -9), (37, -50, -10), (23, -87, -6)],
        [(35, 54, 9), (33, 34, 5), (35, 12, -1), (38, -12, -6), (37, -50, -5), (24, -88, 1)],
    ],
}


def _spline(knots: object, count: int) -> np.ndarray:
    """`count` points through `knots`, along their first axis."""
    knots = np.asarray(knots, float)
    return CubicSpline(np.linspace(0, 1, len(knots)), knots, bc_type="natural")(
        np.linspace(0, 1, count)
    )


def _sheet(guides: object, fibres: int) -> np.ndarray:
    """(fibres, 160, 3): curves that sweep from the first guide through the others to the last."""
    return np.stack([_spline(knots, 160) for knots in _spline(guides, fibres)])


def _callosum(guides: list[list[tuple[int, int, int]]], fibres: int) -> np.ndarray:
    """Each guide runs from the midline to the right cortex, and is mirrored."""
    halves = np.array(guides)
    return _sheet(np.concatenate([halves[:, :0:-1] * MIRROR, halves], axis=1), fibres)


def bundles() -> dict[str, tuple[np.ndarray, float]]:
    """Each bundle's centre lines (F, P, 3), and the radius in mm that it fills around them.

    The arcuate is on the left only, which tells the sides apart. The callosum's lateral fibres
    cross the corticospinal fan, which makes diffusion planar there.
    """
    callosum = _callosum(
        [
            [(0, 33, 2), (9, 37, 0), (16, 50, -3), (17, 66, -5)],
            [(0, 31, 15), (11, 35, 18), (19, 46, 25), (18, 58, 31)],
            [(0, 14, 25), (13, 16, 28), (20, 21, 41), (18, 27, 56)],
            [(0, -10, 28), (13, -10, 31), (21, -11, 46), (18, -12, 64)],
            [(0, -32, 24), (13, -35, 28), (21, -42, 41), (18, -50, 55)],
            [(0, -43, 15), (12, -48, 19), (20, -61, 23), (17, -77, 26)],
            [(0, -42, 8), (12, -48, 8), (20, -65, 4), (16, -86, 0)],
        ],
        17,
    )
    lateral = _callosum(
        [
            [(0, 16, 24), (15, 17, 27), (32, 20, 31), (50, 23, 31)],
            [(0, -8, 28), (15, -8, 31), (34, -8, 36), (55, -9, 38)],
            [(0, -28, 26), (15, -30, 29), (34, -33, 34), (54, -37, 37)],
        ],
        5,
    )
    right = {
        "corticospinal": (
            _sheet(
                [
                    [
                        (4, -25, -62),
                        (6, -16, -36),
                        (14, -6, -12),
                        (24, 12, 8),
                        (28, 32, 24),
                        (29, 47, 33),
                    ],
                    [
                        (4, -27, -62),
                        (6, -19, -36),
                        (15, -12, -12),
                        (25, -2, 11),
                        (28, 7, 34),
                        (30, 15, 56),
                    ],
                    [
                        (4, -29, -62),
                        (6, -22, -36),
                        (16, -18, -12),
                        (26, -16, 11),
                        (28, -19, 36),
                        (30, -23, 60),
                    ],
                    [
                        (4, -31, -62),
                        (6, -25, -36),
                        (17, -23, -12),
                        (29, -28, 10),
                        (30, -43, 31),
                        (30, -59, 45),
                    ],
                ],
                10,
            ),
            3.2,
        ),
        "cingulum": (
            _spline(
                [
                    (7, 34, -9),
                    (7, 44, 10),
                    (7, 25, 31),
                    (7, -10, 38),
                    (7, -42, 31),
                    (10, -55, 11),
                    (19, -40, -12),
                    (24, -16, -24),
                ],
                260,
            )[None],
            3.4,
        ),
        "inferior longitudinal": (
            _sheet(
                [
                    [(40, 10, -28), (43, -16, -19), (41, -46, -9), (30, -80, -6)],
                    [(47, 6, -22), (46, -18, -11), (43, -48, 0), (31, -79, 6)],
                ],
                12,
            ),
            4.0,
        ),
        "uncinate": (
            _spline([(26, 56, -4), (27, 32, -6), (32, 12, -9), (35, 7, -19), (33, 17, -28)], 160)[
                None
            ],
            4.0,
        ),
    }
    right |= {name: (_sheet(guides, 4), 2.6) for name, guides in _RIBBONS.items()}
    arcuate = _sheet(
        [
            [
                (-46, 30, 12),
                (-39, 6, 22),
                (-39, -24, 25),
                (-42, -42, 14),
                (-50, -38, -3),
                (-57, -22, -10),
            ],
            [
                (-40, 38, 22),
                (-39, 8, 29),
                (-39, -28, 32),
                (-43, -51, 18),
                (-52, -48, -4),
                (-58, -36, -14),
            ],
        ],
        14,
    )
    peduncle = _spline(
        [(-30, -64, -40), (-19, -40, -37), (0, -13, -35), (19, -40, -37), (30, -64, -40)], 200
    )
    return {
        "corpus callosum": (callosum, 3.2),
        "lateral callosum": (lateral, 3.0),
        "left arcuate": (arcuate, 3.5),
        "cerebellar peduncle": (peduncle[None], 5.5),
        **{f"right {name}": bundle for name, bundle in right.items()},
        **{f"left {name}": (lines * MIRROR, radius) for name, (lines, radius) in right.items()},
    }


def ventricle_balls() -> np.ndarray:
    """(N, 4): the centres and radii of balls whose union is the two lateral ventricles."""
    body = [
        (12, 29, 6, 3),
        (7, 17, 12, 6),
        (8, -4, 18, 5.5),
        (14, -26, 16, 5),
        (25, -39, 6, 6),
        (31, -30, -8, 3.5),
        (31, -12, -16, 2),
    ]
    occipital_horn = [(25, -39, 6, 5), (28, -51, 3, 3.5), (27, -62, 1, 2)]
    right = np.concatenate([_spline(body, 120), _spline(occipital_horn, 30)])
    return np.concatenate([right, right * [-1, 1, 1, 1]])
