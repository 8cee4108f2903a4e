"""The serial half for bounded input: gather each key's summaries, sort them, and fold."""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam

from ..common.keys import KeyReader
from ..records import WindowSummary
from .applying import ApplyingDoFn
from .store import ModelStore, file_name, shared_file_error


def folded(summaries: Any, store: ModelStore, keys: KeyReader, lenient: bool) -> Any:
    """Merge each window's summaries, in parallel, and learn from each key's in one call."""
    fold, pair = _FoldDoFn(store, keys, lenient), tuple[keys.key_type, WindowSummary]  # type: ignore[name-defined]
    merged, by_file = fold.combiner.merged, store.has_a_file_for_each_key

    def by_window(key: Any, summary: WindowSummary) -> Any:
        return (keys.identity(key), summary.end), (key, summary)

    def by_model(slot: tuple[bytes, int], pairs: Any) -> Any:
        key, _ = next(iter(pairs))
        # Keys that would share a file must meet, to be refused.
        group = file_name(key).encode() if by_file else slot[0]
        return group, (key, merged(summary for _, summary in pairs))

    return (
        summaries
        | "KeyByWindow"
        >> beam.MapTuple(by_window).with_output_types(tuple[tuple[bytes, int], pair])  # type: ignore[valid-type]
        | "GroupByWindow" >> beam.GroupByKey()
        | "Merge" >> beam.MapTuple(by_model).with_output_types(tuple[bytes, pair])  # type: ignore[valid-type]
        | "GroupByModel" >> beam.GroupByKey()
        | fold.typed_step(keys.key_type)
    )


class _FoldDoFn(ApplyingDoFn):
    """Learns from all of a key's windows at once, with neither state nor timers."""

    def __init__(self, store: ModelStore, keys: KeyReader, lenient: bool) -> None:
        super().__init__(store, keys.keyed, lenient)
        self.keys = keys

    def process(self, group: tuple[bytes, Iterable[tuple[Any, WindowSummary]]]) -> Iterator[Any]:
        pairs = list(group[1])
        key, *others = {self.keys.identity(key): key for key, _ in pairs}.values()
        if others:
            raise shared_file_error(repr(key), repr(others[0]))
        model = self.store.first(key)
        yield from self.apply(model, key, sorted(summary for _, summary in pairs))
        if self.store.target:
            self.store.save(key, model.to_bytes())
