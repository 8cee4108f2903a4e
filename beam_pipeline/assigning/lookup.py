"""For bounded input: look the centers up in a side input, which spares a shuffle of the points."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import apache_beam as beam
from apache_beam.transforms.window import TimestampedValue
from apache_beam.utils.timestamp import MIN_TIMESTAMP, Timestamp

from river_lmedian.distributed.labelling.labeller import Labeller, Outcome

from ..common.keys import KeyReader
from ..common.windowing import Clock, rewindowed, unwindowed
from ..common.workarounds import recomputes_side_inputs
from .timeline import Rule, Timeline

MAX_CACHED = 100  # Keys.
N_SHARDS = 16


class _Point(NamedTuple):
    """An element's two parts, its key's identity, and its window's bounds in microseconds."""

    key: Any
    value: Any
    identity: bytes
    start: int
    end: int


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
        point = look_up.locate(element, time, window)
        if isinstance(point, Outcome):
            return (b"", 0), (True, (element, point))
        shard = zlib.crc32(b"%d" % point.start) % N_SHARDS
        # The key and the value are in the element, and would double the size of the shuffle.
        return (point.identity, shard), (True, (element, (point.start, point.end)))

    def copies(identity: bytes, entry: Any) -> Any:
        return [((identity, shard), (False, entry)) for shard in range(N_SHARDS)]

    def labelled(group: tuple[bytes, int], items: Any) -> Iterator[Any]:
        identity, _ = group
        items = list(items)
        timeline = Timeline(entry for is_point, entry in items if not is_point)
        for element, place in (item for is_point, item in items if is_point):
            if isinstance(place, Outcome):
                yield element, place
            else:
                key, value = look_up.keys.split(element)
                start, end = place
                yield element, look_up.outcome(_Point(key, value, identity, start, end), timeline)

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
        point = self.locate(element, timestamp, window)
        if isinstance(point, Outcome):
            yield element, point
        else:
            yield element, self.outcome(point, self._timeline_of(point.identity, all_centers))

    def locate(self, element: Any, timestamp: Any, window: Any) -> _Point | Outcome:
        """Return an element with its key and window, or an outcome that says what is wrong."""
        self.clock.check_window(window, element)
        try:
            key, value = self.keys.split(element)
            _, bounds = self.clock.place(value, timestamp, window)
            identity = self.keys.identity(key)
            return _Point(key, value, identity, bounds.start.micros, bounds.end.micros)
        except Exception as error:
            return Outcome(error=str(error))

    def outcome(self, point: _Point, timeline: Timeline) -> Outcome:
        """Label a point by the centers that its key's timeline has for its window."""
        data = self.rule.centers(timeline, point.start, point.end)
        centers = self.labeller.centers(data, point.key, point.start)
        return self.labeller.outcome(point.value, centers)

    def _timeline_of(self, identity: bytes, all_centers: Any) -> Timeline:
        """Return a key's timeline. The bundle keeps it, since a side input is slow to read."""
        timeline = self.timelines.get(identity)
        if timeline is None:
            if len(self.timelines) >= MAX_CACHED:
                self.timelines.clear()
            timeline = Timeline(all_centers[identity])
            self.timelines[identity] = timeline
        return timeline
