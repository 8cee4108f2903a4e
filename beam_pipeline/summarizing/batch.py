"""Timestamped points of one window, kept whole while they are few and as a coreset after that."""

import zlib
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from river_lmedian.core import (
    Floats,
    Names,
    Options,
    Weighted,
    check_feature_count,
    has_a_value,
    reduce_batch,
)
from river_lmedian.features.names import in_fixed_order

TIME, TIE, WEIGHT = range(3)  # The columns of a batch's tags.


class Batch(NamedTuple):
    """Points that stand for `n_points` points. They are all there if that is their number."""

    names: Names
    points: Floats
    tags: Floats
    n_points: int

    @classmethod
    def of_rows(cls, names: Names, times: Sequence[int], rows: Sequence[bytes]) -> "Batch":
        """Return single points as a batch. A hash orders ties, where sorting would fake a drift."""
        points = np.frombuffer(bytearray().join(rows)).reshape(len(rows), len(rows[0]) // 8)
        ties = [zlib.crc32(row) * 2.0**20 for row in rows]
        return cls(names, points, np.column_stack([times, ties, np.ones(len(rows))]), len(rows))

    @classmethod
    def of_block(cls, names: Names, times: Floats, points: Floats) -> "Batch":
        """Return a block as a batch. Among equal times its rows stay together and in order."""
        tags = np.empty((len(points), 3))
        tags[:, TIME], tags[:, WEIGHT] = times, 1.0
        tags[:, TIE] = np.arange(len(points)) + zlib.crc32(points[0].tobytes()) * 2.0**20
        return cls(names, points.copy(), tags, len(points))

    @classmethod
    def joined(cls, batches: Sequence["Batch"], absent: float) -> "Batch":
        """Return all the points of batches that are named, or else equally wide."""
        if len(batches) == 1:
            return batches[0]
        layouts, names = {batch.names for batch in batches}, batches[0].names
        if len(layouts) > 1:
            names = tuple(in_fixed_order({name for layout in layouts for name in layout or ()}))
        points = [rearranged(batch.points, batch.names, names, absent) for batch in batches]
        tags = np.concatenate([batch.tags for batch in batches])
        return cls(names, np.concatenate(points), tags, sum(batch.n_points for batch in batches))

    @property
    def weights(self) -> Floats:
        """How many points each one stands for."""
        return self.tags[:, WEIGHT].copy()

    def without_missing_vectors(self, known: Names) -> "Batch":
        """Return the batch without a name such as `v` that stood only for a lack of `v.0`."""
        if self.names is None:
            return self
        items, has_values = {*self.names, *(known or ())}, has_a_value(self.points.T)
        kept = [i for i, name in enumerate(self.names) if has_values[i] or f"{name}.0" not in items]
        return self._replace(
            names=tuple(self.names[i] for i in kept), points=self.points.take(kept, axis=1)
        )

    def in_time_order(self) -> "Batch":
        """Return the batch in an order that depends on times and contents alone."""
        order = np.lexsort((self.tags[:, TIE], self.tags[:, TIME]))
        if not np.diff(self.tags[order, :WEIGHT], axis=0).any(axis=1).all():
            order = np.lexsort((*self.points.T, self.tags[:, TIE], self.tags[:, TIME]))
        return self._replace(points=self.points[order], tags=self.tags[order])

    def reduced(self, size: int, options: Options) -> "Batch":
        """Return a coreset of about `size` points, in which small far clusters survive."""
        rng = np.random.default_rng(None if options.seed is None else [options.seed, self.n_points])
        rows, weights = reduce_batch(
            options, Weighted(self.points, self.weights), self.names, size, rng
        )
        tags = self.tags[rows]
        tags[:, WEIGHT] = weights
        return self._replace(points=self.points[rows], tags=tags)


def tags_in_order(n_points: int) -> Floats:
    """Return the tags of points that are in their order already, and stand for themselves."""
    tags = np.ones((n_points, 3))
    tags[:, TIE] = np.arange(n_points)
    return tags


def rearranged(points: Floats, old: Names, new: Names, absent: float = 0.0) -> Floats:
    """Return the points with the columns named `new`, which are `absent` if not in `old`."""
    if old == new or old is None or new is None:
        return points
    check_feature_count(len(new))
    columns: dict[Hashable, int] = {name: column for column, name in enumerate(new)}
    moved = np.full((*points.shape[:-1], len(new)), absent)
    moved[..., [columns[name] for name in old]] = points
    return moved
