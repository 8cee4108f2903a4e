"""What the bounded and the stateful path share."""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import TimestampedValue

from river_lmedian.distributed.models.key_model import KeyModel, Unused
from river_lmedian.distributed.models.store import ModelStore
from river_lmedian.distributed.records import with_key
from river_lmedian.distributed.summaries.encoding import by_window

from ..common.rejection import set_aside
from ..common.windowing import last_millisecond
from ..common.workarounds import sealed
from ..records import LATE, LOGGER, POINTS, WINDOWS, Rejected, WindowResult, WindowSummary
from .lateness import came_on_time, unmarked


class ApplyingDoFn(beam.DoFn):
    """Emits `(key, WindowResult)` for each window and, if `lenient`, sealed rows too."""

    def __init__(self, store: ModelStore, keyed: bool, lenient: bool) -> None:
        self.store = store
        self.keyed = keyed
        self.lenient = lenient
        self.reducer = store.recipe.reducer()

    def setup(self) -> None:
        self.store.warm_up()

    def apply(self, model: KeyModel, key: Any, summaries: Iterable[WindowSummary]) -> Iterator[Any]:
        """Learn from summaries that are in the order of their windows."""
        for parts in by_window(summaries):
            start, end, _ = parts[0]
            batches = self.reducer.combined(unmarked(parts))
            is_on_time = came_on_time(parts)
            if batches and is_on_time and self.store.is_forgotten(model.applied, start):
                model.become(self.store.model_after_forgetting(key, start))
            for outcome in model.apply(start, end, batches, is_on_time):
                if isinstance(outcome, Unused):
                    for row in self._rejected(outcome):
                        yield sealed(with_key(row, key) if self.keyed else row)
                else:
                    _count(outcome)
                    yield TimestampedValue((key, self.shown(outcome)), last_millisecond(end))

    def _rejected(self, unused: Unused) -> Iterable[Rejected]:
        """Count the points. Unless `lenient`, late ones are logged, and bad ones fail the job."""
        if not unused.is_late:
            return set_aside(unused.rows(), self.lenient)
        LATE.inc(unused.batch.n_points)
        if self.lenient:
            return unused.rows()
        LOGGER.warning("%d points are %s", unused.batch.n_points, unused.reason)
        return ()

    def shown(self, result: WindowResult) -> Any:
        """Return what is emitted of a result."""
        return result

    def typed_step(self, key_type: Any, *side_inputs: Any) -> beam.PTransform:
        """Return this DoFn as a step whose keys keep their coder, unless `key_type` is None."""
        output_type = Any if self.lenient or key_type is None else tuple[key_type, Any]
        return "Learn" >> beam.ParDo(self, *side_inputs).with_output_types(output_type)


def _count(result: WindowResult) -> None:
    POINTS.inc(result.report.n_points)
    WINDOWS.inc()
    if result.warning:
        LOGGER.warning("%s", result.warning)
