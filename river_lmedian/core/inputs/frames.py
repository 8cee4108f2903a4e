"""Reading a data frame's columns, and matching them with the features that a model knows.

A frame may be of any library that narwhals knows, such as pandas, polars and Arrow.
"""

from collections.abc import Container, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..base.warning import warn
from .columns import Names, is_vector, item_names
from .validation import NUMBER_KINDS, TEXT_KINDS, checked_column, is_missing

Columns: TypeAlias = dict[Hashable, np.ndarray]  # By name. A column of vectors is 2-D.


def eager_frame(frame: Any) -> Any:
    """Return a data frame in narwhals' form, or raise if it is none."""
    import narwhals  # It is slow to load, and dicts do not need it.

    try:
        return narwhals.from_native(frame, eager_only=True)
    except TypeError:
        raise TypeError(
            f"expected a data frame, not {type(frame).__name__}: call to_frame() on a series and "
            "collect() on a lazy frame, and give an array to pandas.DataFrame or to LearnMedian"
        ) from None


def read_columns(frame: Any, categories: Container[Hashable] = ()) -> tuple[Columns, int]:
    """Return a data frame's columns, unchecked, and the number of its rows.

    Those of the `categories` hold Python's objects, as a dict would. numpy's types would round long
    ids beside a gap, and turn times into integers.
    """
    table = eager_frame(frame)
    columns: Columns = {}
    for series in table.iter_columns():
        if series.name in categories:
            columns[series.name] = np.fromiter(series.to_list(), object, len(table))
        else:
            columns[series.name] = _with_vectors_stacked(_values_of(series))
    return columns, len(table)


def _values_of(series: Any) -> np.ndarray:
    """Return a narwhals series as an array, in which every null is a missing value."""
    values: Any = series.to_numpy()
    if series.dtype.is_numeric() or not series.null_count() or values.ndim > 1:
        return values
    if series.implementation.is_pyarrow():
        # In a dictionary-encoded column, Arrow gives the nulls one of the other values.
        is_null = series.is_null().to_numpy()
        return np.where(is_null, np.array(None), values)
    return values


def _with_vectors_stacked(values: np.ndarray) -> np.ndarray:
    """Return a column of equally long vectors as a 2-D array, and any other array as it is.

    A cell without a vector becomes a row of NaN.
    """
    if values.dtype != object or values.ndim != 1:
        return values
    present = [value for value in values if not is_missing(value)]
    if not present or not all(map(is_vector, present)):
        return values
    if len(set(map(len, present))) > 1:
        return values

    absent = np.full(len(present[0]), np.nan)
    rows = [value if is_vector(value) else absent for value in values]
    array = np.array(rows)
    if array.dtype.kind in TEXT_KINDS:
        # One text among numbers turns them all into text, and the error would blame the wrong one.
        return np.array(rows, object)
    return array


def with_vectors_split(columns: Mapping[Hashable, np.ndarray]) -> Columns:
    """Return the columns with each column of vectors replaced by one for each item."""
    split: Columns = {}
    for name, values in columns.items():
        if values.ndim == 2:
            names = item_names(name, values.shape[1])
            split.update(zip(names, values.T, strict=True))
        else:
            split[name] = values
    return split


def names_of_columns(frame: Any) -> tuple[Hashable, ...]:
    """Return the names of a frame's columns. Anything but a frame has none."""
    # An Arrow table's `columns` are its data. The type is asked, since a pandas frame would also
    # have this attribute if it had a column of that name.
    if hasattr(type(frame), "column_names"):
        return tuple(frame.column_names)
    return tuple(getattr(frame, "columns", ()))


def in_known_order(points: Any, known: Names, takes_nan: bool) -> tuple[Names, Any]:
    """Return the names of the features, and the points with their columns in that order.

    The features are the `known` ones or, if that is None, the columns of a frame. Points without
    names are taken by position. If the model `takes_nan`, a column that a frame lacks is NaN.
    The caller must still check the points.
    """
    if not hasattr(points, "to_numpy") and not hasattr(points, "columns"):  # An array or a list.
        return known, points
    array = np.asarray(points)
    if array.ndim != 2 or not hasattr(points, "columns"):  # A series, perhaps of vectors.
        return known, _with_vectors_stacked(array)
    names = names_of_columns(points)
    if len(set(names)) < len(names):  # Names that repeat cannot tell the columns apart.
        return known, array

    has_only_numbers = array.dtype.kind in NUMBER_KINDS and array.shape[1] == len(names)
    if has_only_numbers and known in (None, names):
        return names, array
    if has_only_numbers:
        columns = dict(zip(names, array.T, strict=True))
    else:
        columns, _ = read_columns(points)
        columns = with_vectors_split(columns)

    features = known or tuple(columns)
    absent = np.full(len(array), np.nan)
    chosen = []
    for name in _columns_for(features, tuple(columns), takes_nan):
        chosen.append(checked_column(columns.get(name, absent), name, takes_nan))
    return features, np.hstack(chosen)


def _columns_for(
    features: Sequence[Hashable], columns: Sequence[Hashable], takes_nan: bool
) -> Sequence[Hashable]:
    """Return the name of the frame's column for each feature, or raise if one is lacking.

    That is the feature's own name, unless columns were renamed in place. If the model `takes_nan`,
    the frame need have only some of the features.
    """
    present = set(columns)
    wanted = set(features)
    if present >= wanted or (takes_nan and present < wanted):
        return features

    if renamings := _renamings(features, columns):
        feature, column = renamings[0]
        if isinstance(feature, str) and isinstance(column, str):
            warn(f"the column {column!r} is taken for {feature!r}, whose place it has")
        return columns

    if takes_nan and present & wanted:
        return features
    lacking = next(feature for feature in features if feature not in present)
    raise ValueError(f"the frame has no column {lacking!r}, which the model has learned from")


def _renamings(
    features: Sequence[Hashable], columns: Sequence[Hashable]
) -> list[tuple[Hashable, Hashable]]:
    """Return each feature whose place a column of another name has, together with that name.

    Return none if the frame differs in any other way: in its width, or by a column that has moved.
    """
    if len(columns) != len(features):
        return []
    shared = set(features) & set(columns)
    renamings = []
    for feature, column in zip(features, columns, strict=True):
        if column == feature:
            continue
        if feature in shared or column in shared:
            return []
        renamings.append((feature, column))
    return renamings
