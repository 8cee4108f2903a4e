"""ARFF, the format of Weka and MOA, with dense or sparse rows."""

import re
from collections.abc import Iterator

from .base import (
    NO_VALUE,
    EmptyTable,
    Record,
    RecordSource,
    TableError,
    misfit,
    shown,
    tidy,
)
from .numbers import is_number
from .text import Lines

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.I)
_CELL = re.compile(rf"\s*((?:\d+\s+)?(?:{_QUOTED})|[^,]*)\s*,")
_NUMERIC = "real", "numeric", "integer"
_CLASS_NAMES = "class", "label", "target"


class Arff(RecordSource):
    """Takes its columns from the `@attribute` lines."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        attributes = list(_attributes(lines))
        if not attributes:
            raise TableError("it has no line @attribute")
        self.names = [name for name, _ in attributes]
        kinds = [kind for _, kind in attributes]
        values = list(map(_nominal_values, kinds))
        # What a sparse row means by leaving a column out.
        self._zeros = [own[0] if own else "0" for own in values]
        self._first_line = lines.n_taken + 1

        # The class is known by its name or, as Weka has it, is the last attribute.
        classes = [i for i, name in enumerate(self.names) if name.lower() in _CLASS_NAMES]
        classes = classes or [len(self.names) - 1]
        categories, left_out = [], []
        for position, kind in enumerate(kinds):
            is_class = position in classes
            if kind.lower().startswith(_NUMERIC):
                continue
            if _are_numbers(values[position]) and not is_class:  # Such as flags of 0 and 1.
                continue
            left_out.append(position)
            if values[position] and not is_class:
                categories.append(position)
        self.categories, self.left_out = categories, left_out
        self.rewind()

    def records(self) -> Iterator[Record]:
        self._lines.rewind(self._first_line)
        return self._rows()

    def _rows(self) -> Iterator[Record]:
        for number, line in _without_comments(self._lines.rest()):
            self._lines.found_a_row()
            try:
                cells = self._sparse(line) if line.startswith("{") else self._dense(line)
                record = Record(number, cells, len(line))
            except ValueError as error:
                record = Record(number, [], len(line), str(error), line)
            yield record

    def _dense(self, line: str) -> list[str]:
        line = line.removesuffix(",")  # MOA ends its rows with one.
        is_quoted = "'" in line or '"' in line
        cells = list(map(_unquoted, _cells(line))) if is_quoted else line.split(",")
        if len(cells) == 1 < len(self.names):
            cells = line.split()
        if len(cells) != len(self.names):
            raise ValueError(misfit(len(cells), len(self.names)))
        return cells

    def _sparse(self, line: str) -> list[str]:
        cells = self._zeros.copy()
        if not line.endswith("}"):
            raise ValueError("the sparse row does not end with }")
        for entry in filter(None, _cells(line[1:-1])):
            index, *value = entry.split(maxsplit=1)
            if not (value and index.isdecimal() and int(index) < len(cells)):
                raise ValueError(f"{shown(entry)} is not a column's number and a value")
            cells[int(index)] = _unquoted(value[0])
        return cells


def _attributes(lines: Lines) -> Iterator[tuple[str, str]]:
    """Read up to the line `@data`, and yield each attribute's name and type."""
    for number, line in _without_comments(iter(lines)):
        if line.lower().startswith("@data"):
            return
        if attribute := _ATTRIBUTE.fullmatch(line):
            name, kind = attribute.groups()
            yield tidy(_unquoted(name)), kind
        elif not line.lower().startswith(("@relation", "@inputs", "@output")):
            raise TableError(f"line {number}: {shown(line)} is no @attribute, and not @data")
    raise EmptyTable("it has no line @data")


def _nominal_values(kind: str) -> list[str]:
    """Return the values that a type such as `{a,b}` lists. Any other type has none."""
    if not kind.startswith("{"):
        return []
    return list(map(_unquoted, _cells(kind.strip("{}"))))


def _are_numbers(values: list[str]) -> bool:
    return bool(values) and all(is_number(value) or value in NO_VALUE for value in values)


def _without_comments(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if (line := line.strip()) and not line.startswith("%"):
            yield number, line


def _cells(text: str) -> list[str]:
    return [cell.strip() for cell in _CELL.findall(text + ",")]


def _unquoted(cell: str) -> str:
    return re.sub(r"\\(['\"\\%])", r"\1", cell[1:-1]) if re.fullmatch(_QUOTED, cell) else cell
