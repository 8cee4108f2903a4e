"""The option `categories`: features whose values are names, such as "basic" and "pro".

The core holds each value as a *code*: its position among the values of its category, as a float.
A missing value has the code NaN. `values.py` says when two values are the same.

Two kinds of category never get a new value:

- A *closed* one has `OTHER` among its listed values, which then stands for all that are not listed.
- A *numbered* one was learned from bare arrays. It has no values, and each number is its own code.
"""

import copy
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence, Set
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats
from .validation import is_missing
from .values import are_same_if_read_alike, as_python_value, has_lost_digits, number_in, reading

# A category with more values than this is probably an id, since lists of countries or product
# groups stay below it. The model then warns, and forgets the values that none of its points has.
MANY_VALUES = 1000
OTHER = "*"  # If it is listed, it stands for all the values that are not.
UNKNOWN = -1.0  # The code of a value that no learned point has had. It is no value's position.

# The checked option: the features' names, or for each the values that are known beforehand.
Listed: TypeAlias = tuple[Hashable, ...] | dict[Hashable, tuple[Hashable, ...]]


def checked_categories(categories: Any) -> Listed | None:
    """Return the option as a copy that the caller cannot change later, or None if it is empty."""
    if categories is None:
        return None
    if isinstance(categories, Mapping) and categories:
        return {name: _distinct(values, categories) for name, values in categories.items()}
    return _distinct(categories, categories) or None


def _distinct(items: Any, option: Any) -> tuple[Hashable, ...]:
    """Return a list of names or values without repeats. An error quotes the whole `option`."""
    is_list = isinstance(items, Iterable) and not isinstance(items, str | bytes)
    values = [as_python_value(item) for item in items] if is_list else []
    if not is_list or not all(isinstance(value, Hashable) for value in values):
        raise ValueError(
            "categories must be a list of features, or a dict with a list of values for "
            f"each, not {option!r}"
        )
    if isinstance(items, Set):  # A set's order differs between processes, and the codes must not.
        values.sort(key=repr)
    return tuple(dict.fromkeys(values))


def check_among(categories: Listed | None, features: tuple[Hashable, ...] | None) -> None:
    """Raise if the features are given, and leave a category out."""
    if not categories or not features:
        return
    for name in categories:
        if name not in features:
            raise ValueError(f"categories names {name!r}, which is not among the features")


def renamed(categories: Listed | None, new_names: Mapping[Hashable, Hashable]) -> Listed | None:
    """Return the option for features that have got `new_names`, by their old ones."""
    if isinstance(categories, dict):
        return {new_names.get(name, name): values for name, values in categories.items()}
    if categories is None:
        return None
    return tuple(new_names.get(name, name) for name in categories)


class _Values:
    """One category's values in the order of their codes, and the code of each."""

    def __init__(self, values: Iterable[Hashable]) -> None:
        self.listed: list[Hashable] = []
        self.codes: dict[Hashable, float] = {}
        self._codes_by_reading: dict[str, list[int]] = {}
        for value in values:
            self.append(value)

    def append(self, value: Hashable) -> None:
        """Give a value the next code."""
        code = len(self.listed)
        self.listed.append(value)
        self.codes[value] = float(code)
        self._codes_by_reading.setdefault(reading(value), []).append(code)

    def other_forms(self, value: Hashable, count: int) -> list[Hashable]:
        """Return those of the first `count` values that are this one in another form."""
        codes = self._codes_by_reading.get(reading(value), ())
        alike = [self.listed[code] for code in codes if code < count]
        return [known for known in alike if are_same_if_read_alike(known, value)]


