"""From lines of delimited text to cells.

A library splits a block of lines at once, but gives up at the first flaw. `records` takes the lines
one by one, for finding the layout and for blocks with a flaw, whose other rows must not be lost.
"""

import csv
import itertools
import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from ..core.base.arrays import LARGEST
from .base import Record
from .parsers import parse
from .text import MAX_LINE, split_lines

WHITESPACE = " "  # As a separator, any run of spaces and tabs.
NO_SEPARATOR = "\x1f"  # For a file of one column.
FENCE = "```"  # Around a block of code.
_BLANK = ' \t\n\xa0\0\x1a"'
_SWAPPED_MARKS = str.maketrans(".,", ",.")


def columns(lines: list[str], separator: str, width: int) -> list[np.ndarray] | None:
    """Return the columns as strings, or None unless each line is one row of `width` cells."""
    return _loaded(lines, separator, [object] * width)


def parsed_columns(
    lines: list[str], separator: str, width: int, floats: Collection[int], mark: str | None
) -> list[np.ndarray] | None:
    """Return the columns: those among `floats` as numbers, and the others as strings.

    Return None unless each line is one row of `width` cells, and those numbers are all plain.
    """
    # Until the decimal mark is known, 1.000 may be a thousand.
    if not floats or mark == separator or (mark is None and "." in "".join(lines)):
        return None
    if mark == ",":
        lines = split_lines("".join(lines).translate(_SWAPPED_MARKS))
    split = _loaded(lines, separator, [float if i in floats else object for i in range(width)])
    if split is None or not all((abs(split[i]) <= LARGEST).all() for i in floats):
        return None
    for i in set(range(width)).difference(floats) if mark == "," else ():
        split[i][:] = "\n".join(split[i]).translate(_SWAPPED_MARKS).split("\n")
    return split


def has_blanks(texts: Iterable[str], separator: str) -> bool:
    """Whether any of these lines or cells holds nothing."""
    return not all(map(str.strip, texts, itertools.repeat(_BLANK + separator)))


def records(
    lines: Iterable[tuple[int, str]], separator: str, more: Iterable[tuple[int, str]] = ()
) -> Iterator[Record]:
    """Yield the rows that are not blank. A quoted cell may go on into `more` lines."""
    source, returned = iter(lines), deque[tuple[int, str]]()
    at = None if separator == WHITESPACE else separator
    while item := returned.popleft() if returned else next(source, None):
        number, line = item
        has_no_text = not line.strip(_BLANK + separator)
        opens_a_cell = line.count('"') % 2 == 1  # The text may start on the next line.
        if (has_no_text and not opens_a_cell) or line.startswith(FENCE):
            continue
        if '"' not in line:
            yield Record(number, line.rstrip("\n").split(at), len(line))
            continue
        taken = [item]
        try:
            following = _continued(taken, returned, itertools.chain(source, more))
            cells = _cells(following, separator, strict=True)
        except csv.Error:
            # A stray quote must not swallow the rows after it.
            returned.extendleft(reversed(taken[1:]))
            if has_no_text:
                continue
            if len(taken) > 1 or opens_a_cell or len(line) > csv.field_size_limit():
                problem = "a quote is opened and not properly closed"
                yield Record(number, [], len(line), problem, line)
                continue
            cells = _cells([line], separator, strict=False)
        if "".join(cells).strip(_BLANK) or not has_no_text:
            yield Record(number, cells, sum(len(text) for _, text in taken))


def trimmed(cells: list[str]) -> list[str]:
    """Return the cells without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _loaded(lines: list[str], separator: str, kinds: list[type]) -> list[np.ndarray] | None:
    text = "".join(lines)
    if not lines[0].strip() or ('"' in text and not _is_well_quoted(text, separator)):
        return None
    if separator == WHITESPACE and '"' in text:  # numpy would find a cell in a trailing space.
        lines = list(map(str.rstrip, lines))
    split = parse(lines, None if separator == WHITESPACE else separator, kinds)
    return split if split and len(split[0]) == len(lines) else None


def _is_well_quoted(text: str, separator: str) -> bool:
    """Whether all quotes enclose whole cells on one line, which every reader takes alike."""
    inside = f"[^{re.escape(separator)}\n]"
    if separator == WHITESPACE and "\t" in text:
        return False
    return '"' not in re.sub(f'"(?<!{inside}")[^"\n]*(?:""[^"\n]*)*"(?!{inside})', "", text)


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
