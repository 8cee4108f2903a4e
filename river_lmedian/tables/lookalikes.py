"""Files that could be read as a table of numbers, but only into nonsense."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from . import prose
from .base import TableError

_LIBSVM = re.compile(r"([-+]?\d[\d.,]*\s+)?(qid:\d+\s+)?(\d+:[-+]?[\d.][-+\d.eE]*(\s+|$))+(#.*)?")
_CLOCK = re.compile(r"\b[012]?\d:[0-5]\d(?!\S)")
_WORD = re.compile(r"[^\W\d_]{2,}")
MOST = 0.8  # Of the lines.


def check_lines(lines: Sequence[str]) -> None:
    """Raise if a file's first lines are in libsvm's format, or are sentences."""
    lines = [text for line in lines if (text := line[:2000].strip()) and not text.startswith("#")]
    most = max(MOST * len(lines), 1)
    sparse = [line.rpartition(" ")[0] if len(line) > 1990 else line for line in lines]
    if sum(bool(_LIBSVM.fullmatch(line)) and ":" in _CLOCK.sub("", line) for line in sparse) > most:
        raise TableError(
            "it seems to be in libsvm's format, which is not read: load it with "
            "sklearn.datasets.load_svmlight_file, and save the matrix as CSV"
        )
    table = prose.table_in(lines)
    if table and table.has_header:
        hint = prose.hint(table.rows[0], table.columns)
        if hint and not any(map(prose.has_numbers, table.columns)):
            raise TableError(f"it has no column of numbers, but {hint}")
    has_columns = any(
        count and n_lines > most
        for mark in "\t;,|"
        for count, n_lines in Counter(line.count(mark) for line in lines).items()
    )
    if not has_columns and sum(map(_is_sentence, lines)) > most:
        raise TableError(
            "it seems to hold sentences, and no table of numbers: cluster them with --text, "
            "or with --logs if they are a log's lines"
        )


def _is_sentence(line: str) -> bool:
    parts = line.split()
    n_words = sum(bool(_WORD.match(part)) for part in parts)
    return n_words >= 3 and n_words > 0.6 * len(parts) and not re.search(r'\t|[,;|]["\d]', line)


def check_object(row: Mapping[str, Any]) -> None:
    """Raise if a flattened JSON object holds a whole series, as Prometheus gives it."""
    is_pair = isinstance(row.get("values.0.0"), int | float) and "values.0.2" not in row
    if is_pair and isinstance(row.get("values.0.1"), str):
        raise TableError(
            "it seems to be an answer of Prometheus, with a whole series in each row: make rows "
            "with jq -c '.data.result[].values[] | {time: .[0], value: .[1]}'"
        )