class Categories:
    """The values that each category has had so far, and their codes.

    It never changes: new values give a new `Categories`, so a model that fails to learn can go back
    to the old one. To save copying, the new one appends to the `_Values` of the old one. So each
    has `counts`, by category, of the values that are its own, and ignores any that come after.

    `closed` and `numbered` hold the names of the categories of those kinds.
    """

    def __init__(self, listed: Listed | None = None) -> None:
        by_name = listed if isinstance(listed, dict) else dict.fromkeys(listed or (), ())
        self._all = {name: _Values(values) for name, values in by_name.items()}
        self.counts = {name: len(values) for name, values in by_name.items()}
        self.closed = frozenset(name for name in by_name if OTHER in self._all[name].codes)
        self.numbered: frozenset[Hashable] = frozenset()

    @property
    def values(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """Each category's values, in the order of their codes."""
        return {name: tuple(self._all[name].listed[:count]) for name, count in self.counts.items()}

    # Other categories that follow from these.

    def with_values(self, values: Mapping[Hashable, Sequence[Hashable]]) -> "Categories":
        """Return the same categories with just these values, in this order."""
        result = copy.copy(self)
        result._all = {name: _Values(own) for name, own in values.items()}
        result.counts = {name: len(own) for name, own in values.items()}
        return result

    def with_first(self, counts: Mapping[Hashable, int]) -> "Categories":
        """Return categories with only so many of each one's first values."""
        result = copy.copy(self)
        result.counts = dict(counts)
        return result

    def with_numbered(self, names: Iterable[Hashable]) -> "Categories":
        """Return categories in which these, which have no values, are numbered."""
        result = copy.copy(self)
        result.numbered = self.numbered.union(names)
        return result

    def renamed(self, new_names: Mapping[Hashable, Hashable]) -> "Categories":
        """Return the categories of features that have got `new_names`, by their old ones."""
        values = {new_names.get(name, name): own for name, own in self.values.items()}
        result = self.with_values(values)
        result.closed = frozenset(new_names.get(name, name) for name in self.closed)
        result.numbered = frozenset(new_names.get(name, name) for name in self.numbered)
        return result

    def including(self, name: Hashable, values: Iterable[Any]) -> "Categories":
        """Return categories in which the feature `name` also has these values, if it takes any."""
        result = self
        for value in values:
            if result.code(name, value) == UNKNOWN and name not in self.numbered:
                result = result._with_new_value(name, as_python_value(value))
        return result

    def including_columns(self, columns: Mapping[Hashable, np.ndarray], rows: Any) -> "Categories":
        """Return categories that also have the values in those `rows` of a table's columns."""
        result = self
        for name in self.counts:
            if name in columns:
                result = result.including(name, columns[name][rows].tolist())
        return result

    def _with_new_value(self, name: Hashable, value: Hashable) -> "Categories":
        extended = self._all[name]
        count = self.counts[name]
        if len(extended.listed) > count:
            # Another `Categories` has appended to the shared values, and taken the next codes.
            extended = _Values(extended.listed[:count])
        extended.append(value)
        result = copy.copy(self)
        result._all = {**self._all, name: extended}
        result.counts = {**self.counts, name: count + 1}
        return result

    # For Beam, whose workers need all the values listed beforehand.

    def listed_with(self, more: Listed | None) -> Listed:
        """Return the option that lists these values, and after them any others of `more`."""
        result = Categories(self.values)
        for name, values in Categories(more).values.items():
            for value in values:
                if result.code_without_fallback(name, value) == UNKNOWN:
                    result = result._with_new_value(name, value)
        return result.values

    def check_keeps_codes(self, listed: "Categories") -> None:
        """Raise unless each of the codes means the same in the `listed` categories."""
        for name, values in self.values.items():
            if name not in listed.counts:
                keeps_codes = False
            elif name in self.numbered:  # Its numbers may be positions, but no other listed values.
                numbers = map(number_in, listed.values[name])
                keeps_codes = all(number in (None, code) for code, number in enumerate(numbers))
            else:
                codes = [listed.code_without_fallback(name, value) for value in values]
                keeps_codes = codes == list(range(len(values)))
            if not keeps_codes:
                raise ValueError(f"categories must list the saved model's values of {name!r} first")

    # From values to codes, and back.

    def code(self, name: Hashable, value: Any) -> float:
        """Return the code of a category's value: NaN if it is missing, `UNKNOWN` if it is new."""
        code = self.code_without_fallback(name, value)
        if code == UNKNOWN and name in self.closed:
            return self._all[name].codes[OTHER]
        return code

    def code_without_fallback(self, name: Hashable, value: Any) -> float:
        """Return a value's code, or `UNKNOWN` if it has none but that of `OTHER`."""
        known = self._all[name]
        count = self.counts[name]
        value = as_python_value(value)
        try:
            code = known.codes.get(value)
        except TypeError:  # The value cannot be hashed.
            if is_missing(value):
                return np.nan
            raise ValueError(
                f"the category {name!r} is a {type(value).__name__}: give it text or a number"
            ) from None
        if code is not None and code < count:
            return code

        if is_missing(value):
            return np.nan
        if name in self.numbered:
            return _number_as_code(name, value)
        forms = known.other_forms(value, count)
        _check_unambiguous(name, value, forms)
        return known.codes[forms[0]] if forms else UNKNOWN

    def encoded(self, x: Mapping[Any, Any], takes_nan: bool) -> dict[Any, Any]:
        """Return a copy of a point, with codes in place of its categories' values."""
        self.check_present(x, takes_nan)
        codes = {name: self.code(name, x.get(name)) for name in self.counts}
        return {**x, **codes}

    def encoded_plainly(self, x: Any) -> dict[Any, Any] | None:
        """Return a copy of a dict with codes in place of its categories' values, at speed.

        Return None if `x` is no plain dict, or if a value is absent or new. The caller must then
        use `encoded`.
        """
        if type(x) is not dict:
            return None
        coded = x.copy()
        counts = self.counts
        try:
            for name, values in self._all.items():
                code = values.codes.get(x[name])
                if code is None or code >= counts[name]:
                    code = self.code(name, x[name])
                    if code == UNKNOWN:
                        return None
                coded[name] = code
        except (KeyError, TypeError):
            return None
        return coded

    def encoded_columns(
        self, columns: Mapping[Hashable, np.ndarray], takes_nan: bool
    ) -> dict[Hashable, np.ndarray]:
        """Return a frame's columns, with codes in place of the categories' values."""
        self.check_present(columns, takes_nan)
        coded = dict(columns)
        for name in self.counts:
            if name in columns:
                coded[name] = np.array([self.code(name, value) for value in columns[name].tolist()])
        return coded

    def check_present(self, names: Container[Hashable], takes_nan: bool) -> None:
        """Raise if a category is not among a point's names, unless it may be missing.

        Any other absent feature counts as 0, but here that would be the code of the first value.
        """
        if takes_nan:
            return
        for name in self.counts:
            if name not in names:
                raise ValueError(
                    f"the point has no {name!r}, which is among the categories: correct the name, "
                    "skip the point, or use missing='fill'"
                )

    def shown(self, name: Hashable, code: float) -> Any:
        """Return a center's number in a feature as the user should see it.

        That is a category's value, or None if no value has this code. In any other feature, and in
        a numbered category, it is the number itself.
        """
        count = self.counts.get(name)
        if count is None or name in self.numbered:
            return code
        if 0 <= code < count:
            return self._all[name].listed[int(code)]
        return None

    def without_unused_values(
        self, names: Sequence[Hashable], points: Floats, listed: Listed | None
    ) -> tuple["Categories", Callable[[Floats], Floats]]:
        """Return categories with only the values that the `points` have or the user has `listed`.

        `names` are the columns of the points. The values that remain move up to close the gaps, so
        also return a function that gives such points their new codes.
        """
        values = self.values
        n_listed = Categories(listed).counts  # The listed values have the first codes.
        kept_codes = {}
        for column, name in enumerate(names):
            if values.get(name):
                codes = np.append(points[:, column], range(n_listed.get(name, 0)))
                kept_codes[column] = np.intersect1d(codes, range(len(values[name])))
                values[name] = tuple(values[name][int(code)] for code in kept_codes[column])
        return self.with_values(values), partial(_recoded, kept_codes)


def _recoded(kept_codes: Mapping[int, Floats], points: Floats) -> Floats:
    """Return points in which each code is replaced by its position among its column's kept codes.

    Any other number, such as `UNKNOWN` or NaN, stays as it is.
    """
    result = points.copy()
    for column, kept in kept_codes.items():
        if column < points.shape[1]:  # Points from before a feature appeared lack its column.
            codes = points[:, column]
            result[:, column] = np.where(np.isin(codes, kept), kept.searchsorted(codes), codes)
    return result


def _number_as_code(name: Hashable, value: Hashable) -> float:
    """Return the number that a value of a numbered category is."""
    number = number_in(value)
    if number is None:
        raise ValueError(
            f"the category {name!r} is {value!r}, but was learned from an array of numbers: give "
            "it the number that stood for this value"
        )
    return number


def _check_unambiguous(name: Hashable, value: Hashable, forms: list[Hashable]) -> None:
    """Raise if a value has lost what would tell which it is. `forms` are those that it may be."""
    if has_lost_digits(value):
        cause = "a float that has lost its last digits"
    elif len(forms) > 1 and not isinstance(value, str):
        cause = f"which may be {forms[0]!r} or {forms[1]!r}"
    else:
        return
    raise ValueError(
        f"the category {name!r} is {value!r}, {cause}: pass it as text, such as with "
        f"read_csv(dtype={{{name!r}: str}})"
    )
