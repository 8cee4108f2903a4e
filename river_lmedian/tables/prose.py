"""Finding the texts in a file: a column of a table, or else each whole line."""

import csv
import re
import shlex
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..core.base.printing import printable
from .base import folded, tidy
from .numbers import is_number

N_EXAMINED = 50  # The lines or cells that are looked at.
SEPARATORS = "\t", ";", ",", "|"
MOST = 0.8  # So many of the lines must have the first one's width, for a file to be a table.
LEAST_WORDS = 3  # The cells of a column of sentences have so many on average.
# A first line that is only one of these is the header of a table with one column.
_NAMES_OF_TEXTS = frozenset(
    ["body", "content", "headline", "line", "message", "sentence", "text", "title", "tweet"]
)

# A column's name is empty, as an index's is, or has up to three short words and no punctuation.
_NAME = re.compile(r"([^\W\d][\w.()-]{0,29}( [\w.()-]{1,20}){0,2})?")
# A word. In Chinese and Japanese, which have no spaces, two characters make a usual one.
_WORD = re.compile(r"[\u3040-\u9fff]{2}|[^\W\d_]{2,}[^\s\u3040-\u9fff]*")


class TextTable(NamedTuple):
    """The first lines of a file, split by a separator that gives most of them one width."""

    separator: str
    rows: list[list[str]]

    @property
    def has_header(self) -> bool:
        """Whether the first row looks like the names of the columns."""
        names = self.rows[0]
        return all(map(_NAME.fullmatch, names)) and len(set(names)) == len(names)

    @property
    def has_texts(self) -> bool:
        """Whether a column holds sentences, or has a usual name for texts."""
        return any(map(holds_sentences, self.columns)) or any(map(is_name_of_texts, self.rows[0]))

    @property
    def columns(self) -> list[Sequence[str]]:
        """The cells of each column, below the first row."""
        return list(zip(*self.rows[1:], strict=True))


def table_in(lines: Sequence[str]) -> TextTable | None:
    """Return the table of several columns that these first lines are, if they are one."""
    for separator in SEPARATORS:
        try:
            rows = [row for row in csv.reader(lines, delimiter=separator) if row]
        except csv.Error:
            continue
        alike = [row for row in rows if len(row) == len(rows[0]) > 1]
        if len(alike) > 1 and len(alike) >= MOST * len(rows):
            return TextTable(separator, alike)
    return None


def may_be_a_header(line: str) -> bool:
    """Whether a first line could name a table's columns, so that the next is worth waiting for."""
    names = re.split("|".join(map(re.escape, SEPARATORS)), line.strip())
    return len(names) > 1 and all(_NAME.fullmatch(name.strip('"')) for name in names)


def has_cell(line: str, name: str) -> bool:
    """Whether a line has this name between any separators, as a header would."""
    cells = re.split("|".join(map(re.escape, SEPARATORS)), line)
    return folded(name) in {folded(cell.strip().strip('"')) for cell in cells}


def is_name_of_texts(line: str) -> bool:
    """Whether a first line is just a usual name for a column of texts."""
    return folded(line.strip().strip('"')) in _NAMES_OF_TEXTS


def wordiest(columns: Sequence[Sequence[Any]]) -> int:
    """Return the position of the column that has the most words."""
    mean_words = list(map(_mean_words, columns))
    return mean_words.index(max(mean_words))


def holds_sentences(cells: Sequence[Any]) -> bool:
    """Whether a column's cells are mostly several words each."""
    return _mean_words(cells) >= LEAST_WORDS


def has_numbers(cells: Sequence[str]) -> bool:
    """Whether most of a column's cells are numbers."""
    return 2 * sum(map(is_number, cells)) >= len(cells)


def hint(names: Sequence[str], columns: Sequence[Sequence[Any]]) -> str | None:
    """Return how to cluster a table's texts, if it has a column of sentences."""
    if not columns:
        return None
    position = wordiest(columns)
    name = names[position]
    if not (holds_sentences(columns[position]) and name and printable(name) == name):
        return None
    return f"{name} holds sentences: to cluster those, use --text {shlex.quote(name)}"


def _mean_words(cells: Sequence[Any]) -> float:
    first = cells[:N_EXAMINED]
    texts = [tidy(cell[:1000]) for cell in first if isinstance(cell, str)]
    return sum(len(_WORD.findall(text)) for text in texts) / max(len(first), 1)
