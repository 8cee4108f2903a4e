"""From lines of delimited text to cells."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator

from .base import Record
from .text import MAX_LINE

WHITESPACE = " "  # As a separator, any run of spaces and tabs.
NO_SEPARATOR = "\x1f"  # For a file of one column.


def records(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Record]:
    """Yield the rows that are not blank."""
    source, returned = iter(lines), deque[tuple[int, str]]()
    blank, at = f' \t\n\xa0\0\x1a"{separator}', None if separator == WHITESPACE else separator
    while item := returned.popleft() if returned else next(source, None):
        number, line = item
        if not line.strip(blank) or line.startswith("```"):
            continue
        if '"' not in line:
            yield Record(number, line.rstrip("\n").split(at), len(line))
            continue
        taken = [item]
        try:
            cells = _cells(_continued(taken, returned, source), separator, strict=True)
        except csv.Error:
            # A stray quote must not swallow the rows after it.
            returned.extendleft(reversed(taken[1:]))
            if len(taken) > 1 or line.count('"') % 2 or len(line) > csv.field_size_limit():
                yield Record(number, [], len(line), "a quote is opened and not properly closed")
                continue
            cells = _cells([line], separator, strict=False)
        yield Record(number, cells, sum(len(text) for _, text in taken))


def trimmed(cells: list[str]) -> list[str]:
    """Return the cells without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _cells(lines: Iterable[str], separator: str, strict: bool) -> list[str]:
    if separator == WHITESPACE:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict))


def _continued(
    taken: list[tuple[int, str]],
    returned: deque[tuple[int, str]],
    source: Iterator[tuple[int, str]],
) -> Iterator[str]:
    """Yield the line in `taken`, and then those that a quoted cell goes on to, adding them."""
    size = 0
    while size < MAX_LINE:
        yield taken[-1][1]
        size += len(taken[-1][1])
        if not (item := returned.popleft() if returned else next(source, None)):
            return
        taken.append(item)
