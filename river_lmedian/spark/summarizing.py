"""The parallel half: a partition's rows to a summary for each key and window."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..core.base.arrays import Ints
from ..distributed.models.key_model import Recipe
from ..distributed.parsers import PointParser
from ..distributed.summaries.batch import Batch
from ..distributed.summaries.encoding import encoded
from ..distributed.summaries.reducers import MAX_HELD_VALUES, WINDOW_OVERHEAD, Gatherer, Row
from .reading import distinct, groups_of, read_points

# Arrow's small batches are joined up to so many bytes. With many keys, each of them would have only
# a few rows of each, and Python would spend its time on those.
CHUNK_BYTES = 2**24
MAX_TIME = 2**62  # The end of any earlier time's window still fits 64 bits.
MAX_REASONS = 100  # For bad rows of one partition. A reason may quote a value, so they have no end.

SCHEMA = pa.schema(
    {
        "key": pa.string(),
        "start": pa.int64(),
        "end": pa.int64(),
        "latest": pa.int64(),
        "n_rows": pa.int64(),
        "data": pa.binary(),
        "reason": pa.string(),
    }
)


class Part(NamedTuple):
    """A row of `SCHEMA`: some of a window's rows, or else a count of bad rows with their reason."""

    key: str | None
    start: int = 0
    end: int = 0
    latest: int = 0  # The time of its last row.
    n_rows: int = 0
    data: bytes = b""
    reason: str = ""


@dataclass
class _OpenWindow:
    gatherer: Gatherer
    latest: int


def summarized(
    batches: Iterator[pa.RecordBatch], recipe: Recipe, length: int
) -> Iterator[pa.RecordBatch]:
    """Yield the `Part`s of a partition, for windows of this length."""
    summarizer = _Summarizer(recipe, length)
    for chunk in _chunks(batches):
        summarizer.add(chunk)
        if summarizer.n_values > MAX_HELD_VALUES:
            yield from summarizer.output()
            summarizer = _Summarizer(recipe, length)
    yield from summarizer.output()


def _chunks(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    held = []
    n_bytes = 0
    for batch in filter(len, batches):
        held.append(batch)
        n_bytes += batch.nbytes
        if n_bytes > CHUNK_BYTES:
            yield pa.concat_batches(held)
            held = []
            n_bytes = 0
    if held:
        yield pa.concat_batches(held)


class _Summarizer:
    """Gathers rows by key and window, and counts the bad ones."""

    def __init__(self, recipe: Recipe, length: int) -> None:
        self._parser = recipe.parser()
        self._reducer = recipe.reducer()
        self._length = length
        self._windows: dict[tuple[str, int], _OpenWindow] = {}  # By the key and the start.
        self._bad = Counter[tuple[str | None, str]]()  # By the key and the reason.
        self._reasons: set[str] = set()

    @property
    def n_values(self) -> int:
        """About how much memory it takes, in values."""
        return sum(window.gatherer.n_values + WINDOW_OVERHEAD for window in self._windows.values())

    def add(self, chunk: pa.RecordBatch) -> None:
        """Take rows with a `key`, a `time`, and a struct of `values`."""
        keys, key_positions = distinct(chunk["key"])
        times = chunk["time"].fill_null(MAX_TIME).to_numpy()
        has_time = (times > -MAX_TIME) & (times < MAX_TIME)
        has_key = chunk["key"].is_valid().to_numpy(zero_copy_only=False)
        for row in np.flatnonzero(~(has_time & has_key)):
            key = keys[key_positions[row]]
            self._reject(key, "it has no key" if key is None else "it has no time")

        is_left = has_time & has_key
        if isinstance(self._parser, PointParser):
            points = read_points(chunk["values"], self._parser)
            plain = np.flatnonzero(is_left & points.is_plain)
            for group in groups_of(key_positions[plain], times[plain] // self._length):
                rows = plain[group]
                batch = Batch.of_points(points.names, times[rows], points.values.take(rows, 0))
                self._keep(keys[key_positions[rows[0]]], times[rows].max().item(), batch)
            is_left &= ~points.is_plain
        self._add_one_by_one(chunk, np.flatnonzero(is_left))

    def output(self) -> Iterator[pa.RecordBatch]:
        """Yield all that it holds."""
        parts = [Part(key, n_rows=n, reason=reason) for (key, reason), n in self._bad.items()]
        for (key, start), window in self._windows.items():
            batches = window.gatherer.batches()
            summary = encoded(start, start + self._length, batches)
            n_rows = sum(batch.n_points for batch in batches)
            parts.append(Part(key, start, summary.end, window.latest, n_rows, summary.data))
        if parts:
            yield pa.RecordBatch.from_pylist([part._asdict() for part in parts], SCHEMA)

    def _add_one_by_one(self, chunk: pa.RecordBatch, rows: Ints) -> None:
        for row in chunk.take(rows).to_pylist():
            try:
                item = self._parser.for_learning(row["values"], row["time"]).item
            except Exception as error:
                self._reject(row["key"], str(error))
                continue
            if item is None:
                self._reject(row["key"], "it has no value to learn from")
            else:
                self._keep(row["key"], row["time"], item)

    def _keep(self, key: str, latest: int, item: Row | Batch) -> None:
        """Add rows of one window, of which the last has this time."""
        slot = key, latest - latest % self._length
        if slot not in self._windows:
            self._windows[slot] = _OpenWindow(Gatherer(self._reducer), latest)
        window = self._windows[slot]
        window.gatherer.add(item)
        window.latest = max(window.latest, latest)

    def _reject(self, key: str | None, reason: str) -> None:
        if len(self._reasons) < MAX_REASONS:
            self._reasons.add(reason)
        self._bad[key, reason if reason in self._reasons else "one of many other reasons"] += 1
