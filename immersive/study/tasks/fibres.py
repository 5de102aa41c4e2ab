"""Tasks about fibres that are marked in colour."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from immersive.study.tasks.material import OUTLINE_POINTS, PATIENCE, Material, fair_pairs, indices
from immersive.study.trial import BLUE, YELLOW, Marked, Trial

_PIECE = (0.3, 0.7)
_EYES = (2.0, 8.0)  # Model radii from its centre. The answer must hold from both.


def _farthest_gaps(outline: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(N,) the greatest distance between matching points, whichever way each runs."""
    return np.minimum(
        *(np.linalg.norm(others - each, axis=2).max(axis=1) for each in (outline, outline[::-1]))
    )


def one_bundle(material: Material, random: np.random.Generator) -> Iterator[Trial]:
    """Two sets stay together all along, or part. Either way their centres are equally far apart."""
    unit = material.unit
    outlines = material.outlines
    failures = 0
    centres = outlines.mean(axis=1)

    def companions(leader: int) -> np.ndarray:
        nearby = material.near(outlines[leader, 8], 3 * unit)
        gaps = _farthest_gaps(outlines[leader], outlines[nearby])
        return material.long[
            nearby[gaps.argsort(kind="stable")[: min(3, np.count_nonzero(gaps < 2.5 * unit))]]
        ]

    while failures < PATIENCE and len(outlines):
        failures += 1
        first = int(random.integers(len(outlines)))
        slack = unit * (1 + failures / 300)
        offsets = np.linalg.norm(centres - centres[first], axis=1)
        nearby = np.flatnonzero((offsets > 2.5 * unit) & (offsets < 8 * slack))
        gaps = _farthest_gaps(outlines[first], outlines[nearby])
        together = nearby[gaps < 9 * unit]
        if not len(together):
            continue
        spans = cdist(outlines[nearby].reshape(-1, 3), outlines[first]).reshape(
            len(nearby), -1, OUTLINE_POINTS
        )
        strays = np.array([spans.min(axis=axis).max(axis=1) for axis in (1, 2)])
        same = int(random.choice(together))
        # Each must leave the other, so that a short fibre beside a long one is not called another
        # bundle.
        leaves = strays.min(axis=0) > 14 * unit
        apart = np.flatnonzero(leaves & (np.abs(offsets[nearby] - offsets[same]) < 0.7 * slack))
        if not len(apart):
            continue
        other = random.choice(apart)
        answer = int(random.integers(2))
        sets = companions(first), companions(int(nearby[other]) if answer else same)
        size = min(map(len, sets))
        failures = 0
        difficulty = -strays[:, other].max() if answer else gaps[nearby == same][0]
        yield Trial(
            "Do the yellow and the blue fibres run together as one bundle, from end to end?",
            ("Yes", "No"),
            answer,
            float(difficulty),
            tuple(
                Marked(indices(each[:size]), colour)
                for each, colour in zip(sets, (YELLOW, BLUE), strict=True)
            ),
            indices(material.context(random)),
            azimuth=material.facing(centres[first]),
        )


def named_tract(material: Material, random: np.random.Generator) -> Iterator[Trial]:
    """A few of one tract's fibres, from any side. The fewer, the harder."""
    names = list(material.tracts)
    question = "Which tract is yellow?"
    if material.has_automatic_names:
        question += " The names are automatic."
    while len(names) > 1:
        options = tuple(names[at] for at in random.permutation(len(names))[:6])
        answer = int(random.integers(len(options)))
        members = random.permutation(material.tracts[options[answer]])[: random.integers(8, 40)]
        yield Trial(
            question,
            options,
            answer,
            -float(len(members)),
            (Marked(indices(members)),),
            indices(material.context(random)),
            azimuth=float(random.integers(-180, 180)),
        )


def nearer_tube(material: Material, random: np.random.Generator) -> Iterator[Trial]:
    """The middle parts of two fibres.

    Their mean and their least distance from the eye must agree.
    """
    model, unit = material.model, material.unit
    chosen = random.permutation(material.long)[:400]
    pieces = [
        line[int(_PIECE[0] * (len(line) - 1)) : int(np.ceil(_PIECE[1] * (len(line) - 1))) + 1]
        for line in map(material.pathways.line, chosen)
    ]
    sides = []
    for azimuth in (0.0, 90.0, 180.0, -90.0) if len(chosen) else ():
        seen = [material.seen(piece, azimuth) for piece in pieces]
        ranges = [
            [np.linalg.norm(piece - (0, 0, eye * model.radius), axis=1) for eye in _EYES]
            for piece in seen
        ]
        depths = np.array([[*map(np.mean, each), *map(np.min, each)] for each in ranges])
        gaps = depths - depths[:, None]
        middles = np.array([piece.mean(axis=0)[:2] for piece in seen])
        sizes = np.array([np.hypot(*np.ptp(piece, axis=0)[:2]) for piece in seen])
        eligible = (gaps.min(axis=2) > 3 * unit) & (gaps[..., 1] < 20 * unit)
        eligible &= (np.linalg.norm(middles[:, None] - middles, axis=2) < 50 * unit) & (
            np.minimum.outer(sizes, sizes) > 12 * unit
        )
        in_front = np.array([piece[:, 2].mean() > 0 for piece in seen])  # The far half is dim.
        eligible &= in_front[:, None] & in_front
        cues = np.column_stack([middles, np.linalg.norm(middles, axis=1), sizes])
        sides.append((azimuth, gaps[..., 1], fair_pairs(eligible, cues, random)))
    while sides:
        azimuth, margins, pairs = sides[at := int(random.integers(len(sides)))]
        if (pair := next(pairs, None)) is None:
            del sides[at]
            continue
        answer = int(random.integers(2))
        ordered = zip(pair[:: 1 - 2 * answer], (YELLOW, BLUE), strict=True)
        yield Trial(
            "Which marked tube is nearer to you, from where you started?",
            ("Yellow", "Blue"),
            answer,
            -float(margins[pair]),
            tuple(Marked((int(chosen[each]),), colour, *_PIECE) for each, colour in ordered),
            indices(
                material.context_clear_of(
                    np.concatenate([pieces[each] for each in pair]), azimuth, random
                )
            ),
            azimuth=azimuth,
            fixed=True,
        )
