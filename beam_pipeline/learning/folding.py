"""The serial half for bounded input: gather each key's summaries, sort them, and fold."""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam

from river_lmedian.distributed.files.folder import shared_file_error
from river_lmedian.distributed.files.names import file_name
from river_lmedian.distributed.models.store import ModelStore

from ..common.keys import KeyReader
from ..common.windowing import unwindowed
from ..records import WindowSummary
from .applying import ApplyingDoFn

_ENTRY = tuple[bytes, Any]  # A model's name, and `(key, summary)` or None for an initial model.


def folded(summaries: Any, store: ModelStore, keys: KeyReader, lenient: bool) -> Any:
    """Merge each window's summaries, in parallel, and learn from each key's in one call."""
    fold, pair = _FoldDoFn(store, keys, lenient), tuple[keys.key_type, WindowSummary]  # type: ignore[name-defined]
    finished = fold.reducer.final_summary
    by_file = store.files.are_by_key or not keys.keyed

    def by_window(key: Any, summary: WindowSummary) -> Any:
        return (keys.identity(key), summary.end), (key, summary)

    def by_model(slot: tuple[bytes, int], pairs: Any) -> Any:
        key, _ = keys.split(next(iter(pairs))) if keys.keyed else (0, None)
        # Keys that would share a file must meet, to be refused.
        name = file_name(key).encode() if by_file else slot[0]
        return name, (key, finished(summary for _, summary in pairs))

    entries = (
        summaries
        | "KeyByWindow"
        >> beam.MapTuple(by_window).with_output_types(tuple[tuple[bytes, int], pair])  # type: ignore[valid-type]
        | "GroupByWindow" >> beam.GroupByKey()
        | "Merge" >> beam.MapTuple(by_model).with_output_types(_ENTRY)
    )
    last_ends = []
    if store.files.source and store.files.target:
        if store.forget_after:
            ends = entries | "Ends" >> beam.MapTuple(lambda _, entry: entry[1].end)
            last_ends.append(beam.pvalue.AsList(ends | "LastEnd" >> beam.CombineGlobally(_latest)))
        names = beam.FlatMap(_initial_entries, store, keys.keyed).with_output_types(_ENTRY)
        start = summaries.pipeline | "Once" >> beam.Create([None]) | "Global" >> unwindowed()
        entries = (entries, start | "InitialModels" >> names) | "WithInitial" >> beam.Flatten()
    return (
        entries | "GroupByModel" >> beam.GroupByKey() | fold.typed_step(keys.key_type, *last_ends)
    )


def _latest(ends: Iterable[int | None]) -> int | None:
    return max((end for end in ends if end is not None), default=None)


def _initial_entries(_: None, store: ModelStore, is_keyed: bool) -> list[Any]:
    return [(name.encode(), None) for name in store.files.names_to_carry(is_keyed)]


class _FoldDoFn(ApplyingDoFn):
    """Learns from all of a key's windows at once, with neither state nor timers."""

    def __init__(self, store: ModelStore, keys: KeyReader, lenient: bool) -> None:
        super().__init__(store, keys.keyed, lenient)
        self.keys = keys

    def process(self, group: tuple[bytes, Any], last_end: Iterable[Any] = ()) -> Iterator[Any]:
        if not (pairs := list(filter(None, group[1]))):
            self.store.carry_unless_forgotten(group[0].decode(), _latest(last_end))
            return
        key, *others = {self.keys.identity(key): key for key, _ in pairs}.values()
        if others:
            raise shared_file_error(repr(key), repr(others[0]))
        model = self.store.starting_model(key)
        yield from self.apply(model, key, sorted(summary for _, summary in pairs))
        if self.store.files.target:
            self.store.files.write(name := file_name(key), model.to_bytes(file_name=name))
