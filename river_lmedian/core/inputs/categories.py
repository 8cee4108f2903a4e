"""The option `categories`: features whose values are names. The core holds them as codes."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats
from .validation import is_missing

MANY_VALUES = 1000  # A category with more may be an id. Values that nothing holds are then dropped.
OTHER = "*"  # Where values must be listed, this one stands for all that are not.
UNKNOWN = -1.0  # The code of a value that no learned point has had.

# The features' names, or for each the values that are known beforehand.
Listed: TypeAlias = tuple[Hashable, ...] | dict[Hashable, tuple[Hashable, ...]]


def checked_categories(categories: Any) -> Listed | None:
    """Return the option in a form that the caller cannot change later."""

    def distinct(items: Any) -> tuple[Hashable, ...]:
        is_list = isinstance(items, Iterable) and not isinstance(items, str | bytes)
        values = tuple(map(_plain, items)) if is_list else None
        if values is None or not all(isinstance(value, Hashable) for value in values):
            raise ValueError(
                "categories must be a list of features, or a dict with a list of values for "
                f"each, not {categories!r}"
            )
        return tuple(dict.fromkeys(sorted(values, key=repr) if isinstance(items, Set) else values))

    if isinstance(categories, Mapping) and categories:
        return {name: distinct(values) for name, values in categories.items()}
    return None if categories is None else distinct(categories) or None


def check_among(categories: Listed | None, features: tuple[Hashable, ...] | None) -> None:
    """Raise if the features are given, and leave a category out."""
    for name in (name for name in categories or () if features and name not in features):
        raise ValueError(f"categories names {name!r}, which is not among the features")


class _Values:
    """A category's values. Those of later versions are appended to the same list and dict."""

    def __init__(self, values: Iterable[Hashable]) -> None:
        self.listed = list(values)
        self.codes = {value: float(code) for code, value in enumerate(self.listed)}


class Categories:
    """The values of each category so far. A value's code is its position among them.

    It never changes: new values give a new `Categories`, in a time that does not grow with the old.
    """

    def __init__(self, listed: Listed | None = None) -> None:
        given = listed if isinstance(listed, dict) else dict.fromkeys(listed or (), ())
        self._all = {name: _Values(values) for name, values in given.items()}
        self.counts = {name: len(values) for name, values in given.items()}

    @property
    def values(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """Each category's values, in the order of their codes."""
        return {name: tuple(self._all[name].listed[:n]) for name, n in self.counts.items()}

    def including(self, name: Hashable, values: Iterable[Any]) -> "Categories":
        """Return the categories with any new ones among these values of a feature."""
        if not (new := [_plain(value) for value in values if self.code(name, value) == UNKNOWN]):
            return self
        own, later = self._all[name], Categories()
        if len(own.listed) > self.counts[name]:  # Another version has taken those places.
            own = _Values(own.listed[: self.counts[name]])
        for value in dict.fromkeys(new):
            own.listed.append(value)
            own.codes[value] = len(own.listed) - 1.0
        later._all, later.counts = {**self._all, name: own}, {**self.counts, name: len(own.listed)}
        return later

    def code(self, name: Hashable, value: Any) -> float:
        """Return a value's code, or NaN if it is missing."""
        try:
            code = self._all[name].codes.get(value)
        except TypeError:
            raise ValueError(
                f"the category {name!r} is a {type(value).__name__}: give it text or a number"
            ) from None
        if code is not None and code < self.counts[name]:
            return code
        return np.nan if is_missing(value) else UNKNOWN

    def code_or_other(self, name: Hashable, value: Any) -> float:
        """Do as `code`, with that of `OTHER` for a value that is not known."""
        code = self.code(name, value)
        return self.code(name, OTHER) if code == UNKNOWN else code

    def encoded(self, x: Mapping[Any, Any], takes_nan: bool) -> dict[Any, Any]:
        """Return a point with codes in place of its categories' values."""
        self.check_present(x, takes_nan)
        return {**x, **{name: self.code(name, x.get(name)) for name in self.counts}}

    def encoded_plainly(self, x: Any) -> dict[Any, Any] | None:
        """Do as `encoded` at speed, or return None unless `x` is a dict of known values."""
        if type(x) is not dict:
            return None
        x, counts = x.copy(), self.counts
        try:
            for name, own in self._all.items():
                x[name] = code = own.codes[x[name]]
                if code >= counts[name]:
                    return None
        except (KeyError, TypeError):
            return None
        return x

    def with_those_of(self, columns: Mapping[Hashable, np.ndarray]) -> "Categories":
        """Return the categories with any new values in a frame's columns."""
        result = self
        for name in (name for name in self.counts if name in columns):
            result = result.including(name, columns[name].tolist())
        return result

    def encoded_columns(
        self, columns: Mapping[Hashable, np.ndarray], takes_nan: bool
    ) -> dict[Hashable, np.ndarray]:
        """Do as `encoded` for a frame's columns."""
        self.check_present(columns, takes_nan)
        return {**columns} | {
            name: np.array([self.code(name, value) for value in columns[name].tolist()])
            for name in self.counts.keys() & columns.keys()
        }

    def check_present(self, names: Any, takes_nan: bool) -> None:
        """Raise if a category is not among these names, since 0 would be one of its values."""
        for name in (name for name in self.counts if name not in names and not takes_nan):
            raise ValueError(
                f"the point has no {name!r}, which is among the categories: correct the name, "
                "skip the point, or use missing='fill'"
            )

    def shown(self, name: Hashable, code: float) -> Any:
        """Return what a center's number stands for in a feature."""
        if not (count := self.counts.get(name)):
            return code
        return self._all[name].listed[int(code)] if 0 <= code < count else None

    def only(
        self, names: Sequence[Hashable], points: Floats, listed: Listed | None
    ) -> tuple["Categories", Callable[[Floats], Floats]]:
        """Forget the values that are neither `listed` nor held by these points.

        Also return a function that gives such points their new codes.
        """
        kept, old, first = {}, self.values, Categories(listed).counts
        for column in (i for i, name in enumerate(names) if name in old):
            codes = np.append(points[:, column], range(first.get(names[column], 0)))
            kept[column] = np.unique(codes[codes >= 0])

        def recoded(some: Floats) -> Floats:
            result = some.copy()
            for column in (column for column in kept if column < some.shape[1]):
                own = some[:, column]
                result[:, column] = np.where(own >= 0, kept[column].searchsorted(own), own)
            return result

        for column, codes in kept.items():
            old[names[column]] = tuple(old[names[column]][int(code)] for code in codes)
        return Categories(old), recoded


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
