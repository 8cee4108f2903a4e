"""The step that checks the points, and reduces each bundle of them by key and window."""

from collections.abc import Iterator
from typing import Any

import apache_beam as beam
import numpy as np
from apache_beam.utils.timestamp import Timestamp
from apache_beam.utils.windowed_value import WindowedValue

from river_lmedian.core import WINDOW_SIZE, Options, are_learnable

from ..common.elements import Parser, TimedBlock, is_block
from ..common.keys import KeyReader
from ..common.rejection import set_aside
from ..common.windowing import Clock, unwindowed
from ..common.workarounds import sealed, split_sealed
from ..records import LOGGER, Rejected, WindowSummary
from .batch import Batch
from .combiner import BUFFERED_VALUES, Accumulator, SummarizeFn, encoded

MAX_HELD_VALUES = 16 * BUFFERED_VALUES
OVERHEAD = 100  # What an open window costs in memory, counted in values.


def summaries_of(
    points: Any, options: Options, parser: Parser, keys: KeyReader, clock: Clock, lenient: bool
) -> tuple[Any, Any]:
    """Return `(key, WindowSummary)` pairs in the global window, and the bad rows if `lenient`."""
    pair_type = tuple[keys.key_type, WindowSummary]  # type: ignore[name-defined]
    step = beam.ParDo(_SummarizeDoFn(options, parser, keys, clock, lenient))
    step = step.with_output_types(Any if lenient else pair_type)
    outputs = points | "Reduce" >> step | "Unwindow" >> unwindowed()
    return split_sealed(outputs, pair_type, "Rows") if lenient else (outputs, None)


class _SummarizeDoFn(beam.DoFn):
    """Runs the CombineFn over each bundle, by key and window.

    This is what a runner does to lift a combiner. It is done by hand because the windowed grouping
    of `CombinePerKey` drops late points without a word, and repeats them in accumulating panes.
    """

    def __init__(
        self, options: Options, parser: Parser, keys: KeyReader, clock: Clock, lenient: bool
    ) -> None:
        self.combiner, self.parser = SummarizeFn(options), parser
        self.keys, self.clock, self.lenient = keys, clock, lenient
        self.n_elements = 0

    def start_bundle(self) -> None:
        # By key and end: the accumulator, the window's start, and the key as it will be emitted.
        self.open: dict[tuple[bytes, int], tuple[Accumulator, int, WindowedValue]] = {}
        self.n_values = 0

    def process(
        self,
        element: Any,
        timestamp: Any = beam.DoFn.TimestampParam,
        window: Any = beam.DoFn.WindowParam,
    ) -> Iterator[Any]:
        self.clock.check_window(window, element)
        try:
            key, value = self.keys.split(element)
            time, own = self.clock.place(value, timestamp, window)
            slot = self.keys.identity(key), own.end.micros
            item, rejected = self._read(value, time)
        except Exception as error:
            item, rejected = None, [Rejected(element, str(error))]
        else:
            if rejected and self.keys.keyed:
                rejected = [row._replace(element=(key, row.element)) for row in rejected]
        if rejected:
            yield from map(sealed, set_aside(rejected, self.lenient))
        if item is None:
            return
        if (entry := self.open.get(slot)) is None:
            # The stamp holds the watermark back for the window's centers, so it is never later.
            stamp = WindowedValue(key, Timestamp(micros=min(time, timestamp.micros)), [window])
            entry = self.open[slot] = Accumulator(), own.start.micros, stamp
            self.n_values += OVERHEAD
        self.n_elements += 1
        accumulator, n_held = entry[0], entry[0].n_held
        self.combiner.add_input(accumulator, item)
        self.n_values += (accumulator.n_held - n_held) * (accumulator.width + 3)
        if self.n_values > MAX_HELD_VALUES:
            yield from self.finish_bundle()

    def finish_bundle(self) -> Iterator[WindowedValue]:
        # A worker sees only a part of a window, which may be too few points to judge by.
        unseen = self.parser.unseen
        if (self.n_elements >= WINDOW_SIZE or unseen.has_a_near_match()) and (
            warning := unseen.warning()
        ):
            LOGGER.warning("%s", warning)
        entries = self.open
        self.start_bundle()
        for (_, end), (accumulator, start, stamp) in entries.items():
            summary = encoded(start, end, self.combiner.extract_output(accumulator))
            yield stamp.with_value((stamp.value, summary))

    def _read(self, value: Any, time: int) -> tuple[Any, list[Rejected]]:
        if type(value) is not TimedBlock and not is_block(value):
            names, packed = self.parser.row(value)
            parser = self.parser
            is_usual = not parser.takes_nan and parser.metric.accepts(packed)
            is_empty = not (
                is_usual or np.all(are_learnable(np.frombuffer(packed)[None], parser.options))
            )
            return None if is_empty else (time, names, packed), []
        timed = type(value) is TimedBlock
        points, rows, rejected = self.parser.block(value.points if timed else value)
        times = value.times[rows] if timed else np.full(len(points), time)
        if not np.all(usable := are_learnable(points, self.parser.options)):
            points, times = points[usable], times[usable]
        return Batch.of_block(self.parser.names, times, points) if len(points) else None, rejected
