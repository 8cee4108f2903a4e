"""JSON Lines. Nested objects and lists become columns such as `position.lat` and `vector.0`."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from .base import MAX_CHARACTERS, Chunk, Record, TableError, chunk_of, folded, tidy
from .text import Lines

NOT_DATA = "```", "//", "#"  # What a code fence or a comment starts with.


class JsonLines:
    """A `Source` whose columns are the keys of the first `n_first` rows."""

    place = "line"

    def __init__(self, lines: Lines, n_first: int) -> None:
        self._lines = lines
        names: dict[str, None] = {}
        size = 0
        for record, row in itertools.islice(self._parsed(), n_first):
            names.update(dict.fromkeys(row))
            size += record.size
            if size > MAX_CHARACTERS:
                break
        if not names:
            raise TableError("it is not JSON Lines, which has one whole object on each line")
        self._keys = list(names)
        self.names = list(map(tidy, names))
        self.rewind()

    def rewind(self) -> None:
        self._records = self._rows()

    def read(self, n_rows: int) -> Chunk | None:
        return chunk_of(self._records, n_rows, len(self.names))

    def _rows(self) -> Iterator[Record]:
        for record, row in self._parsed():
            try:
                cells = [row[key] for key in self._keys]
            except KeyError:
                loose = {folded(key): value for key, value in row.items()}
                cells = [row.get(key, loose.get(folded(key))) for key in self._keys]
            yield record._replace(cells=cells)

    def _parsed(self) -> Iterator[tuple[Record, dict[str, Any]]]:
        for number, line in self._lines:
            if not line.strip() or line.startswith(NOT_DATA):
                continue
            try:
                value = json.loads(line)
                if not isinstance(value, dict):
                    raise ValueError("an object is expected")
                row, problem = dict(_flattened(value, "")), None
            except (ValueError, RecursionError) as error:
                row, problem = {}, f"the row is not a JSON object: {getattr(error, 'msg', error)}"
            yield Record(number, [], len(line), problem), row


def _flattened(value: dict[str, Any] | list[Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from _flattened(item, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", item
