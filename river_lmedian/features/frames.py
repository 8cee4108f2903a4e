"""Data frames of any library that narwhals knows, such as pandas and polars."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .points import Shape


def shape_of_columns(columns: Mapping[Hashable, np.ndarray]) -> Shape:
    """Return the shape that each row of these columns has. A column of vectors is 2-D."""
    return {name: values.shape[1] if values.ndim == 2 else 0 for name, values in columns.items()}


def series_beside(items: Any, values: np.ndarray) -> Any:
    """Return a value for each item: as a series if the items are one, and otherwise as a list."""
    import narwhals  # It is slow to load, and dicts do not need it.

    series = narwhals.from_native(items, series_only=True, pass_through=True)
    if not isinstance(series, narwhals.Series):
        return values.tolist()
    return series_like(series.to_frame().to_native(), values)


def series_like(frame: Any, values: np.ndarray) -> Any:
    """Return the values as a nameless series of the frame's library, with its index if any."""
    import narwhals  # It is slow to load, and dicts do not need it.

    table = narwhals.from_native(frame, eager_only=True)
    series = narwhals.new_series("", values, backend=table.implementation).to_native()
    if (index := narwhals.maybe_get_index(table)) is not None:  # Only pandas and its like have one.
        series.index = index
        series.name = None
    return series
