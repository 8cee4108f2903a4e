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
        self._lines, self.names = lines, []
        self._zeros: list[str] = []  # What a sparse row means by leaving a column out.
        categories, coded = list[int](), list[int]()  # The latter are nominal, but hold numbers.
        for number, line in _without_comments(iter(lines)):
            if line.lower().startswith("@data"):
                break
            if attribute := _ATTRIBUTE.fullmatch(line):
                name, kind = attribute.groups()
                values = list(map(_unquoted, _cells(kind.strip("{}")))) if kind[0] == "{" else []
                if not kind.lower().startswith(_NUMERIC):
                    is_coded = values and all(is_number(v) or v in NO_VALUE for v in values)
                    (coded if is_coded else categories).append(len(self.names))
                self.names.append(tidy(_unquoted(name)))
                self._zeros.append(values[0] if values else "0")
            elif not line.lower().startswith(("@relation", "@inputs", "@output")):
                raise TableError(f"line {number}: {shown(line)} is no @attribute, and not @data")
        else:
            raise EmptyTable("it has no line @data")
        if not self.names:
            raise TableError("it has no line @attribute")
        # The class is known by its name or, as Weka has it, is the last attribute.
        classes = [i for i, name in enumerate(self.names) if name.lower() in _CLASS_NAMES]
        categories += set(coded).intersection(classes or [len(self.names) - 1])
        self.categories, self._first_line = categories, lines.n_taken + 1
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


def _without_comments(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if (line := line.strip()) and not line.startswith("%"):
            yield number, line


def _cells(text: str) -> list[str]:
    return [cell.strip() for cell in _CELL.findall(text + ",")]


def _unquoted(cell: str) -> str:
    return re.sub(r"\\(['\"\\%])", r"\1", cell[1:-1]) if re.fullmatch(_QUOTED, cell) else cell
