"""The option `categories`: features whose values are names, such as "basic" and "pro".

The core holds each value as a *code*: its position among the values of its category, as a float.
A missing value has the code NaN.
"""

from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence, Set
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats
from .validation import is_missing

# A category with more values than this is probably an id, since lists of countries or product
# groups stay below it. The model then warns, and forgets the values that none of its points has.
MANY_VALUES = 1000
OTHER = "*"  # Where values must be listed beforehand, this one stands for all that are not.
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
    values = [_as_python_value(item) for item in items] if is_list else []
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


class _Values:
    """One category's values in the order of their codes, and the code of each."""

    def __init__(self, values: Iterable[Hashable]) -> None:
        self.listed = list(values)
        self.codes = {value: float(code) for code, value in enumerate(self.listed)}

    def append(self, value: Hashable) -> None:
        """Give a value the next code."""
        code = float(len(self.listed))
        self.listed.append(value)
        self.codes[value] = code


class Categories:
    """The values that each category has had so far, and their codes.

    It never changes: new values give a new `Categories`, so a model that fails to learn can go back
    to the old one. To save copying, the new one appends to the `_Values` of the old one. So each
    has `counts`, by category, of the values that are its own, and ignores any that come after.
    """

    def __init__(self, listed: Listed | None = None) -> None:
        by_name = listed if isinstance(listed, dict) else dict.fromkeys(listed or (), ())
        self._all = {name: _Values(values) for name, values in by_name.items()}
        self.counts = {name: len(values) for name, values in by_name.items()}

    @property
    def values(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """Each category's values, in the order of their codes."""
        return {name: tuple(self._all[name].listed[:count]) for name, count in self.counts.items()}

    def including(self, name: Hashable, values: Iterable[Any]) -> "Categories":
        """Return categories in which the feature `name` also has these values."""
        unknown = [_as_python_value(value) for value in values if self.code(name, value) == UNKNOWN]
        if not unknown:
            return self

        extended = self._all[name]
        count = self.counts[name]
        if len(extended.listed) > count:
            # Another `Categories` has appended to the shared values, and taken the next codes.
            extended = _Values(extended.listed[:count])
        for value in dict.fromkeys(unknown):
            extended.append(value)

        result = Categories()
        result._all = {**self._all, name: extended}
        result.counts = {**self.counts, name: len(extended.listed)}
        return result

    def including_columns(self, columns: Mapping[Hashable, np.ndarray]) -> "Categories":
        """Return categories that also have the values in a frame's columns."""
        result = self
        for name in self.counts:
            if name in columns:
                result = result.including(name, columns[name].tolist())
        return result

    def code(self, name: Hashable, value: Any) -> float:
        """Return the code of a category's value: NaN if it is missing, `UNKNOWN` if it is new."""
        try:
            code = self._all[name].codes.get(value)
        except TypeError:  # The value cannot be hashed.
            raise ValueError(
                f"the category {name!r} is a {type(value).__name__}: give it text or a number"
            ) from None
        if code is not None and code < self.counts[name]:
            return code
        return np.nan if is_missing(value) else UNKNOWN

    def code_or_other(self, name: Hashable, value: Any) -> float:
        """Return the code of a category's value. A new value gets that of `OTHER`, if any."""
        code = self.code(name, value)
        return self.code(name, OTHER) if code == UNKNOWN else code

    def encoded(self, x: Mapping[Any, Any], takes_nan: bool) -> dict[Any, Any]:
        """Return a copy of a point, with codes in place of its categories' values."""
        self.check_present(x, takes_nan)
        codes = {name: self.code(name, x.get(name)) for name in self.counts}
        return {**x, **codes}

    def encoded_plainly(self, x: Any) -> dict[Any, Any] | None:
        """Return a copy of a dict with codes in place of its categories' values, at speed.

        Return None if `x` is no plain dict, or if a value is absent, missing or new. The caller
        must then use `encoded`.
        """
        if type(x) is not dict:
            return None
        coded = x.copy()
        counts = self.counts
        try:
            for name, values in self._all.items():
                code = values.codes[x[name]]
                if code >= counts[name]:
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
        a category that has no values yet, it is the number itself.
        """
        count = self.counts.get(name)
        if not count:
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
            if name in values:
                codes = np.append(points[:, column], range(n_listed.get(name, 0)))
                kept_codes[column] = np.unique(codes[codes >= 0])
                values[name] = tuple(values[name][int(code)] for code in kept_codes[column])
        return Categories(values), partial(_recoded, kept_codes)


def _recoded(kept_codes: Mapping[int, Floats], points: Floats) -> Floats:
    """Return points in which each code is replaced by its position among its column's kept codes.

    `UNKNOWN` and NaN stay as they are.
    """
    result = points.copy()
    for column, kept in kept_codes.items():
        if column < points.shape[1]:  # Points from before a feature appeared lack its column.
            codes = points[:, column]
            result[:, column] = np.where(codes >= 0, kept.searchsorted(codes), codes)
    return result


def _as_python_value(value: Any) -> Any:
    """Return a numpy scalar as Python's own type, which can be saved, and any other as it is."""
    return value.item() if isinstance(value, np.generic) else value
