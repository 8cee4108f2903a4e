"""The libraries that split a block of lines and parse its numbers.

A parser takes lines whose quotes are in order, the separator, and each column's kind, which is
`float` or, for strings, `object`. It returns the columns, or None at the first flaw.
"""

import functools
from typing import Any

import numpy as np

MIN_LINES_FOR_PYARROW = 300  # On fewer, its work for each call outweighs its speed.


def parse(lines: list[str], separator: str | None, kinds: list[type]) -> list[np.ndarray] | None:
    """Use the faster parser of those installed. A separator of None is any run of whitespace."""
    if separator and float in kinds and len(lines) >= MIN_LINES_FOR_PYARROW and _pyarrow():
        # numpy takes some blocks that pyarrow refuses, as with a separator outside ASCII.
        return by_pyarrow(lines, separator, kinds) or by_numpy(lines, separator, kinds)
    return by_numpy(lines, separator, kinds)


def by_numpy(lines: list[str], separator: str | None, kinds: list[type]) -> list[np.ndarray] | None:
    """Parse with numpy, which is always there."""
    dtype = np.dtype([(str(i), kind) for i, kind in enumerate(kinds)])
    try:
        rows = np.loadtxt(lines, dtype, comments=None, delimiter=separator, quotechar='"', ndmin=1)
    except ValueError:
        return None
    return [rows[str(i)] for i in range(len(kinds))]


def by_pyarrow(lines: list[str], separator: str, kinds: list[type]) -> list[np.ndarray] | None:
    """Parse with pyarrow, which on some processors is several times as fast at numbers."""
    pa = _pyarrow()
    types = {str(i): pa.float64() if kind is float else pa.string() for i, kind in enumerate(kinds)}
    try:
        # Arrow must own the bytes: its thread may free them while Python exits, which would abort.
        text = pa.BufferOutputStream()
        text.write("".join(lines).encode())
        table = pa.csv.read_csv(
            text.getvalue(),
            pa.csv.ReadOptions(use_threads=False, column_names=list(types)),
            pa.csv.ParseOptions(delimiter=separator),
            pa.csv.ConvertOptions(column_types=types, null_values=[]),
        )
    except (ValueError, pa.ArrowException):
        return None
    return [
        # `to_numpy` would import pandas.
        np.concatenate(list(map(np.from_dlpack, column.chunks)))
        if kind is float
        else np.array(column.to_pylist(), object)
        for column, kind in zip(table.columns, kinds, strict=True)
    ]


@functools.cache
def _pyarrow() -> Any:
    try:
        import pyarrow.csv
    except ImportError:
        return None
    return pyarrow
