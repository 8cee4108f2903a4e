"""A data frame's columns as arrays.

A cell is a number, or a *vector* of numbers such as an embedding. The items of a vector named `v`
are the features `v.0`, `v.1` and so on, as they are in the commands.
"""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .validation import checked_points, is_missing

Names: TypeAlias = tuple[Hashable, ...] | None  # None where columns are known by position only.


def is_vector(value: Any) -> bool:
    """Whether a value is a list, a tuple or a 1-D array."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, Sequence) and not isinstance(value, str | bytes | bytearray)


def item_names(name: Hashable, length: int) -> list[Hashable]:
    """Return the features that a name stands for. `length` is its vector's, or 0 for a number."""
    return [f"{name}.{i}" for i in range(length)] if length else [name]


def vector_of(name: Hashable) -> Hashable:
    """Return `v` for a vector's item such as `v.0`, and any other name as it is."""
    vector, _, item = name.rpartition(".") if isinstance(name, str) else ("", "", "")
    return vector if vector and item.isdecimal() else name


def columns_of(frame: Any) -> tuple[dict[Hashable, np.ndarray], int]:
    """Return a data frame's columns by name, and its length. A column of vectors is 2-D."""
    import narwhals  # Slow to load, and dicts do not need it.

    try:
        table = narwhals.from_native(frame, eager_only=True)
    except TypeError:
        raise TypeError(
            f"expected a data frame, not {type(frame).__name__}: call to_frame() on a series and "
            "collect() on a lazy frame, and give an array to pandas.DataFrame or to LearnMedian"
        ) from None
    return {c.name: stacked(_values_of(c)) for c in table.iter_columns()}, len(table)


def _values_of(column: Any) -> Any:
    values: Any = column.to_numpy()
    if column.dtype.is_numeric() or not column.null_count() or values.ndim > 1:
        return values
    # Arrow gives a dictionary's nulls one of its other values.
    return (
        np.where(column.is_null().to_numpy(), None, values)
        if column.implementation.is_pyarrow()
        else values
    )


def stacked(values: np.ndarray) -> np.ndarray:
    """Return vectors of one length as a 2-D array, in which an empty cell is a row of NaN."""
    if values.dtype != object or values.ndim != 1:
        return values
    present = [value for value in values if not is_missing(value)]
    if not present or not all(map(is_vector, present)) or len(set(map(len, present))) > 1:
        return values
    absent = np.full(len(present[0]), np.nan)
    rows = [value if is_vector(value) else absent for value in values]
    array = np.array(rows)
    # One text among numbers turns them all into text, and the error would blame the wrong one.
    return np.array(rows, object) if array.dtype.kind in "US" else array


def names_of_columns(frame: Any) -> tuple[Hashable, ...]:
    """Return the names of a frame's columns. What is no frame has none."""
    is_arrow = hasattr(type(frame), "column_names")
    return tuple(frame.column_names if is_arrow else getattr(frame, "columns", ()))


def in_known_order(points: Any, known: Names, takes_nan: bool) -> tuple[Names, Any]:
    """Return the names of the features, and a frame's `known` columns as an array.

    What is no frame is taken by position. If it `takes_nan`, a column that a frame lacks is NaN.
    """
    if not hasattr(points, "to_numpy") and not hasattr(points, "columns"):
        return known, points
    array = np.asarray(points)
    if array.ndim != 2 or not hasattr(points, "columns"):  # A series, perhaps of vectors.
        return known, stacked(array)
    names = names_of_columns(points)
    if len(set(names)) < len(names):
        return known, array
    is_plain = array.dtype.kind in "biuf" and array.shape[1] == len(names)
    if is_plain and known in (None, names):
        return names, array
    columns = (
        dict(zip(names, array.T, strict=True)) if is_plain else flattened(columns_of(points)[0])
    )
    known = known or tuple(columns)
    absent = np.full(len(array), np.nan)
    chosen = [
        checked_points(columns.get(name, absent).reshape(-1, 1), [name], takes_nan=takes_nan)
        for name in _matched(tuple(columns), known, takes_nan)
    ]
    return known, np.hstack(chosen)


def flattened(columns: Mapping[Hashable, np.ndarray]) -> dict[Hashable, np.ndarray]:
    """Return the columns with one for each item of a vector."""
    flat: dict[Hashable, np.ndarray] = {}
    for name, values in columns.items():
        if values.ndim == 2:
            flat.update(zip(item_names(name, values.shape[1]), values.T, strict=True))
        else:
            flat[name] = values
    return flat


def _matched(
    names: Sequence[Hashable], known: Sequence[Hashable], takes_nan: bool
) -> Sequence[Hashable]:
    """Return the frame's name for each known feature. Columns may have been renamed in place."""
    own, wanted = set(names), set(known)
    if own >= wanted or (takes_nan and own < wanted):
        return known
    pairs = list(zip(names, known, strict=False))
    if len(names) != len(known) or any(a != b and (a in wanted or b in own) for a, b in pairs):
        if takes_nan and own & wanted:
            return known
        lacking = next(name for name in known if name not in own)
        raise ValueError(f"the frame has no column {lacking!r}, which the model has learned from")
    new, old = next((a, b) for a, b in pairs if a != b)
    if isinstance(new, str) and isinstance(old, str):
        warnings.warn(f"the column {new!r} is taken for {old!r}, whose place it has", stacklevel=4)
    return names
