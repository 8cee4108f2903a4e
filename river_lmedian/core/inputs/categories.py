"""The option `categories`: features whose values are names. The core holds them as codes."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np

from .validation import is_missing

MAX_VALUES = 1000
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


class Categories:
    """The `values` of each category so far. A value's code is its position among them.

    It never changes: new values give a new `Categories`.
    """

    def __init__(self, listed: Listed | None = None) -> None:
        self.values: dict[Hashable, tuple[Hashable, ...]]
        self.values = listed if isinstance(listed, dict) else dict.fromkeys(listed or (), ())
        self._codes = {
            name: {value: float(code) for code, value in enumerate(values)}
            for name, values in self.values.items()
        }
        for name in (name for name in self.values if len(self.values[name]) > MAX_VALUES):
            raise ValueError(
                f"the category {name!r} has more than {MAX_VALUES:,} values, so it is likely an "
                "id, which says nothing of a cluster: leave it out of the features"
            )

    def including(self, name: Hashable, values: Iterable[Any]) -> "Categories":
        """Return the categories with any new ones among these values of a feature."""
        new = [_plain(value) for value in values if self.code(name, value) == UNKNOWN]
        if not new:
            return self
        return Categories({**self.values, name: (*self.values[name], *dict.fromkeys(new))})

    def code(self, name: Hashable, value: Any) -> float:
        """Return a value's code, or NaN if it is missing."""
        if not isinstance(value, Hashable):
            raise ValueError(
                f"the category {name!r} is a {type(value).__name__}: give it text or a number"
            )
        if (code := self._codes[name].get(value)) is not None:
            return code
        return np.nan if is_missing(value) else UNKNOWN

    def encoded(self, x: Mapping[Any, Any], takes_nan: bool) -> dict[Any, Any]:
        """Return a point with codes in place of its categories' values."""
        self.check_present(x, takes_nan)
        return {**x, **{name: self.code(name, x.get(name)) for name in self.values}}

    def check_present(self, names: Any, takes_nan: bool) -> None:
        """Raise if a category is not among these names, since 0 would be one of its values."""
        for name in (name for name in self.values if name not in names and not takes_nan):
            raise ValueError(
                f"the point has no {name!r}, which is among the categories: correct the name, "
                "skip the point, or use missing='fill'"
            )

    def shown(self, name: Hashable, code: float) -> Any:
        """Return what a center's number stands for in a feature."""
        if (values := self.values.get(name)) is None:
            return code
        return values[int(code)] if 0 <= code < len(values) else None


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
