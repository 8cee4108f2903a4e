"""Data frames of any library that narwhals knows, such as pandas and polars."""

from collections.abc import Hashable
from typing import Any

import numpy as np


def columns_of(frame: Any) -> tuple[dict[Hashable, Any], int]:
    """Return a data frame's columns by name, and its length."""
    import narwhals  # Slow to load, and dicts do not need it.

    table = narwhals.from_native(frame, eager_only=True)
    return {column.name: column.to_numpy() for column in table.iter_columns()}, len(table)


def series_like(frame: Any, values: np.ndarray) -> Any:
    """Return the values as a nameless series of the frame's library, with its index if any."""
    import narwhals

    table = narwhals.from_native(frame, eager_only=True)
    series = narwhals.new_series("", values, backend=table.implementation).to_native()
    if (index := narwhals.maybe_get_index(table)) is not None:
        series.index, series.name = index, None
    return series
