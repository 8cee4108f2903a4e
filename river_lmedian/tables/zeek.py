"""Zeek's logs: tab-separated rows, with a header and a footer of lines that start with `#`."""

from collections.abc import Iterator

from .base import Record, RecordSource, TableError, misfit
from .text import Lines

START = "#separator", "#fields\t"
_NUMERIC = "count", "int", "double", "interval"


class Zeek(RecordSource):
    """The names are those of the line `#fields`, and `#types` says which columns are numbers."""

    def __init__(self, lines: Lines) -> None:
        self._lines, header = lines, {}
        for _, line in lines:
            if not line.startswith("#"):
                break
            key, *header[key] = line.rstrip("\n").split("\t")
        if not header.get("#fields"):
            raise TableError("it starts as a log of Zeek's, but has no tab-separated #fields line")
        self.names = self._fields = header["#fields"]
        types = header.get("#types", ())
        self.categories = [i for i, kind in enumerate(types) if kind not in _NUMERIC]
        self._unset = header.get("#unset_field", ["-"])
        self.rewind()

    def records(self) -> Iterator[Record]:
        for number, line in self._lines:
            cells, width = line.rstrip("\n").split("\t"), len(self.names)
            if cells[0] == "#fields" and cells[1:] != self._fields:
                raise TableError(f"a log with other fields starts at line {number}: split the file")
            if line.strip() and not line.startswith("#"):
                self._lines.found_a_row()
                cells = ["-" if cell in self._unset else cell for cell in cells]
                problem = None if len(cells) == width else misfit(len(cells), width)
                yield Record(number, cells, len(line), problem)
