"""Named values to rows of floats, and back."""

import operator
import struct
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from math import hypot
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.validation import LARGEST, check_feature_count, checked_points, checked_value
from .names import coordinates, in_fixed_order

_FLOATS = (float, np.floating)


class Features:
    """The names of a row's columns. It never changes: new names give a new `Features`.

    If `fixed`, other names are ignored. Otherwise they are new features, whose values are checked
    even before they have a column. If `geographic`, the first names seen fix the two coordinates.
    """

    def __init__(self, names: Iterable[Hashable], fixed: bool, geographic: bool = False) -> None:
        self.names, self.fixed, self.geographic = tuple(names), fixed, geographic
        check_feature_count(len(self.names))
        self._growing = not (fixed or geographic)
        self._columns = {name: column for column, name in enumerate(self.names)}
        self._n_keys = len(self.names) or None
        self._pack = struct.Struct(f"{len(self.names)}d").pack
        self._values = _getter(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.names, self.fixed, self.geographic)

    def including(self, names: Collection[Hashable]) -> "Features":
        """Return the features of a model that has also seen these names."""
        if self.fixed:
            return self
        if self.geographic:
            return Features(coordinates(names), fixed=True, geographic=True)
        new = [name for name in names if name not in self._columns]
        return Features([*self.names, *in_fixed_order(new)], fixed=False) if new else self

    def pack_plain(self, x: Mapping[Any, Any], bounded: bool = True) -> bytes | None:
        """Return a row's bytes at speed, or None unless `x` is a full dict of sound numbers.

        Unless `bounded`, the caller must look out for NaN and huge values itself.
        """
        # A subclass may make up values for missing keys.
        if type(x) is dict and (len(x) == self._n_keys or self.fixed):
            try:
                values = self._values(x)
                # The sum's type betrays numpy's dates and complex numbers, which would pack.
                if isinstance(sum(values, 0.0), _FLOATS) and (
                    not bounded or hypot(*values) <= LARGEST
                ):
                    return self._pack(*values)
            except (KeyError, TypeError, ValueError, OverflowError, struct.error):
                pass
        return None

    def pack(self, x: Mapping[Any, Any]) -> bytes:
        """Return the bytes of a row, with 0 for what `x` lacks, or say what is wrong with `x`."""
        row = np.zeros(len(self.names))
        for name, value in x.items():
            column = self._columns.get(name)
            if column is not None:
                row[column] = checked_value(value, name)
            elif self._growing:
                checked_value(value, name)
        return row.tobytes()

    def table(self, columns: Mapping[Hashable, Any], n_rows: int) -> Floats:
        """Return the rows of named columns, as `pack` would give them one by one."""
        rows = np.zeros((n_rows, len(self.names)))
        for name, values in columns.items():
            column = self._columns.get(name)
            if column is not None or self._growing:
                checked = checked_points(np.asarray(values).reshape(-1, 1), [name])
                if column is not None:
                    rows[:, column] = checked[:, 0]
        return rows

    def unpack(self, rows: Collection[bytes]) -> Floats:
        """Return packed rows as an array. Those from before a feature appeared get 0 for it."""
        width = 8 * len(self.names)
        data = bytearray().join(rows)
        if len(data) < len(rows) * width:
            data = bytearray().join(row.ljust(width, b"\0") for row in rows)
        return np.frombuffer(data).reshape(len(rows), len(self.names))


def names_of(x: Any) -> Collection[Hashable]:
    """Return the keys of a point."""
    if not hasattr(x, "items"):
        raise TypeError(
            f"a point must be a dict of features, not {type(x).__name__}: "
            "use dict(enumerate(values)), or give arrays to LearnMedian"
        )
    return list(x.keys())


def _getter(names: tuple[Hashable, ...]) -> Callable[[Mapping[Any, Any]], Any]:
    # With one name `itemgetter` returns a bare value.
    return operator.itemgetter(*names) if len(names) > 1 else lambda x: [x[n] for n in names]
