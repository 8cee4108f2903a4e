"""For bounded input: look the centers up in a side input, which spares a shuffle of the points."""

from collections.abc import Iterator
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import TimestampedValue
from apache_beam.utils.timestamp import MIN_TIMESTAMP, Timestamp

from ..common.keys import KeyReader
from ..common.windowing import Clock, rewindowed, unwindowed
from .labelling import Labeller, Outcome
from .timeline import Rule, Timeline

MAX_CACHED = 100  # Keys.


def looked_up(
    points: Any, centers: Any, labeller: Labeller, keys: KeyReader, clock: Clock, rule: Rule
) -> Any:
    """Return `(element, Outcome)`. The centers are `(key's identity, (end, bytes))`."""
    side_input = beam.pvalue.AsMultiMap(centers | "UnwindowCenters" >> unwindowed())
    step = beam.ParDo(_LookUpDoFn(labeller, keys, clock, rule), side_input)
    element_type = points.element_type or Any
    if clock.timestamp:  # Before the wait for the side input, which lets the watermark move on.
        stamp = beam.Map(_stamped, keys, clock).with_output_types(element_type)
        points = points | "Stamp" >> stamp | "Rewindow" >> rewindowed(points.windowing)
    return points | "Label" >> step.with_output_types(tuple[element_type, Any])  # type: ignore[valid-type]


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
        self.clock.check_window(window, element)
        try:
            key, value = self.keys.split(element)
            identity, (_, own) = (
                self.keys.identity(key),
                self.clock.place(value, timestamp, window),
            )
        except Exception as error:
            yield element, Outcome(error=str(error))
            return
        if (timeline := self.timelines.get(identity)) is None:
            if len(self.timelines) >= MAX_CACHED:
                self.timelines.clear()
            timeline = self.timelines[identity] = Timeline(all_centers[identity])
        data = self.rule.centers(timeline, own.start.micros, own.end.micros)
        centers = self.labeller.centers(data, key, own.start.micros)
        yield element, self.labeller.outcome(value, centers)
