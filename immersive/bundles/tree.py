"""The whole hierarchy of a set of curves, as one row of them."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Span = tuple[int, int]  # A bundle: the places in `order` from the first to before the second.
# The fewest curves that count as a bundle, and that are drawn as one at first.
DEFAULT_MIN_SIZE, SHOWN_SIZE = 5, 10


@dataclass(frozen=True, eq=False)
class Tree:
    """At any threshold, each bundle is a run of `order` (M,), the curves' indices.

    `heights` (M,) is the threshold in mm at which each joins the one before it, and infinite for
    the first. Of two bundles that join, the larger comes first. So a growing bundle keeps its first
    place, and is known by it.
    """

    order: np.ndarray
    heights: np.ndarray

    def check(self, count: int) -> None:
        sound = self.order.shape == self.heights.shape == (count,) and self.order.dtype.kind == "i"
        if not (
            sound
            and (np.sort(self.order) == np.arange(count)).all()
            and np.isinf(self.heights[:1]).all()
        ):
            raise ValueError
        if not (np.isfinite(self.heights[1:]) & (self.heights[1:] >= 0)).all():
            raise ValueError

    @cached_property
    def places(self) -> np.ndarray:
        return np.argsort(self.order)

    @cached_property
    def fingerprint(self) -> str:
        return f"{zlib.crc32(self.order.astype('<i8').tobytes()):08x}"

    def bounds(self, threshold: float | np.ndarray) -> np.ndarray:
        """(B + 1,) each bundle's first place, and M.

        The threshold may differ from place to place.
        """
        return np.append(np.flatnonzero(self.heights > threshold), len(self.order))

    def spans(self, threshold: float, min_size: int = 1) -> list[Span]:
        bounds = self.bounds(threshold)
        return [
            (int(bounds[at]), int(bounds[at + 1]))
            for at in np.flatnonzero(np.diff(bounds) >= min_size)
        ]

    def members(self, span: Span) -> np.ndarray:
        return self.order[span[0] : span[1]]

    def within(self, span: Span) -> "Tree":
        return Tree(self.members(span), np.append(np.inf, self.heights[span[0] + 1 : span[1]]))

    def thresholds(self, count: int = 60) -> np.ndarray:
        """A rising choice of those at which something changes, with all of the last few."""
        joins = np.sort(self.heights[1:])
        spread = joins[np.linspace(0, len(joins) - 1, count).astype(int)] if len(joins) else [0.0]
        return np.unique(np.concatenate([spread, joins[-count // 3 :]]))

    @cached_property
    def natural_threshold(self) -> float:
        """In the widest gap between joins, if any is wide.

        Otherwise, where the bundles say most of their curves.
        """
        thresholds = self.thresholds()
        count = max(len(self.order), 1)
        sizes = [
            each[each >= DEFAULT_MIN_SIZE] / count
            for each in (np.diff(self.bounds(at)) for at in thresholds)
        ]
        joins = np.append(np.sort(self.heights[1:]), np.inf)
        nexts = joins[joins.searchsorted(thresholds, "right")]
        gaps = [
            (following - threshold, threshold)
            for threshold, following, shares in zip(thresholds, nexts, sizes, strict=True)
            if 1.3 * threshold < following < np.inf and shares.sum() > 0.95 and len(shares) > 1
        ]
        if gaps:
            return float(max(gaps)[1] + max(gaps)[0] / 2)
        return float(thresholds[np.argmax([-(shares * np.log(shares)).sum() for shares in sizes])])

    def splitting_threshold(self, min_size: int) -> float | None:
        """The highest at which there are two bundles of that size or more."""
        joins = np.unique(self.heights[1:])[::-1]
        lower = np.append(joins[1:], -1.0)[
            np.unique(np.geomspace(1, max(len(joins), 1), 80).astype(int) - 1)
        ]
        return next(
            (
                float(at)
                for at in lower
                if np.count_nonzero(np.diff(self.bounds(at)) >= min_size) > 1
            ),
            None,
        )


def tree_from_edges(count: int, pairs: np.ndarray, heights: np.ndarray) -> Tree:
    """From a minimum spanning tree: `pairs` (count − 1, 2) of curves, and their proximities."""
    root = list(range(count))
    size = [1] * count
    last = list(range(count))
    following = [-1] * count
    height = np.full(count, np.inf)

    def root_of(curve: int) -> int:
        while root[curve] != curve:
            curve = root[curve]
        return curve

    for edge in np.argsort(heights, kind="stable"):
        large, small = sorted(
            map(root_of, pairs[edge].tolist()), key=lambda each: (-size[each], each)
        )
        root[small] = large
        following[last[large]] = small
        height[small] = heights[edge]
        size[large] = size[large] + size[small]
        last[large] = last[small]
    order = [root_of(0)] if count else []
    while len(order) < count:
        order.append(following[order[-1]])
    return Tree(np.array(order, np.int64), height[order])
