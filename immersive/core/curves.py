"""Many polylines in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np


def offsets_from_counts(counts: np.ndarray | Sequence[int]) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def ragged_range(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The ranges `start .. start + count`, one after another."""
    offsets = offsets_from_counts(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)


@dataclass(frozen=True, eq=False)
class Curves:
    """Curve i is `points[offsets[i]:offsets[i + 1]]`, and has two points or more.

    `points` is (N, 3) float32 in RAS+ mm, `offsets` is (M + 1,) int64, and each array in
    `point_data` has N rows. Imported curves may have `curve_data`, of M rows, and `groups` of their
    indices.
    """

    points: np.ndarray
    offsets: np.ndarray
    point_data: dict[str, np.ndarray] = field(default_factory=dict)
    curve_data: dict[str, np.ndarray] = field(default_factory=dict)
    groups: dict[str, np.ndarray] = field(default_factory=dict)

    def check(self) -> None:
        """Raises ValueError unless the arrays agree. The GPU and the kernels trust them."""
        sound = (
            self.points.shape[1:] == (3,)
            and self.offsets[0] == 0
            and self.offsets[-1] == len(self.points)
        )
        for named, rows in ((self.point_data, len(self.points)), (self.curve_data, len(self))):
            sound &= all(
                len(values) == rows and values.dtype.kind in "buif" for values in named.values()
            )
        sound &= all(
            each.ndim == 1 and ((each >= 0) & (each < len(self))).all()
            for each in self.groups.values()
        )
        if not sound or (self.counts < 0).any():
            raise ValueError

    @classmethod
    def from_lines(cls, lines: Sequence[np.ndarray]) -> "Curves":
        points = np.concatenate([np.empty((0, 3)), *lines]).astype(np.float32)
        return cls(points, offsets_from_counts([len(line) for line in lines]))

    @classmethod
    def join(cls, sets: Sequence["Curves"]) -> "Curves":
        if not sets:
            return cls.from_lines([])
        return cls(
            np.concatenate([each.points for each in sets]),
            offsets_from_counts(np.concatenate([each.counts for each in sets])),
            {
                name: np.concatenate([each.point_data[name] for each in sets])
                for name in sets[0].point_data
            },
        )

    @classmethod
    def gathered(cls, sets: Sequence["Curves"]) -> "Curves":
        """As `join`, with all their groups, and with the data that all of them have."""

        def common(tables: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
            return {
                name: np.concatenate([table[name] for table in tables])
                for name, first in (tables[0].items() if tables else ())
                if all(
                    name in table and table[name].shape[1:] == first.shape[1:] for table in tables
                )
            }

        groups: dict[str, np.ndarray] = {}
        for start, each in zip(offsets_from_counts(list(map(len, sets))), sets, strict=False):
            for name, members in each.groups.items():
                groups[name] = np.append(groups.get(name, np.zeros(0, np.int64)), start + members)
        bare = cls.join([cls(each.points, each.offsets) for each in sets])
        per_point = common([each.point_data for each in sets])
        per_curve = common([each.curve_data for each in sets])
        return cls(bare.points, bare.offsets, per_point, per_curve, groups)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def line(self, index: int) -> np.ndarray:
        return self.points[self.offsets[index] : self.offsets[index + 1]]

    def lines(self) -> list[np.ndarray]:
        return [self.line(index) for index in range(len(self))]

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.offsets)

    def curve_of_point(self) -> np.ndarray:
        return np.repeat(np.arange(len(self), dtype=np.int32), self.counts)

    def runs(self, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each curve cut into runs of up to `size` segments: their first points,
        sizes and curves.
        """
        per_curve = (self.counts + size - 2) // size
        curve = np.repeat(np.arange(len(self)), per_curve)
        first = self.offsets[curve] + size * ragged_range(np.zeros_like(per_curve), per_curve)
        return first, np.minimum(size, self.offsets[curve + 1] - 1 - first), curve

    def segments(self) -> np.ndarray:
        """(N, 3) mm from each point to the next; zero at a curve's last point."""
        steps = np.zeros_like(self.points)
        np.subtract(self.points[1:], self.points[:-1], out=steps[:-1])
        steps[self.offsets[1:] - 1] = 0
        return steps

    def tangents(self) -> np.ndarray:
        """(N, 3) unit vectors, by central differences."""
        steps = self.segments()
        steps += np.roll(steps, 1, axis=0)
        return steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)

    def sums(self, values: np.ndarray) -> np.ndarray:
        """(M,) totals of a value (N,) per point."""
        return (
            np.add.reduceat(values, self.offsets[:-1], dtype=np.float64)
            if len(self)
            else np.zeros(0)
        )

    def lengths(self) -> np.ndarray:
        """(M,) mm."""
        steps = self.segments()
        return self.sums(np.sqrt(np.einsum("ij,ij->i", steps, steps)))

    def means(self, name: str) -> np.ndarray:
        return self.sums(self.point_data[name]) / self.counts

    def _evenly(self, counts: np.ndarray) -> np.ndarray:
        """That many points along each curve, equally far apart and with its two ends."""
        arc = np.concatenate(
            [[0], np.cumsum(np.linalg.norm(self.segments(), axis=1), dtype=np.float64)]
        )
        first = np.repeat(self.offsets[:-1], counts)
        last = np.repeat(self.offsets[1:] - 1, counts)
        shares = ragged_range(np.zeros_like(counts), counts) / np.repeat(counts - 1, counts)
        wanted = arc[first] + shares * (arc[last] - arc[first])
        before = (arc.searchsorted(wanted, "right") - 1).clip(first, last - 1)
        along = ((wanted - arc[before]) / np.maximum(arc[before + 1] - arc[before], 1e-12)).astype(
            np.float32
        )
        return self.points[before] + along[:, None] * (
            self.points[before + 1] - self.points[before]
        )

    def resampled(self, spacing: float) -> "Curves":
        """With even steps of at most `spacing` mm, to within 0.01 %, and no data."""
        counts = np.maximum(np.ceil(self.lengths() / spacing * 0.9999), 1).astype(np.int64) + 1
        return Curves(self._evenly(counts), offsets_from_counts(counts))

    def outlines(self, count: int) -> np.ndarray:
        """(M, count, 3) evenly spaced points."""
        return self._evenly(np.full(len(self), count)).reshape(-1, count, 3)

    def pieces(self, inside: np.ndarray, least_share: float) -> tuple["Curves", np.ndarray]:
        """The stretches whose points are all `inside` (N,), and the curve that each came from.

        Each has at least `least_share` of its curve's points, and keeps their data.
        """
        is_first = np.zeros(len(inside) + 1, bool)
        is_first[self.offsets] = True
        padded = np.pad(inside, 1)
        firsts = np.flatnonzero(inside & (~padded[:-2] | is_first[:-1]))
        lasts = np.flatnonzero(inside & (~padded[2:] | is_first[1:]))
        sources = self.offsets.searchsorted(firsts, "right") - 1
        counts = lasts - firsts + 1
        kept = counts >= np.maximum(least_share * self.counts[sources], 2)
        rows = ragged_range(firsts[kept], counts[kept])
        data = {name: values[rows] for name, values in self.point_data.items()}
        points = self.points.take(rows, axis=0)
        return Curves(points, offsets_from_counts(counts[kept]), data), sources[kept]

    def select(self, indices: np.ndarray) -> "Curves":
        counts = self.counts[indices]
        rows = ragged_range(self.offsets[:-1][indices], counts)
        data = {name: values[rows] for name, values in self.point_data.items()}
        per_curve = {name: values[indices] for name, values in self.curve_data.items()}
        groups = {
            name: np.flatnonzero(np.isin(indices, members)) for name, members in self.groups.items()
        }
        points = self.points.take(rows, axis=0)
        return Curves(points, offsets_from_counts(counts), data, per_curve, groups)
