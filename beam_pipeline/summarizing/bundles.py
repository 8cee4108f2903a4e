"""The step that checks the points, and reduces each bundle of them by key and window."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import apache_beam as beam
from apache_beam.utils.timestamp import Timestamp
from apache_beam.utils.windowed_value import WindowedValue

from river_lmedian.distributed.parsers import Parser
from river_lmedian.distributed.records import with_key
from river_lmedian.distributed.summaries.encoding import encoded
from river_lmedian.distributed.summaries.reducers import (
    MAX_HELD_VALUES,
    WINDOW_OVERHEAD,
    Gatherer,
    Reducer,
)

from ..common.keys import KeyReader
from ..common.rejection import set_aside
from ..common.windowing import Clock, unwindowed
from ..common.workarounds import sealed, split_sealed
from ..records import LOGGER, Rejected, WindowSummary


def summaries_of(
    points: Any, reducer: Reducer, parser: Parser, keys: KeyReader, clock: Clock, lenient: bool
) -> tuple[Any, Any]:
    """Return `(key, WindowSummary)` pairs in the global window, and the bad rows if `lenient`."""
    pair_type = tuple[keys.key_type, WindowSummary]  # type: ignore[name-defined]
    step = beam.ParDo(_SummarizeDoFn(reducer, parser, keys, clock, lenient))
    step = step.with_output_types(Any if lenient else pair_type)
    outputs = points | "Reduce" >> step | "Unwindow" >> unwindowed()
    return split_sealed(outputs, pair_type, "Rows") if lenient else (outputs, None)


class _OpenWindow(NamedTuple):
    """A key's window within one bundle."""

    gatherer: Gatherer
    start: int
    stamp: WindowedValue  # The key, with the time and the window of its summary.


class _SummarizeDoFn(beam.DoFn):
    """Gathers each bundle's elements by key and window.

    This is what a runner does to lift a combiner. It is done by hand because the windowed grouping
    of `CombinePerKey` drops late points without a word, and repeats them in accumulating panes.
    """

    def __init__(
        self, reducer: Reducer, parser: Parser, keys: KeyReader, clock: Clock, lenient: bool
    ) -> None:
        self.reducer = reducer
        self.parser = parser
        self.keys = keys
        self.clock = clock
        self.lenient = lenient
        self.n_elements = 0

    def start_bundle(self) -> None:
        self.open: dict[tuple[bytes, int], _OpenWindow] = {}  # By the key's identity, and the end.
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
            time, bounds = self.clock.place(value, timestamp, window)
            slot = self.keys.identity(key), bounds.end.micros
            item, rejected = self.parser.for_learning(value, time)
        except Exception as error:
            yield from map(sealed, set_aside([Rejected(element, str(error))], self.lenient))
            return
        if rejected:
            if self.keys.keyed:
                rejected = [with_key(row, key) for row in rejected]
            yield from map(sealed, set_aside(rejected, self.lenient))
        if item is None:
            return

        if slot not in self.open:
            # The stamp holds the watermark back for the window's centers, so it is never later.
            stamp = WindowedValue(key, Timestamp(micros=min(time, timestamp.micros)), [window])
            self.open[slot] = _OpenWindow(Gatherer(self.reducer), bounds.start.micros, stamp)
            self.n_values += WINDOW_OVERHEAD
        gatherer = self.open[slot].gatherer
        n_values_before = gatherer.n_values
        gatherer.add(item)
        self.n_values += gatherer.n_values - n_values_before
        self.n_elements += 1
        if self.n_values > MAX_HELD_VALUES:
            yield from self.finish_bundle()

    def finish_bundle(self) -> Iterator[WindowedValue]:
        if warning := self.parser.warning(self.n_elements):
            LOGGER.warning("%s", warning)
        windows = self.open
        self.start_bundle()
        for (_, end), window in windows.items():
            summary = encoded(window.start, end, window.gatherer.batches())
            yield window.stamp.with_value((window.stamp.value, summary))
