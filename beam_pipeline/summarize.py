"""The parallel half: check the points, and reduce each window before any shuffle."""

import datetime
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import apache_beam as beam
import numpy as np
from apache_beam.transforms.window import GlobalWindow, GlobalWindows
from apache_beam.typehints import typehints
from apache_beam.utils.timestamp import Timestamp
from apache_beam.utils.windowed_value import WindowedValue

from river_lmedian.core.options import REPEATABLE_SEED, DistanceFunction, Options

from .elements import Parser, TimedBlock, is_block, set_aside
from .records import Rejected, WindowSummary
from .summarizing.batch import Batch
from .summarizing.combiner import BUFFERED_VALUES, Accumulator, SummarizeFn, encoded
from .windowing import check_windowing, window_at

MAX_HELD_VALUES = 16 * BUFFERED_VALUES
OVERHEAD = 100  # What an open window costs in memory, counted in values.


class SummarizeWindows(beam.PTransform):
    """Turns windowed `(key, element)` pairs into the input of `LearnMedianDoFn`.

    The output's values are opaque. A bad row fails the job.
    """

    def __init__(
        self,
        n_clusters: int,
        *,
        metric: str | DistanceFunction = Options.metric,
        features: Sequence[Hashable] | None = None,
        seed: int | None = REPEATABLE_SEED,
    ) -> None:
        super().__init__()
        self._options = Options(n_clusters, metric, seed=seed)
        self._parser = Parser(features, metric)

    def expand(self, pairs: Any) -> Any:
        check_windowing(pairs.windowing)
        dofn = SummarizeDoFn(self._options, self._parser, pairs.windowing.windowfn)
        return summaries_of(pairs, dofn)[0]


def key_type(pairs: Any) -> Any:
    """Return the type of a PCollection's keys, as far as it is known."""
    if isinstance(pairs.element_type, typehints.TupleConstraint):
        return pairs.element_type.tuple_types[0]
    return Any


def summaries_of(points: Any, dofn: "SummarizeDoFn") -> tuple[Any, Any]:
    """Return `(key, WindowSummary)` pairs in the global window, and the bad rows if wanted."""
    pair_type = tuple[key_type(points) if dofn.keyed else int, WindowSummary]  # type: ignore[misc,valid-type]
    step = beam.ParDo(dofn).with_output_types(Any if dofn.lenient else pair_type)
    outputs, rejected = points | "Reduce" >> step | "Unwindow" >> unwindowed(), None
    if dofn.lenient:
        outputs, rejected = split_rejected(outputs, pair_type, "Rows")
    return outputs, rejected


def unwindowed() -> beam.PTransform:
    """Return a step into the global window, where no runner drops an element for being late."""
    return beam.WindowInto(GlobalWindows())


def split_rejected(outputs: Any, kept_type: Any, label: str) -> tuple[Any, Any]:
    """Separate the `Rejected` from the rest. Tagged outputs would do, but Dask mixes them up."""
    rejected = beam.FlatMap(lambda x: [x] * isinstance(x, Rejected)).with_output_types(Any)
    kept = beam.FlatMap(lambda x: [x] * (not isinstance(x, Rejected))).with_output_types(kept_type)
    return outputs | f"Kept{label}" >> kept, outputs | f"Rejected{label}" >> rejected


class SummarizeDoFn(beam.DoFn):
    """Runs the CombineFn over each bundle, by key and window.

    This is what a runner does to lift a combiner. It is done by hand because the windowed grouping
    of `CombinePerKey` drops late points without a word, and repeats them in accumulating panes.
    """

    def __init__(
        self,
        options: Options,
        parser: Parser,
        windowfn: Any,
        keyed: bool = True,
        lenient: bool = False,
        timestamp: Callable[[Any], Any] | None = None,
    ) -> None:
        self.combiner, self.parser, self.windowfn = SummarizeFn(options), parser, windowfn
        self.keyed, self.lenient, self.timestamp = keyed, lenient, timestamp

    def start_bundle(self) -> None:
        # By key and end: the accumulator, the window's start, and a stamp for its summary.
        self.open: dict[tuple[Any, type, int], tuple[Accumulator, int, WindowedValue]] = {}
        self.n_values = 0

    def process(
        self,
        element: Any,
        timestamp: Any = beam.DoFn.TimestampParam,
        window: Any = beam.DoFn.WindowParam,
    ) -> Iterator[Any]:
        if type(window) is GlobalWindow and self.timestamp is None and not _is_timed(element):
            raise ValueError("this runner has lost the points' times: pass timestamp=a_function")
        try:
            key, value = checked_pair(element) if self.keyed else (0, element)
            time, own = timestamp.micros, window
            if self.timestamp is not None or type(value) is TimedBlock:
                time = self._time_of(value)
                own = window_at(self.windowfn, time)
            item, rejected = self._read(value, time)
            slot = key, type(key), own.end.micros  # To Beam, 1 and 1.0 are different keys.
            entry = self.open.get(slot)
        except Exception as error:
            item, rejected = None, [Rejected(element, str(error))]
        else:
            if rejected and self.keyed:
                rejected = [row._replace(element=(key, row.element)) for row in rejected]
        if rejected:
            yield from set_aside(rejected, self.lenient)
        if item is None:
            return
        if entry is None:
            stamp = WindowedValue(None, timestamp, [window])
            entry = self.open[slot] = Accumulator(), own.start.micros, stamp
            self.n_values += OVERHEAD
        accumulator, n_held = entry[0], entry[0].n_held
        self.combiner.add_input(accumulator, item)
        self.n_values += (accumulator.n_held - n_held) * (accumulator.width + 3)
        if self.n_values > MAX_HELD_VALUES:
            yield from self.finish_bundle()

    def finish_bundle(self) -> Iterator[WindowedValue]:
        entries = self.open
        self.start_bundle()
        for (key, _, end), (accumulator, start, stamp) in entries.items():
            yield stamp.with_value(
                (key, encoded(start, end, self.combiner.extract_output(accumulator)))
            )

    def _read(self, value: Any, time: int) -> tuple[Any, list[Rejected]]:
        if type(value) is not TimedBlock and not is_block(value):
            return (time, *self.parser.row(value)), []
        timed = type(value) is TimedBlock
        points, rows, rejected = self.parser.block(value.points if timed else value)
        times = value.times[rows] if timed else time
        return Batch.of_block(self.parser.names, times, points) if len(points) else None, rejected

    def _time_of(self, value: Any) -> int:
        if self.timestamp is None:
            return int(value.times[0])
        time = self.timestamp(value)
        if isinstance(time, datetime.datetime):
            time = time.replace(tzinfo=time.tzinfo or datetime.UTC).timestamp()
        return time.micros if isinstance(time, Timestamp) else round(time * 1_000_000)


def _is_timed(element: Any) -> bool:
    return type(element) is TimedBlock or type(element) is tuple and type(element[-1]) is TimedBlock


def checked_pair(element: Any) -> tuple[Any, Any]:
    """Return an element's key, as Beam can encode it, and its value."""
    if not isinstance(element, tuple | list) or len(element) != 2:
        raise ValueError("expected a (key, element) pair")
    key, value = element
    return key.item() if isinstance(key, np.generic) else key, value
