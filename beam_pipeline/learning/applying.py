"""What the bounded and the stateful path share."""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import TimestampedValue

from river_lmedian.core import warm_up

from ..common.backlog import by_window
from ..common.windowing import last_millisecond
from ..common.workarounds import sealed
from ..records import Rejected, WindowResult, WindowSummary
from ..summarizing.combiner import SummarizeFn
from .lateness import came_on_time, unmarked
from .model import KeyModel
from .store import ModelStore


class ApplyingDoFn(beam.DoFn):
    """Emits `(key, WindowResult)` for each window and, if `lenient`, sealed rows too."""

    def __init__(self, store: ModelStore, keyed: bool, lenient: bool) -> None:
        self.store, self.keyed, self.lenient = store, keyed, lenient
        self.combiner = SummarizeFn(store.options)

    def setup(self) -> None:
        warm_up(self.store.options)

    def apply(self, model: KeyModel, key: Any, summaries: Iterable[WindowSummary]) -> Iterator[Any]:
        """Learn from summaries that are in the order of their windows."""
        for parts in by_window(summaries):
            start, end, _ = parts[0]
            batches, is_on_time = self.combiner.combined(unmarked(parts)), came_on_time(parts)
            if batches and is_on_time and self.store.is_forgotten(model, start):
                model.become(self.store.afresh(key, start))
            for result in model.apply(start, end, batches, self.lenient, is_on_time):
                if not isinstance(result, Rejected):
                    yield TimestampedValue((key, self.shown(result)), last_millisecond(end))
                elif self.keyed:
                    yield sealed(result._replace(element=(key, result.element)))
                else:
                    yield sealed(result)

    def shown(self, result: WindowResult) -> Any:
        """Return what is emitted of a result."""
        return result

    def typed_step(self, key_type: Any, *side_inputs: Any) -> beam.PTransform:
        """Return this DoFn as a step whose keys keep their coder, unless `key_type` is None."""
        output_type = Any if self.lenient or key_type is None else tuple[key_type, Any]
        return "Learn" >> beam.ParDo(self, *side_inputs).with_output_types(output_type)
