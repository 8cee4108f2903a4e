"""Zeek's logs: tab-separated rows, with a header and a footer of lines that start with `#`."""

import re
from collections.abc import Iterator

from .base import Record, RecordSource, TableError, misfit
from .text import Lines

START = "#separator", "#fields\t"
_WHOLE = "count", "int"
_NUMERIC = *_WHOLE, "double", "interval"
_CATEGORICAL = "port", "enum", "bool"
# Zeek has no type for a code, so one is told from a count by its field's name.
_CODE = re.compile(
    r"(.*[._])?"
    r"([qi]?type|q?class|(r|i|op)?code|[tpug]?id|status|mode|flags|proto|port|vlan|version(\..*)?)"
    r"|z|iin|unit",  # DNS's reserved bits, DNP3's indications, and a device on Modbus.
    re.IGNORECASE,
)


class Zeek(RecordSource):
    """The names are those of the line `#fields`, and `#types` says which columns are quantities."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        header = _header_of(lines)
        if not header.get("#fields"):
            raise TableError("it starts as a log of Zeek's, but has no tab-separated #fields line")
        self.names = self._fields = header["#fields"]
        self._unset = header.get("#unset_field", ["-"])
        types = header.get("#types", [])[: len(self.names)]
        self.categories = [i for i, kind in enumerate(types) if _is_category(self.names[i], kind)]
        not_numeric = [i for i, kind in enumerate(types) if kind not in _NUMERIC]
        self.left_out = {*self.categories, *not_numeric}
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


def _header_of(lines: Lines) -> dict[str, list[str]]:
    """Return the cells of each line of the header, by its first one."""
    header = {}
    for _, line in lines:
        if not line.startswith("#"):
            break
        key, *cells = line.rstrip("\n").split("\t")
        header[key] = cells
    return header


def _is_category(name: str, kind: str) -> bool:
    is_code = kind in _WHOLE and _CODE.fullmatch(name) is not None
    return is_code or kind in _CATEGORICAL
