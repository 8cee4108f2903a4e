"""For bounded input: look the centers up in a side input, which spares a shuffle of the points."""

from collections.abc import Iterator
from typing import Any

import apache_beam as beam

from ..common.keys import KeyReader
from ..common.windowing import Clock, unwindowed
from .labelling import Labeller, Outcome
from .timeline import Rule, Timeline

MAX_CACHED = 100  # Keys.


def looked_up(
    points: Any, centers: Any, labeller: Labeller, keys: KeyReader, clock: Clock, rule: Rule
) -> Any:
    """Return `(element, Outcome)`. The centers are `(key's identity, (end, bytes))`."""
    side_input = beam.pvalue.AsMultiMap(centers | "UnwindowCenters" >> unwindowed())
    step = beam.ParDo(_LookUpDoFn(labeller, keys, clock, rule), side_input)
    return points | "Label" >> step.with_output_types(tuple[points.element_type or Any, Any])  # type: ignore[misc]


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
            identity, (_, own) = self.keys.identity(key), self.clock.place(value, timestamp, window)
        except Exception as error:
            yield element, Outcome(error=str(error))
            return
        if (timeline := self.timelines.get(identity)) is None:
            if len(self.timelines) >= MAX_CACHED:
                self.timelines.clear()
            timeline = self.timelines[identity] = Timeline(all_centers[identity])
        data = self.rule.centers(timeline, own.start.micros, own.end.micros)
        yield element, self.labeller.outcome(value, self.labeller.decoded(data))
