"""The serial half, for bounded input: gather each key's summaries, sort them, and fold."""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import TimestampedValue

from river_lmedian.core.warmup import warm_up

from ..records import Rejected, WindowSummary
from ..summarize import key_type
from ..summarizing.combiner import SummarizeFn
from ..windowing import last_millisecond
from .model import KeyModel
from .store import ModelStore


class ApplyingDoFn(beam.DoFn):
    """What the bounded and the stateful path share."""

    def __init__(self, store: ModelStore, keyed: bool, lenient: bool) -> None:
        self._store, self._keyed, self._lenient = store, keyed, lenient
        self._combiner = SummarizeFn(store.options)

    def setup(self) -> None:
        warm_up(self._store.options)

    def _apply(self, model: KeyModel, key: Any, parts: list[WindowSummary]) -> Iterator[Any]:
        start, end, _ = parts[0]
        for result in model.apply(start, end, self._combiner.combined(parts), self._lenient):
            if not isinstance(result, Rejected):
                yield TimestampedValue(
                    (key, result) if self._keyed else result, last_millisecond(end)
                )
            else:
                yield result._replace(element=(key, result.element)) if self._keyed else result


class FoldDoFn(ApplyingDoFn):
    """Learns from all of a key's windows at once, with neither state nor timers."""

    def process(self, element: tuple[Any, Iterable[WindowSummary]]) -> Iterator[Any]:
        key, summaries = element
        model = self._store.first(key)
        for summary in sorted(summaries):
            yield from self._apply(model, key, [summary])
        if self._store.target:
            self._store.save(key, model.to_bytes())

    def gather(self, summaries: Any) -> Any:
        """Merge each window's summaries, in parallel, and bring each key's together."""
        key, merged = key_type(summaries), self._combiner.merged
        by_window = beam.MapTuple(lambda key, summary: ((key, summary.end), summary))
        merge = beam.MapTuple(lambda slot, parts: (slot[0], merged(parts)))
        return (
            summaries
            | "KeyByWindow" >> by_window.with_output_types(tuple[tuple[key, int], WindowSummary])  # type: ignore[valid-type]
            | "GroupByWindow" >> beam.GroupByKey()
            | "Merge" >> merge.with_output_types(tuple[key, WindowSummary])  # type: ignore[valid-type]
            | "GroupByModel" >> beam.GroupByKey()
        )
