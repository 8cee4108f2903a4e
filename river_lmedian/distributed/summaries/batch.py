"""Timestamped points of one window, kept whole while they are few and as a sample after that."""

import zlib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.inputs.columns import Names
from ...core.inputs.validation import check_feature_count
from ...core.missing.presence import has_a_value
from ...features.names import in_fixed_order

# The columns of a batch's tags. A point's *tie* orders it among those with the same time. It comes
# from a hash, since sorting by the values would fake a drift.
TIME, TIE, WEIGHT = range(3)
N_TAGS = 3
TIES_PER_HASH = 2.0**20  # This leaves room for the rows of a block, which share one hash.
NO_TIE_YET = -1.0  # Hashing takes time, so single points are hashed only if times turn out equal.
VALUE_SIZE = 8  # In bytes. Memory is counted in such values.


class Batch(NamedTuple):
    """Points that stand for `n_points` points. They are all there if that is their number.

    Texts are points with a single column, of Python strings.
    """

    names: Names
    points: np.ndarray
    tags: Floats
    n_points: int

    @classmethod
    def of_points(cls, names: Names, times: Any, points: Floats) -> "Batch":
        """Return single points as a batch."""
        ties = np.full(len(points), NO_TIE_YET)
        return cls(names, points, _tags(times, ties), len(points))

    @classmethod
    def of_texts(cls, names: Names, times: Any, texts: Sequence[str]) -> "Batch":
        """Return texts as a batch."""
        ties = _ties(text.encode(errors="surrogatepass") for text in texts)
        return cls(names, as_column(texts), _tags(times, ties), len(texts))

    @classmethod
    def of_block(cls, names: Names, times: Any, points: Floats) -> "Batch":
        """Return a block as a batch. Among equal times its rows stay together and in order."""
        ties = _ties([points[0].tobytes()]) + np.arange(len(points))
        return cls(names, points.copy(), _tags(times, ties), len(points))

    @classmethod
    def joined(cls, batches: Sequence["Batch"], absent: float) -> "Batch":
        """Return all the points of batches that are named, or else equally wide.

        A point gets `absent` for a feature that only other batches have.
        """
        if len(batches) == 1:
            return batches[0]
        names = batches[0].names
        if any(batch.names != names for batch in batches):
            all_names = {name for batch in batches for name in batch.names or ()}
            names = tuple(in_fixed_order(all_names))
        points = [rearranged(batch.points, batch.names, names, absent) for batch in batches]
        return cls(
            names=names,
            points=np.concatenate(points),
            tags=np.concatenate([batch.tags for batch in batches]),
            n_points=sum(batch.n_points for batch in batches),
        )

    @property
    def has_texts(self) -> bool:
        """Whether its points are texts."""
        return self.points.dtype == object

    @property
    def texts(self) -> list[str]:
        """The points, if it `has_texts`."""
        return self.points[:, 0].tolist()

    @property
    def is_sample(self) -> bool:
        """Whether it has been reduced, and so lacks some of its points."""
        return self.n_points > len(self.points)

    @property
    def weights(self) -> Floats:
        """How many points each one stands for."""
        return self.tags[:, WEIGHT].copy()

    @property
    def n_values(self) -> int:
        """About how much memory it takes, in values."""
        n_characters = sum(map(len, self.texts)) if self.has_texts else 0
        return self.points.size + self.tags.size + n_characters // VALUE_SIZE

    def sampled(self, rows: Any, weights: Any) -> "Batch":
        """Return the batch with just these rows, which have new weights and stand for them all."""
        tags = self.tags[rows]
        tags[:, WEIGHT] = weights
        return self._replace(points=self.points[rows], tags=tags)

    def without_missing_vectors(self, known: Names) -> "Batch":
        """Return the batch without a name such as `v` that stood only for a lack of `v.0`."""
        if self.names is None:
            return self
        all_names = {*self.names, *(known or ())}
        has_values = has_a_value(self.points.T)
        kept = [
            column
            for column, name in enumerate(self.names)
            if has_values[column] or f"{name}.0" not in all_names
        ]
        names = tuple(self.names[column] for column in kept)
        return self._replace(names=names, points=self.points.take(kept, axis=1))

    def in_time_order(self) -> "Batch":
        """Return the batch in an order that depends on times and contents alone."""
        times = self.tags[:, TIME]
        order = times.argsort(kind="stable")
        if not np.diff(times[order]).all():
            order = self._order_with_ties()
        return self._replace(points=self.points.take(order, 0), tags=self.tags.take(order, 0))

    def _order_with_ties(self) -> Ints:
        times = self.tags[:, TIME]
        ties = self.tags[:, TIE].copy()
        lacks_tie = ties == NO_TIE_YET
        ties[lacks_tie] = _ties(np.ascontiguousarray(self.points[lacks_tie]))
        order = np.lexsort((ties, times))
        is_like_the_last = (np.diff(times[order]) == 0) & (np.diff(ties[order]) == 0)
        if is_like_the_last.any():  # Two different points may share a hash.
            contents = [self._ranks_of_texts()] if self.has_texts else self.points.T
            order = np.lexsort((*contents, ties, times))
        return order

    def _ranks_of_texts(self) -> np.ndarray:
        _, ranks = np.unique(self.points[:, 0], return_inverse=True)
        return ranks


def as_column(texts: Sequence[str]) -> np.ndarray:
    """Return texts as a batch's points."""
    return np.array(texts, object).reshape(-1, 1)


def tags_in_order(n_points: int) -> Floats:
    """Return the tags of points that are in their order already, and stand for themselves."""
    return _tags(times=1.0, ties=np.arange(n_points))


def rearranged(points: Floats, old: Names, new: Names, absent: float = 0.0) -> Floats:
    """Return the points with the columns named `new`, which are `absent` if not in `old`."""
    if old == new or old is None or new is None:
        return points
    check_feature_count(len(new))
    columns: dict[Hashable, int] = {name: column for column, name in enumerate(new)}
    moved = np.full((*points.shape[:-1], len(new)), absent)
    moved[..., [columns[name] for name in old]] = points
    return moved


def _ties(contents: Iterable[Any]) -> Floats:
    return np.fromiter(map(zlib.crc32, contents), np.float64) * TIES_PER_HASH


def _tags(times: Any, ties: np.ndarray) -> Floats:
    tags = np.empty((len(ties), N_TAGS))
    tags[:, TIME] = times
    tags[:, TIE] = ties
    tags[:, WEIGHT] = 1.0
    return tags
