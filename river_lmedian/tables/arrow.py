"""Parquet and Arrow. Structs and lists become columns such as `position.lat` and `vector.0`."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .base import MAX_CELLS, Chunk, EmptyTable, Source, TableError, capped, tidy

_LISTS = pa.ListType, pa.LargeListType, pa.FixedSizeListType


def parquet_batches(file: Any) -> Iterator[Any]:
    """Yield a Parquet file's batches, of a size that suits its width, lists included."""
    parquet = pq.ParquetFile(file, buffer_size=2**20, pre_buffer=False)
    if first := next(parquet.iter_batches(100), None):
        yield from parquet.iter_batches(max(10, 8 * MAX_CELLS * len(first) // (1 + first.nbytes)))


def file_batches(file: Any) -> Iterator[Any]:
    """Yield the batches of an Arrow file, which is also known as Feather."""
    reader = pa.ipc.open_file(file)
    yield from map(reader.get_batch, range(reader.num_record_batches))


def stream_batches(file: Any, can_seek: bool) -> Iterator[Any]:
    """Yield the batches of an Arrow stream."""
    if can_seek:
        file.seek(0)
    yield from pa.ipc.open_stream(file)


class Arrow(Source):
    """A list has as many columns as it has items in its first row."""

    place = "row"

    def __init__(self, batches: Callable[[], Iterator[Any]]) -> None:
        self._from_the_start, self._batches = batches, batches()
        self._n_batches, self._n_read = 0, 0
        self._rest = self._first = self._next_batch()
        if self._first is None:
            raise EmptyTable("it has no rows")
        self._lengths: dict[str, int] = {}
        self.names = [tidy(name) for name, _ in self._columns(self._first.slice(0, 100))]

    def rewind(self) -> None:
        if self._n_batches > 1:  # Which a pipe has not reached when it is rewound.
            self._batches = itertools.islice(filter(None, self._from_the_start()), 1, None)
        self._rest, self._n_batches, self._n_read = self._first, 1, 0

    def read(self, n_rows: int) -> Chunk | None:
        if (batch := self._rest or self._next_batch()) is None:
            return None
        n_rows = min(capped(n_rows, len(self.names)), len(batch))
        batch, self._rest = batch.slice(0, n_rows), batch.slice(n_rows)
        first, self._n_read = self._n_read + 1, self._n_read + n_rows
        columns = [cells for _, cells in self._columns(batch)]
        return Chunk(range(first, self._n_read + 1), columns, {})

    def _next_batch(self) -> Any:
        self._n_batches += 1
        try:
            batch = next(filter(None, self._batches), None)
            if batch is not None:
                batch.validate(full=True)  # Arrow trusts a file's offsets, and would crash on them.
        except (pa.ArrowException, MemoryError) as error:  # A damaged length asks for too much.
            raise TableError(
                f"it is truncated or damaged: {str(error) or 'a batch is too large'}"
            ) from None
        return batch

    def _columns(self, batch: Any) -> Iterator[tuple[str, Any]]:
        for name, array in zip(batch.schema.names, batch.columns, strict=True):
            yield from self._flattened(name, array)

    def _flattened(self, name: str, array: Any) -> Iterator[tuple[str, Any]]:
        kind = array.type
        if pa.types.is_struct(kind):
            for field, child in zip(kind, array.flatten(), strict=True):
                yield from self._flattened(f"{name}.{field.name}", child)
        elif isinstance(kind, _LISTS):
            lengths = pc.list_value_length(array).fill_null(0).to_numpy()
            length = self._lengths.setdefault(name, int(lengths[(lengths > 0).argmax()]))
            items, starts = array.flatten(), lengths.cumsum() - lengths
            for i in range(length):  # A list of another length gives empty cells.
                positions = pa.array(starts + i, mask=lengths != length)
                yield from self._flattened(f"{name}.{i}", items.take(positions))
        elif pa.types.is_timestamp(kind) or pa.types.is_date(kind):
            yield name, array.to_numpy(zero_copy_only=False)
        elif (pa.types.is_integer(kind) or pa.types.is_floating(kind)) and not array.null_count:
            yield name, np.asarray(array)
        else:
            yield name, array.to_pylist()
