"""Name bundles after those of other subjects (Zhang, 2006, section 5.6.3)."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from immersive.bundles.alignment import align, cloud_of, moved
from immersive.bundles.tree import DEFAULT_MIN_SIZE, Span, Tree
from immersive.core.curves import Curves
from immersive.core.transforms import transform_points

FARTHEST = 40.0  # mm in an adult, summed over the three centroids.
_NEAR_TIE = 1.3


class Template(NamedTuple):
    """In the first subject's RAS+ mm.

    Each name has (S, 3, 3): its start, middle and end in each subject.
    """

    centroids: dict[str, np.ndarray]
    cloud: np.ndarray


class Labelling(NamedTuple):
    threshold: float
    names: dict[Span, str]


def centroids_of(outlines: np.ndarray) -> np.ndarray:
    """(3, 3) from each curve's start, middle and end (M, 3, 3), once all run the same way."""
    mean = outlines[np.linalg.norm(outlines[:, 0] - outlines[:, 2], axis=1).argmax()]
    for _ in range(3):
        forth, back = (
            np.linalg.norm(each - mean, axis=2).sum(axis=1)
            for each in (outlines, outlines[:, ::-1])
        )
        mean = np.where((forth <= back)[:, None, None], outlines, outlines[:, ::-1]).mean(axis=0)
    return mean


def centroid_distance(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Eq. 5.4 from (3, 3) to each of (..., 3, 3), whichever way they run."""
    return np.minimum(
        *(np.linalg.norm(others - each, axis=-1).sum(axis=-1) for each in (one, one[::-1]))
    )


def template_of(subject: Curves) -> Template:
    """Its `groups` are the named bundles. All of its curves serve for aligning."""
    outlines = subject.outlines(3)
    named = {
        name: centroids_of(outlines[members])[None]
        for name, members in subject.groups.items()
        if len(members)
    }
    return Template(named, cloud_of(subject))


def merged(templates: Sequence[Template], scale: float = 1.0) -> Template:
    """Each is aligned with those before it."""
    centroids = dict(templates[0].centroids)
    cloud = templates[0].cloud
    for number, other in enumerate(templates[1:], 2):
        matrix = align(other.cloud, cloud, scale)
        for name, own in other.centroids.items():
            own = transform_points(matrix, own.reshape(-1, 3)).reshape(own.shape)
            centroids[name] = np.concatenate([centroids.get(name, own[:0]), own])
        mixed = np.concatenate([cloud, moved(other.cloud[: len(cloud) // (number - 1)], matrix)])
        cloud = np.random.default_rng(number).permutation(mixed)[
            : max(len(cloud), len(other.cloud))
        ]
    return Template(centroids, cloud)


def label(
    curves: Curves,
    tree: Tree,
    template: Template,
    scale: float = 1.0,
    threshold: float | None = None,
    min_size: int = DEFAULT_MIN_SIZE,
) -> Labelling:
    """At the threshold whose matches score best by Eq. 5.5, unless one is given."""
    matrix = align(cloud_of(curves), template.cloud, scale)
    names = list(template.centroids)
    outlines = transform_points(matrix, curves.outlines(3).reshape(-1, 3)).reshape(-1, 3, 3)
    farthest = FARTHEST * scale

    @cache
    def nearest_name(span: Span) -> tuple[str, float]:
        own = centroids_of(outlines[tree.members(span)])
        distances = [
            float(centroid_distance(own, template.centroids[name]).min()) for name in names
        ]
        return names[int(np.argmin(distances))], min(distances)

    def matched(at: float) -> tuple[int, float, Labelling]:
        """How many names are not found, and the score of the rest."""
        best: dict[str, tuple[float, Span]] = {}
        for span in tree.spans(at, min_size):
            name, distance = nearest_name(span)
            if distance < farthest:
                scored = distance / (span[1] - span[0]), span
                best[name] = min(best.get(name, scored), scored)
        score = sum(each for each, _ in best.values())
        return (
            len(names) - len(best),
            score,
            Labelling(at, {span: name for name, (_, span) in best.items()}),
        )

    thresholds = tree.thresholds(120).tolist() if threshold is None else [threshold]
    trials = list(map(matched, thresholds))
    missing, least, _ = min(trials, key=lambda each: farthest * each[0] + each[1])
    # Shedding a stray curve improves the score a little, so of near ties the fullest bundles win.
    return [each[2] for each in trials if each[0] == missing and each[1] <= _NEAR_TIE * least][-1]
