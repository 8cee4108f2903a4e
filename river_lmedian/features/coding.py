"""Codes in place of the categories' values, for the front ends that take whole tables.

A frame holds values, and so does an array with text in it. An array of numbers holds codes, as the
centers do, unless its numbers can only be values.
"""

import numbers
from collections.abc import Callable, Hashable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..core.base.arrays import Bools, Floats
from ..core.base.warning import warn
from ..core.inputs.categories import UNKNOWN, Categories
from ..core.inputs.columns import Names
from ..core.inputs.frames import Columns, read_columns, with_vectors_split
from ..core.inputs.validation import NUMBER_KINDS, as_array, checked_column, is_missing
from ..core.inputs.values import number_in

# From the number of a table's rows to their checked weights.
Weigher: TypeAlias = Callable[[int], Floats]


class CodedFrame:
    """A stand-in for the user's `frame`, with codes in place of the values of its categories.

    It has what the front ends for arrays ask of a frame: `columns`, and conversion to an array.
    """

    def __init__(self, frame: Any, columns: Mapping[Hashable, np.ndarray], known: Names) -> None:
        """If the frame has all the `known` features, its other columns are left out, unchecked."""
        self.frame = frame
        self._values = with_vectors_split(columns)
        if known and self._values.keys() >= set(known):
            self._values = {name: self._values[name] for name in known}
        self.columns = tuple(self._values)

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        # Missing values pass here. The caller knows whether the model takes them, and checks that.
        checked = [
            checked_column(values, name, takes_nan=True) for name, values in self._values.items()
        ]
        return np.hstack(checked)


def coded_table(
    table: Any, categories: Categories, names: Names, takes_nan: bool, weigh: Weigher | None = None
) -> tuple[Categories, Any]:
    """Return the categories, and a frame or an array with codes in place of their values.

    `names` are the model's features, if it has any yet. A model that learns passes `weigh`. The
    categories that are returned then also have the new values of the rows that have weight.
    """
    if not categories.counts:
        return categories, table
    if hasattr(table, "columns"):
        return _coded_frame(table, categories, names, takes_nan, weigh)
    return _coded_array(table, categories, names, weigh)


def _coded_frame(
    frame: Any, categories: Categories, names: Names, takes_nan: bool, weigh: Weigher | None
) -> tuple[Categories, CodedFrame]:
    columns, n_rows = read_columns(frame, categories.counts)
    for name in categories.counts:
        if name in columns:
            _refuse_codes_in_frame(name, columns[name], categories)
    if weigh:
        categories = categories.including_columns(columns, weigh(n_rows) > 0)
    return categories, CodedFrame(frame, categories.encoded_columns(columns, takes_nan), names)


def _coded_array(
    table: Any, categories: Categories, names: Names, weigh: Weigher | None
) -> tuple[Categories, Any]:
    array = _as_2d_array(table)
    if array is None or (names and len(names) != array.shape[1]):
        return categories, table  # The check of the points says what is wrong with them.
    names = names or tuple(range(array.shape[1]))
    columns = {name: array[:, i] for i, name in enumerate(names) if name in categories.counts}

    learns = weigh is not None
    value_columns = _columns_of_values(columns, categories, learns)
    if weigh:
        is_counted = weigh(len(array)) > 0
        categories = categories.including_columns(value_columns, is_counted)
        categories = categories.with_numbered(
            name
            for name, column in columns.items()
            if not categories.counts[name] and len(_distinct_numbers(column[is_counted]))
        )
    if not value_columns:
        return categories, table

    coded = array.astype(np.float64 if array.dtype.kind in NUMBER_KINDS else object)
    for name, column in value_columns.items():
        coded[:, names.index(name)] = [categories.code(name, value) for value in column.tolist()]
    return categories, coded


def _as_2d_array(table: Any) -> np.ndarray | None:
    """Return a table as a dense 2-D array, or None if it is none."""
    try:
        array = as_array(table)
    except ValueError:  # Its rows have different lengths.
        return None
    return array if array.ndim == 2 else None


