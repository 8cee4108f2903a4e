"""Parquet. Structs and lists become columns such as `position.lat` and `vector.0`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .base import MAX_CELLS, Chunk, EmptyTable, TableError, tidy

_LISTS = pa.ListType, pa.LargeListType, pa.FixedSizeListType


class Parquet:
    """A `Source` in which a list has as many columns as it has items in its first row."""

    place = "row"

    def __init__(self, file: Any) -> None:
        if not file.seekable():
            raise TableError("Parquet cannot be read from a pipe, since its index is at its end")
        try:
            self._file = pq.ParquetFile(file, buffer_size=2**20, pre_buffer=False)
            first = next(self._file.iter_batches(100), None)
        except pa.ArrowException as error:
            raise TableError(f"it is truncated or damaged: {error}") from None
        if first is None:
            raise EmptyTable("it has no rows")
        self._lengths: dict[str, int] = {}
        self.names = [tidy(name) for name, _ in self._columns(first)]
        self.rewind()

    def rewind(self) -> None:
        self._batches = self._file.iter_batches(max(10, MAX_CELLS // len(self.names)))
        self._rest, self._n_read = None, 0

    def read(self, n_rows: int) -> Chunk | None:
        try:
            batch = self._rest or next(self._batches, None)
        except pa.ArrowException as error:
            raise TableError(f"it is damaged: {error}") from None
        if batch is None:
            return None
        batch, self._rest = batch.slice(0, n_rows), batch.slice(min(n_rows, len(batch)))
        first, self._n_read = self._n_read + 1, self._n_read + len(batch)
        columns = [cells for _, cells in self._columns(batch)]
        return Chunk(range(first, self._n_read + 1), columns, {})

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
