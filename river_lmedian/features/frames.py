"""Data frames of any library that narwhals knows, such as pandas and polars."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .points import Shape, is_vector


def columns_of(frame: Any) -> tuple[dict[Hashable, np.ndarray], int]:
    """Return a data frame's columns by name, and its length. A column of vectors is 2-D."""
    import narwhals  # Slow to load, and dicts do not need it.

    table = narwhals.from_native(frame, eager_only=True)
    return {c.name: _stacked(c.to_numpy()) for c in table.iter_columns()}, len(table)


def shape_of_columns(columns: Mapping[Hashable, np.ndarray]) -> Shape:
    """Return the shape of each of the rows."""
    return {name: values.shape[1] if values.ndim == 2 else 0 for name, values in columns.items()}


def series_like(frame: Any, values: np.ndarray) -> Any:
    """Return the values as a nameless series of the frame's library, with its index if any."""
    import narwhals

    table = narwhals.from_native(frame, eager_only=True)
    series = narwhals.new_series("", values, backend=table.implementation).to_native()
    if (index := narwhals.maybe_get_index(table)) is not None:
        series.index, series.name = index, None
    return series


def _stacked(values: np.ndarray) -> np.ndarray:
    """Return vectors of one length as a 2-D array, in which an empty cell is a row of NaN."""
    if values.dtype != object or values.ndim != 1:
        return values
    present = [value for value in values if value is not None and value is not np.nan]
    if not present or not all(map(is_vector, present)) or len(set(map(len, present))) > 1:
        return values
    absent = np.full(len(present[0]), np.nan)
    rows = [value if is_vector(value) else absent for value in values]
    stacked = np.array(rows)
    # One text among numbers turns them all into text, and the error would blame the wrong one.
    return np.array(rows, object) if stacked.dtype.kind in "US" else stacked