def _columns_of_values(columns: Columns, categories: Categories, learns: bool) -> Columns:
    """Return those of an array's columns of categories that hold values, and not codes."""
    if any(column.dtype == bool for column in columns.values()):
        return {name: column for name, column in columns.items() if categories.counts[name]}
    # Text shows that the array is the user's own table, and so was not coded in any column.
    if not all(map(_has_only_numbers, columns.values())):
        return columns
    return {
        name: column
        for name, column in columns.items()
        if categories.counts[name] and _are_values(name, column, categories, learns)
    }


class _NumberRoles(NamedTuple):
    """The distinct numbers in a category's column, and what each of them may be."""

    numbers: Floats
    is_code: Bools
    is_value: Bools
    equals_its_code: Bools  # Whether it is a value and that value's code too.
    may_mistake_values: bool  # Whether any of the category's values is another's code.

    @classmethod
    def of(cls, name: Hashable, column: np.ndarray, categories: Categories) -> "_NumberRoles":
        found = _distinct_numbers(column)
        # A value that reads as no number becomes NaN.
        values = np.array([number_in(value) for value in categories.values[name]], np.float64)
        codes = np.arange(len(values))
        return cls(
            numbers=found,
            is_code=np.isin(found, codes) | (found == UNKNOWN),
            is_value=np.isin(found, values),
            equals_its_code=np.isin(found, codes[values == codes]),
            may_mistake_values=bool(np.isin(values[values != codes], codes).any()),
        )


def _are_values(name: Hashable, column: np.ndarray, categories: Categories, learns: bool) -> bool:
    """Whether the numbers in an array's column are values of a category that has some.

    values so far   column        holds    since
    "a", "b"        0, 1          codes    all are codes
    1, 2, 3         1, 2          codes    all are codes. They are values too, so it warns
    1, 2, 3         1, 3          refused  these are values, but other rows would pass for codes
    10001, 94103    10001, 60601  values   none is a code
    "a", "b"        0, 7          codes    7 stands for an unknown value, which cannot be learned
    """
    roles = _NumberRoles.of(name, column, categories)
    if roles.is_code.all():
        if (roles.is_value & ~roles.equals_its_code).any():
            warn(
                f"the array's numbers for the category {name!r} are taken as codes, but are among "
                "its values too: if values are meant, pass a frame"
            )
        return False
    if roles.is_value.any() and roles.may_mistake_values:
        raise ValueError(
            f"an array holds codes, but this one has values of the category {name!r}, some of "
            "which cannot be told from codes: pass the values in a frame"
        )
    if roles.is_value.any() or not roles.is_code.any():
        return True
    if learns:  # The next new value would get that code, and be mistaken for these points.
        raise ValueError(
            f"an array holds codes, and no value of the category {name!r} has the code "
            f"{roles.numbers[~roles.is_code][0]:g}: pass the values in a frame"
        )
    return False


def _refuse_codes_in_frame(name: Hashable, column: np.ndarray, categories: Categories) -> None:
    """Raise if a frame seems to hold codes for a category of words, as one of centers would."""
    if not _has_only_numbers(column):
        return
    has_words = any(number_in(value) is None for value in categories.values[name])
    if not has_words:
        return
    roles = _NumberRoles.of(name, column, categories)
    if len(roles.numbers) and roles.is_code.all() and not roles.is_value.any():
        raise ValueError(
            f"the numbers in the column {name!r} may be new values of that category, or codes of "
            "its old ones: pass values as text, or codes in an array"
        )


def _has_only_numbers(column: np.ndarray) -> bool:
    """Whether each cell is a number or is missing. Truth values are no codes, so do not count."""
    if column.dtype != object:
        return column.dtype.kind in "iuf"
    return all(_is_number(cell) or is_missing(cell) for cell in column)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool)


def _distinct_numbers(column: np.ndarray) -> Floats:
    """Return the numbers in a column, each once, without those that are missing."""
    if column.dtype == object:
        column = np.array([cell for cell in column if _is_number(cell)], np.float64)
    distinct = np.unique(column).astype(np.float64)
    return distinct[~np.isnan(distinct)]
