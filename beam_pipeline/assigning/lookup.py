"""For bounded input: look the centers up in a side input, which spares a shuffle of the points."""

import zlib
from collections.abc import Callable, Iterator
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import TimestampedValue
from apache_beam.utils.timestamp import MIN_TIMESTAMP, Timestamp

from ..common.keys import KeyReader
from ..common.windowing import Clock, rewindowed, unwindowed
from ..common.workarounds import recomputes_side_inputs
from .labelling import Labeller, Outcome
from .timeline import Rule, Timeline

MAX_CACHED = 100  # Keys.
N_SHARDS = 16

Place = (
    tuple[bytes, int, int] | Outcome
)  # A key's identity and a window's bounds, or what is wrong.


def looked_up(
    points: Any, centers: Any, labeller: Labeller, keys: KeyReader, clock: Clock, rule: Rule
) -> Any:
    """Return `(element, Outcome)`. The centers are `(key's identity, (end, bytes))`."""
    look_up, element_type = _LookUpDoFn(labeller, keys, clock, rule), points.element_type or Any
    centers, output_type = centers | "UnwindowCenters" >> unwindowed(), tuple[element_type, Any]  # type: ignore[valid-type]
    if recomputes_side_inputs(points.pipeline):
        return _grouped(points, centers, look_up, output_type)
    step = beam.ParDo(look_up, beam.pvalue.AsMultiMap(centers))
    if clock.timestamp:  # Before the wait for the side input, which lets the watermark move on.
        stamp = beam.Map(_stamped, keys, clock).with_output_types(element_type)
        points = points | "Stamp" >> stamp | "Rewindow" >> rewindowed(points.windowing)
    return points | "Label" >> step.with_output_types(output_type)


def _grouped(points: Any, centers: Any, look_up: "_LookUpDoFn", output_type: Any) -> Any:
    """Bring the points and copies of their centers together by a shuffle."""

    def placed(
        element: Any, time: Any = beam.DoFn.TimestampParam, window: Any = beam.DoFn.WindowParam
    ) -> Any:
        place = look_up.place(element, time, window)
        identity, start = (b"", 0) if isinstance(place, Outcome) else place[:2]
        return (identity, zlib.crc32(b"%d" % start) % N_SHARDS), (True, (element, place))

    def copies(identity: bytes, entry: Any) -> Any:
        return [((identity, shard), (False, entry)) for shard in range(N_SHARDS)]

    def labelled(_: Any, items: Any) -> Iterator[Any]:
        items = list(items)
        timeline = Timeline(entry for is_point, entry in items if not is_point)
        for element, place in (item for is_point, item in items if is_point):
            yield element, look_up.outcome(element, place, lambda _: timeline)

    item = tuple[tuple[bytes, int], Any]
    return (
        (
            points | "Place" >> beam.Map(placed).with_output_types(item) | unwindowed(),
            centers | "Copy" >> beam.FlatMapTuple(copies).with_output_types(item),
        )
        | beam.Flatten()
        | beam.GroupByKey()
        | "Label" >> beam.FlatMapTuple(labelled).with_output_types(output_type)
        | "Rewindow" >> rewindowed(points.windowing)
    )


def _stamped(element: Any, keys: KeyReader, clock: Clock) -> Any:
    try:
        time, _ = clock.place(keys.split(element)[1], MIN_TIMESTAMP, None)
    except Exception:
        return element  # It is reported when it is labelled.
    return TimestampedValue(element, Timestamp(micros=time))


class _LookUpDoFn(beam.DoFn):
    def __init__(self, labeller: Labeller, keys: KeyReader, clock: Clock, rule: Rule) -> None:
        self.labeller, self.keys, self.clock, self.rule = labeller, keys, clock, rule

    def start_bundle(self) -> None:
        self.timelines: dict[bytes, Timeline] = {}

    def process(
        self,
        element: Any,
        all_centers: Any,
        timestamp: Any = beam.DoFn.TimestampParam,
        window: Any = beam.DoFn.WindowParam,
    ) -> Iterator[Any]:
        def timeline_of(identity: bytes) -> Timeline:
            if (timeline := self.timelines.get(identity)) is None:
                if len(self.timelines) >= MAX_CACHED:
                    self.timelines.clear()
                timeline = self.timelines[identity] = Timeline(all_centers[identity])
            return timeline

        yield element, self.outcome(element, self.place(element, timestamp, window), timeline_of)

    def place(self, element: Any, timestamp: Any, window: Any) -> Place:
        self.clock.check_window(window, element)
        try:
            key, value = self.keys.split(element)
            _, own = self.clock.place(value, timestamp, window)
            return self.keys.identity(key), own.start.micros, own.end.micros
        except Exception as error:
            return Outcome(error=str(error))

    def outcome(
        self, element: Any, place: Place, timeline_of: Callable[[bytes], Timeline]
    ) -> Outcome:
        if isinstance(place, Outcome):
            return place
        (identity, start, end), (key, value) = place, self.keys.split(element)
        data = self.rule.centers(timeline_of(identity), start, end)
        return self.labeller.outcome(value, self.labeller.centers(data, key, start))
