"""Data frames of any library that narwhals knows, such as pandas and polars."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..core.inputs.categories import Categories
from ..core.inputs.columns import columns_of, flattened, names_of_columns
from ..core.inputs.validation import checked_points
from .points import Shape


def shape_of_columns(columns: Mapping[Hashable, np.ndarray]) -> Shape:
    """Return the shape of each of the rows."""
    return {name: values.shape[1] if values.ndim == 2 else 0 for name, values in columns.items()}


class CodedFrame:
    """A frame's columns, with codes in place of the values of its categories."""

    def __init__(self, frame: Any, columns: Mapping[Hashable, np.ndarray]) -> None:
        self.frame, flat = frame, flattened(columns)
        self.columns, self._arrays = tuple(flat), list(flat.values())

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        names = ([name] for name in self.columns)
        checked = (
            checked_points(a.reshape(-1, 1), n, takes_nan=True)
            for a, n in zip(self._arrays, names, strict=True)
        )
        return np.hstack(list(checked))


def encoded_frame(
    points: Any, categories: Categories, takes_nan: bool, learns: bool
) -> tuple[Categories, Any]:
    """Return the categories, with a frame's new values if it `learns`, and the frame in codes.

    What is no frame holds codes already, and so do numbers in a column whose values are text.
    """
    if not (categories.counts and hasattr(points, "columns")):
        return categories, points
    columns = columns_of(points)[0]
    coded = {
        name: columns.pop(name)
        for name in categories.counts.keys() & columns.keys()
        if columns[name].dtype.kind in "iuf" and isinstance(categories.shown(name, 0), str)
    }
    categories = categories.with_those_of(columns) if learns else categories
    categories.check_present(names := names_of_columns(points), takes_nan)
    columns = categories.encoded_columns(columns, takes_nan=True) | coded
    return categories, CodedFrame(points, {name: columns[name] for name in names})


def series_like(frame: Any, values: np.ndarray) -> Any:
    """Return the values as a nameless series of the frame's library, with its index if any."""
    import narwhals

    table = narwhals.from_native(frame, eager_only=True)
    series = narwhals.new_series("", values, backend=table.implementation).to_native()
    if (index := narwhals.maybe_get_index(table)) is not None:
        series.index, series.name = index, None
    return series
