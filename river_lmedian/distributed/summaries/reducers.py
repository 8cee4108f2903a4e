"""Gathering a window's rows into batches of bounded size, in any order and any grouping."""

import itertools
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints, Weighted
from ...core.inputs.columns import Names
from ...core.readers.reducing import reduce_batch
from ...core.records.options import Options
from ...texts import Settings
from ...texts.clusters import blank_centers
from .batch import N_TAGS, VALUE_SIZE, Batch
from .encoding import WindowSummary, decoded, encoded

# A sample has so many points, or so many for each cluster if that is more. Its centers then cost
# within 1% of the whole window's. A batch of up to twice that size stays whole.
SAMPLE_SIZE = 4096
POINTS_PER_CLUSTER = 64
BUFFERED_VALUES = 2**19  # What a window may hold first. Reducing seldom costs less, and loses less.
MAX_HELD_VALUES = 2**23  # Beyond these 64 MB in all its windows, a worker sends its summaries off.
WINDOW_OVERHEAD = 100  # What an open window costs in memory, counted in values.


class Row(NamedTuple):
    """One checked row."""

    time: int
    names: Names
    content: Any  # The bytes of a point's floats, or a text.


class Reducer(ABC):
    """Joins a window's batches, and replaces one that is too large by a weighted sample.

    A window has one batch, unless unnamed points differ in length. Only the model can say which
    length is right.
    """

    def __init__(self, size: int, seed: int | None, absent: float) -> None:
        """`absent` is the value of a feature that a point lacks."""
        self.size = size
        self._seed = seed
        self._absent = absent

    @abstractmethod
    def batches_of(self, rows: Sequence[Row]) -> list[Batch]:
        """Return single rows as batches."""

    @abstractmethod
    def sample_of(self, batch: Batch, rng: np.random.Generator) -> Batch:
        """Return about `size` weighted points that stand for a larger batch."""

    def reduced(self, batches: Iterable[Batch]) -> list[Batch]:
        """Return the batches joined, and as a sample if they are too large."""
        by_width = defaultdict[int, list[Batch]](list)
        for batch in batches:
            width = batch.points.shape[1] if batch.names is None else 0  # Names settle any width.
            by_width[width].append(batch)
        joined = (Batch.joined(by_width[width], self._absent) for width in sorted(by_width))
        return list(map(self._within_size, joined))

    def combined(self, summaries: Iterable[WindowSummary]) -> list[Batch]:
        """Return the batches for all the summaries of one window."""
        gatherer = Gatherer(self)
        for summary in summaries:
            for batch in decoded(summary):
                gatherer.add(batch)
        return gatherer.batches()

    def merged(self, summaries: Iterable[WindowSummary]) -> WindowSummary:
        """Return one summary for all those of one window."""
        others = iter(summaries)
        first = next(others)
        second = next(others, None)
        if second is None:
            return first
        batches = self.combined(itertools.chain([first, second], others))
        return encoded(first.start, first.end, batches)

    def final_summary(self, summaries: Iterable[WindowSummary]) -> WindowSummary:
        """Return the last summary of a window. Its points are sorted by time, and keep no times."""
        others = iter(summaries)
        first = next(others)
        batches = self.combined(itertools.chain([first], others))
        in_order = [batch.in_time_order() for batch in batches]
        return encoded(first.start, first.end, in_order, is_finished=True)

    def _within_size(self, batch: Batch) -> Batch:
        if len(batch.points) <= 2 * self.size:
            return batch
        seeds = None if self._seed is None else [self._seed, batch.n_points]
        return self.sample_of(batch, np.random.default_rng(seeds))


class Gatherer:
    """One window's rows so far. It reduces them whenever they take too much memory."""

    def __init__(self, reducer: Reducer) -> None:
        self._reducer = reducer
        self._rows: list[Row] = []  # Single ones, which are cheaper to add than batches.
        self._batches: list[Batch] = []
        self.n_held = 0
        self.n_values = 0

    def add(self, item: Row | Batch) -> None:
        """Take a row, or a batch of them."""
        if isinstance(item, Batch):
            self._batches.append(item)
            self.n_held += len(item.points)
            self.n_values += item.n_values
        else:
            self._rows.append(item)
            self.n_held += 1
            self.n_values += len(item.content) // VALUE_SIZE + N_TAGS
        if self.n_values > BUFFERED_VALUES and self.n_held > 4 * self._reducer.size:
            self._batches = self.batches()
            self._rows = []
            self.n_held = sum(len(batch.points) for batch in self._batches)
            self.n_values = sum(batch.n_values for batch in self._batches)

    def batches(self) -> list[Batch]:
        """Return all that it has taken, reduced."""
        singles = self._reducer.batches_of(self._rows) if self._rows else []
        return self._reducer.reduced(self._batches + singles)


class PointReducer(Reducer):
    """Its sample is a coreset, in which small far clusters survive."""

    def __init__(self, options: Options) -> None:
        size = max(SAMPLE_SIZE, POINTS_PER_CLUSTER * options.most_clusters)
        super().__init__(size, options.seed, absent=math.nan if options.takes_nan else 0.0)
        self._options = options

    def batches_of(self, rows: Sequence[Row]) -> list[Batch]:
        by_layout = defaultdict[tuple[Names, int], list[Row]](list)
        for row in rows:
            by_layout[row.names, len(row.content)].append(row)
        batches = []
        for (names, _), alike in by_layout.items():
            packed = bytearray().join(row.content for row in alike)
            points = np.frombuffer(packed).reshape(len(alike), -1)
            batches.append(Batch.of_points(names, [row.time for row in alike], points))
        return batches

    def sample_of(self, batch: Batch, rng: np.random.Generator) -> Batch:
        points = Weighted(batch.points, batch.weights)
        rows, weights = reduce_batch(self._options, points, batch.names, self.size, rng)
        return batch.sampled(rows, weights)


class TextReducer(Reducer):
    """It first keeps one of all the texts with the same tokens, and only then draws a sample.

    A log has few distinct lines once their values are masked, so even its rarest kind survives.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(SAMPLE_SIZE, settings.seed, absent=0.0)
        self._settings = settings

    def batches_of(self, rows: Sequence[Row]) -> list[Batch]:
        times = [row.time for row in rows]
        return [Batch.of_texts(rows[0].names, times, [row.content for row in rows])]

    def sample_of(self, batch: Batch, rng: np.random.Generator) -> Batch:
        batch = batch.in_time_order()
        tokens_of = blank_centers(self._settings).tokens
        first_rows: dict[Any, int] = {}
        firsts = [
            first_rows.setdefault(tokens_of(text), row) for row, text in enumerate(batch.texts)
        ]
        sums = np.bincount(firsts, batch.weights).astype(float)
        distinct = np.flatnonzero(sums)
        drawn, weights = _priority_sample(sums[distinct], self.size, rng)
        return batch.sampled(distinct[drawn], weights)


def _priority_sample(weights: Floats, size: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Return at most `size` positions, and weights that keep any part's sum on average.

    Heavy items are sure to be drawn (Duffield, Lund and Thorup, 2007).
    """
    if len(weights) <= size:
        return np.arange(len(weights)), weights
    priorities = weights / (1 - rng.random(len(weights)))
    ranked = np.argsort(-priorities)
    drawn = ranked[:size]
    new_weights = np.maximum(weights[drawn], priorities[ranked[size]])
    return drawn, new_weights * (weights.sum() / new_weights.sum())
