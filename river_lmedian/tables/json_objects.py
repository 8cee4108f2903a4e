"""Rows that are JSON objects. Nested values become columns such as `place.lat` and `vector.0`."""

import itertools
import json
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from .base import (
    MAX_CHARACTERS,
    N_FIRST,
    Record,
    RecordSource,
    TableError,
    folded,
    misfit,
    tidy,
)
from .lookalikes import check_object
from .numbers import is_number
from .text import Lines

NOT_DATA = "```", "//", "#"  # What a code fence or a comment starts with.


class Item(NamedTuple):
    """A JSON value that should be a row, or the reason why it is none."""

    place: int
    text: str
    value: Any
    problem: str | None = None


class JsonObjects(RecordSource):
    """The columns are the keys of the first `n_first` objects, or more to find those `wanted`.

    Each call of `items` starts from the first.
    """

    def __init__(
        self, items: Callable[[], Iterator[Item]], place: str, wanted: Sequence[str], n_first: int
    ) -> None:
        self._items, self.place = items, place
        names: dict[str, None] = {}
        size, problem = 0, None
        for count, (record, row) in enumerate(itertools.islice(self._flat(), N_FIRST), 1):
            check_object(row)
            names.update(dict.fromkeys(row))
            problem = problem or (record.problem and f"{place} {record.line}: {record.problem}")
            size += record.size
            if size > MAX_CHARACTERS or (count >= n_first and _holds(names, wanted)):
                break
        if not names:
            raise TableError(
                "it is neither JSON Lines, a JSON array of objects or arrays, nor GeoJSON points"
                + f" ({problem})" * bool(problem)
            )
        self._keys = list(names)
        self.names = list(map(tidy, names))
        self.rewind()

    def records(self) -> Iterator[Record]:
        for record, row in self._flat():
            if record.problem:
                yield record
                continue
            try:
                cells = [row[key] for key in self._keys]
            except KeyError:
                loose = {folded(key): value for key, value in row.items()}
                cells = [row.get(key, loose.get(folded(key))) for key in self._keys]
            yield record._replace(cells=cells)

    def _flat(self) -> Iterator[tuple[Record, dict[str, Any]]]:
        for place, text, value, problem in self._items():
            row = {}
            if not problem and not isinstance(value, dict):
                problem = "the row is not a JSON object"
            try:
                row = {} if problem else dict(_flattened(value, ""))
            except RecursionError:
                problem = "the row is nested too deeply"
            yield Record(place, [], len(text), problem, text), row


def as_objects(items: Iterator[Item], names: Sequence[str] | None) -> Iterator[Item]:
    """If the first row is an array, yield arrays as objects.

    Without `names`, a first row of words is the header, or else the columns are 1, 2 and so on.
    """
    first = next(items, None)
    if first is None or not isinstance(first.value, list):
        yield from itertools.chain(filter(None, [first]), items)
        return
    is_header = all(isinstance(cell, str) and not is_number(cell) for cell in first.value)
    if not is_header or names:
        items = itertools.chain([first], items)
    names = names or (first.value if is_header else [str(i + 1) for i in range(len(first.value))])
    for item in items:
        if not isinstance(item.value, list):
            yield item._replace(problem=item.problem or "the row is not a JSON array")
        elif len(item.value) != len(names):
            yield item._replace(problem=misfit(len(item.value), len(names)))
        else:
            yield item._replace(value=dict(zip(names, item.value, strict=True)))


def json_lines(lines: Lines, decoder: json.JSONDecoder) -> Iterator[Item]:
    """Yield the values of a file that has one on each line."""
    for number, line in lines:
        if not line.strip() or line.startswith(NOT_DATA):
            continue
        lines.found_a_row()
        try:
            item = Item(number, line, decoder.decode(line))
        except (ValueError, RecursionError) as error:
            problem = f"the row is not a JSON object: {getattr(error, 'msg', error)}"
            item = Item(number, line, None, problem)
        yield item


def _holds(names: Collection[str], wanted: Sequence[str]) -> bool:
    known = {part for name in map(folded, names) for part in (name, name.removesuffix(".0"))}
    return bool(names) and known.issuperset(map(folded, wanted))


def _flattened(value: dict[str, Any] | list[Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from _flattened(item, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", item
