"""The CombineFn that reduces a window, and the encoding of its result."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import TypeAlias

import apache_beam as beam

from river_lmedian.core import Checkpoint, Names, Options, saved_names

from ..records import WindowSummary
from .batch import Batch, tags_in_order

Row: TypeAlias = tuple[int, Names, bytes]  # A time in microseconds, and what `Parser.row` returns.

BUFFERED_VALUES = 2**19  # Reducing seldom costs less, and loses less.


class Accumulator:
    """Single rows, which are cheap to add, and batches."""

    def __init__(self) -> None:
        self.rows: dict[tuple[Names, int], tuple[list[int], list[bytes]]] = {}
        self.batches: list[Batch] = []
        self.n_held = 0
        self.width = 1


class SummarizeFn(beam.CombineFn):
    """Reduces rows and batches to a list of batches of bounded size, in any order and grouping.

    The list has one batch, unless unnamed points differ in length. Only the model can say which
    length is right.
    """

    def __init__(self, options: Options) -> None:
        self.options, self.size = options, max(4096, 64 * options.most_clusters)

    def create_accumulator(self) -> Accumulator:
        return Accumulator()

    def add_input(self, accumulator: Accumulator, element: Row | Batch) -> Accumulator:
        if isinstance(element, Batch):
            accumulator.batches.append(element)
            accumulator.n_held += len(element.points)
            accumulator.width = max(accumulator.width, element.points.shape[1])
        else:
            time, names, packed = element
            if (group := accumulator.rows.get((names, len(packed)))) is None:
                group = accumulator.rows[names, len(packed)] = [], []
                accumulator.width = max(accumulator.width, len(packed) // 8)
            group[0].append(time)
            group[1].append(packed)
            accumulator.n_held += 1
        n_held = accumulator.n_held
        if n_held > 4 * self.size and n_held * (accumulator.width + 3) > BUFFERED_VALUES:
            return self.compact(accumulator)
        return accumulator

    def merge_accumulators(self, accumulators: Iterable[Accumulator]) -> Accumulator:
        merged = Accumulator()
        for accumulator in accumulators:
            for batch in self._gathered(accumulator):
                merged = self.add_input(merged, batch)
        return merged

    def compact(self, accumulator: Accumulator) -> Accumulator:
        accumulator.batches, accumulator.rows = self.extract_output(accumulator), {}
        accumulator.n_held = sum(len(batch.points) for batch in accumulator.batches)
        return accumulator

    def extract_output(self, accumulator: Accumulator) -> list[Batch]:
        return [
            batch.reduced(self.size, self.options) if len(batch.points) > 2 * self.size else batch
            for batch in self._gathered(accumulator)
        ]

    def combined(self, summaries: Iterable[WindowSummary]) -> list[Batch]:
        """Return the batches for all the summaries of one window."""
        return self.apply(batch for summary in summaries for batch in decoded(summary))

    def merged(self, summaries: Iterable[WindowSummary]) -> WindowSummary:
        """Return one summary for all those of one window."""
        others = iter(summaries)
        first, second = next(others), next(others, None)
        if second is None:
            return first
        return encoded(first.start, first.end, self.combined(chain([first, second], others)))

    def finished(self, summaries: Iterable[WindowSummary]) -> WindowSummary:
        """Return the last summary of a window. Its points are sorted by time, and keep no times."""
        first = next(others := iter(summaries))
        batches = [batch.in_time_order() for batch in self.combined(chain([first], others))]
        return encoded(first.start, first.end, batches, is_finished=True)

    def _gathered(self, accumulator: Accumulator) -> list[Batch]:
        singles = [Batch.of_rows(names, *group) for (names, _), group in accumulator.rows.items()]
        groups: dict[int, list[Batch]] = {}
        for batch in accumulator.batches + singles:
            groups.setdefault(batch.points.shape[1] if batch.names is None else 0, []).append(batch)
        absent = math.nan if self.options.takes_nan else 0.0
        return [Batch.joined(group, absent) for _, group in sorted(groups.items())]


def encoded(start: int, end: int, batches: list[Batch], is_finished: bool = False) -> WindowSummary:
    """Return the batches in the core's versioned format, since Beam keeps them in its state."""
    checkpoint = Checkpoint({"batches": []}, {})
    for i, batch in enumerate(batches):
        names = None if batch.names is None else saved_names.encoded(batch.names)
        checkpoint.header["batches"].append({"names": names, "n_points": batch.n_points})
        checkpoint.arrays[f"{i}.points"] = batch.points
        if not is_finished or batch.n_points > len(batch.points):
            checkpoint.arrays[f"{i}.tags"] = batch.tags
    return WindowSummary(start, end, checkpoint.to_bytes())


def decoded(summary: WindowSummary) -> list[Batch]:
    """Undo `encoded`."""
    header, arrays = Checkpoint.from_bytes(summary.data, "a window's summary")
    return [
        Batch(
            saved_names.decoded(entry["names"]),
            arrays[f"{i}.points"],
            arrays[f"{i}.tags"] if f"{i}.tags" in arrays else tags_in_order(entry["n_points"]),
            entry["n_points"],
        )
        for i, entry in enumerate(header["batches"])
    ]
