"""Data frames of any library that narwhals knows, such as pandas and polars."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..core.inputs.categories import Categories
from ..core.inputs.frames import names_of_columns, read_columns, with_vectors_split
from ..core.inputs.validation import checked_column
from .points import Shape


def shape_of_columns(columns: Mapping[Hashable, np.ndarray]) -> Shape:
    """Return the shape that each row of these columns has. A column of vectors is 2-D."""
    return {name: values.shape[1] if values.ndim == 2 else 0 for name, values in columns.items()}


class CodedFrame:
    """A stand-in for the user's `frame`, with codes in place of the values of its categories.

    It has what the front ends for arrays ask of a frame: `columns`, and conversion to an array.
    """

    def __init__(self, frame: Any, columns: Mapping[Hashable, np.ndarray]) -> None:
        self.frame = frame
        self._values = with_vectors_split(columns)
        self.columns = tuple(self._values)

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        # Missing values pass here. The caller knows whether the model takes them, and checks that.
        checked = [
            checked_column(values, name, takes_nan=True) for name, values in self._values.items()
        ]
        return np.hstack(checked)


def encoded_frame(
    points: Any, categories: Categories, takes_nan: bool, learns: bool
) -> tuple[Categories, Any]:
    """Return the categories, and the points with codes in place of the categories' values.

    If the model `learns` from the points, the categories that are returned have their new values.
    Only a frame has values. Anything else holds codes already, and is returned as it is.
    """
    if not categories.counts or not hasattr(points, "columns"):
        return categories, points

    columns, _ = read_columns(points)
    to_encode = {
        name: columns[name]
        for name in categories.counts
        if name in columns and not _holds_codes(name, columns[name], categories)
    }
    if learns:
        categories = categories.including_columns(to_encode)
    names = names_of_columns(points)
    categories.check_present(names, takes_nan)
    # The columns that hold codes are left out here, which must not count as an error.
    columns |= categories.encoded_columns(to_encode, takes_nan=True)
    return categories, CodedFrame(points, {name: columns[name] for name in names})


def _holds_codes(name: Hashable, values: np.ndarray, categories: Categories) -> bool:
    """Whether a column has numbers for a category of texts, as a frame made from centers has."""
    has_numbers = values.dtype.kind in "iuf"
    return has_numbers and isinstance(categories.shown(name, code=0), str)


def series_like(frame: Any, values: np.ndarray) -> Any:
    """Return the values as a nameless series of the frame's library, with its index if any."""
    import narwhals  # It is slow to load, and dicts do not need it.

    table = narwhals.from_native(frame, eager_only=True)
    series = narwhals.new_series("", values, backend=table.implementation).to_native()
    if (index := narwhals.maybe_get_index(table)) is not None:  # Only pandas and its like have one.
        series.index = index
        series.name = None
    return series
