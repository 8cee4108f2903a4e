"""Named values to rows of floats, and back."""

import operator
import struct
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from math import hypot
from typing import Any

import numpy as np

from ..core.base.arrays import LARGEST, Floats
from ..core.inputs.columns import is_vector, item_names, vector_of
from ..core.inputs.coordinates import coordinates
from ..core.inputs.initial import names_of
from ..core.inputs.validation import check_feature_count, checked_points, checked_value
from ..core.records.options import Options
from .names import in_fixed_order
from .points import Shape

_FLOATS = (float, np.floating)


class Features:
    """The names of a row's columns. It never changes: new names give a new `Features`.

    If `fixed`, other names are ignored. Otherwise they are new features, whose values are checked
    even before they have a column. If `geographic`, the first names seen fix the two coordinates,
    which every point must have. What a point lacks is 0, or NaN if the model `takes_nan`.
    """

    def __init__(
        self,
        names: Iterable[Hashable],
        fixed: bool,
        geographic: bool = False,
        takes_nan: bool = False,
    ) -> None:
        self.names, self.fixed, self.geographic, self.takes_nan = (
            tuple(names),
            fixed,
            geographic,
            takes_nan,
        )
        self.absent = np.nan if takes_nan else 0.0
        check_feature_count(len(self.names))
        self._growing = not (fixed or geographic)
        self._columns = {name: column for column, name in enumerate(self.names)}
        self._vectors: dict[Hashable, list[int]] = {}  # A cache for `_items`.
        self._n_keys = len(self.names) or None
        self._pack = struct.Struct(f"{len(self.names)}d").pack
        self._values = _getter(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.names, self.fixed, self.geographic, self.takes_nan)

    @classmethod
    def blank(cls, given: Sequence[Hashable] | None, options: Options) -> "Features":
        """Return the features of a model that has seen no point. `given` are the user's names."""
        return cls(given or (), bool(given), options.metric == "haversine", options.takes_nan)

    @classmethod
    def first(cls, given: Sequence[Hashable] | None, options: Options) -> "Features":
        """Do as `blank`, with the features of `init` if it has names."""
        features, names = cls.blank(given, options), names_of(options.init) or ()
        if not names:
            return features
        lengths = Counter(vector_of(name) for name in names if vector_of(name) not in names)
        shape = {**{name: 0 for name in names if vector_of(name) not in lengths}, **lengths}
        return features.expanded(shape).including(shape)

    def see(self, keys: Collection[Hashable]) -> None:
        """Take note of the keys of points that are learned from."""

    def including(self, shape: Shape) -> "Features":
        """Return the features of a model that has also seen a point of this shape."""
        if self.fixed:
            return self
        if self.geographic:
            return Features(coordinates(shape), fixed=True, geographic=True)
        new = [name for name in shape if name not in self._columns]
        # A vector's items stand for it, also where the whole vector is missing.
        new = [name for name in new if not ((shape[name] or self.takes_nan) and self._items(name))]
        if not new:
            return self
        check_feature_count(sum(shape[name] for name in new))
        items = (item for name in in_fixed_order(new) for item in item_names(name, shape[name]))
        return Features(dict.fromkeys([*self.names, *items]), fixed=False, takes_nan=self.takes_nan)

    def expanded(self, shape: Shape) -> "Features":
        """Return these features with the names of the point's vectors replaced by their items."""
        if self.geographic or not any(map(shape.get, self.names)):
            return self
        items = (item for name in self.names for item in item_names(name, shape.get(name, 0)))
        return Features(items, self.fixed, takes_nan=self.takes_nan)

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
        """Return the bytes of a row, or say what is wrong with `x`."""
        self._check_position(x)
        row = np.full(len(self.names), self.absent)
        for name, value in x.items():
            column = self._columns.get(name)
            if column is not None:
                row[column] = checked_value(value, name, takes_nan=self.takes_nan)
            elif type(value) is not float and is_vector(value) and len(value):
                self._fill_vector(row[None], name, [value])
            elif self._growing:
                checked_value(value, name, takes_nan=self.takes_nan)
        return row.tobytes()

    def table(self, columns: Mapping[Hashable, np.ndarray], n_rows: int) -> Floats:
        """Return the rows of named columns, as `pack` would give them one by one.

        A column of vectors is a 2-D array.
        """
        if n_rows:
            self._check_position(columns)
        rows = np.full((n_rows, len(self.names)), self.absent)
        for name, values in columns.items():
            column = self._columns.get(name)
            if values.ndim == 2 and column is not None:
                checked_value(values[0].tolist(), name)
            elif values.ndim == 2:
                self._fill_vector(rows, name, values)
            elif column is not None or self._growing:
                checked = checked_points(values.reshape(-1, 1), [name], takes_nan=self.takes_nan)
                if column is not None:
                    rows[:, column] = checked[:, 0]
        return rows

    def unpack(self, rows: Collection[bytes]) -> Floats:
        """Return packed rows as an array. Those from before a feature appeared lack it."""
        width = 8 * len(self.names)
        data = bytearray().join(rows)
        if len(data) < len(rows) * width:
            padding = struct.pack("d", self.absent) * len(self.names)
            data = bytearray().join(row + padding[len(row) :] for row in rows)
        return np.frombuffer(data).reshape(len(rows), len(self.names))

    def _check_position(self, names: Collection[Hashable]) -> None:
        if self.geographic and (lacking := [name for name in self.names if name not in names]):
            raise ValueError(
                f"the point has no {lacking[0]!r}, and haversine needs both coordinates: "
                "skip the point"
            )

    def _items(self, name: Hashable) -> list[int]:
        """Return the columns of the vector with this name, if there is one."""
        if (columns := self._vectors.get(name)) is None:
            columns = []
            while (column := self._columns.get(f"{name}.{len(columns)}")) is not None:
                columns.append(column)
            if columns:
                self._vectors[name] = columns
        return columns

    def _fill_vector(self, rows: Floats, name: Hashable, vectors: Any) -> None:
        columns, length = self._items(name), len(vectors[0])
        if columns and length != len(columns):
            raise ValueError(
                f"feature {name!r} has {length} items, and has had {len(columns)}: "
                "give every point a vector of the same length"
            )
        if columns or self._growing:
            checked = checked_points(vectors, _ItemNames(name, length), takes_nan=self.takes_nan)
            if columns:
                rows[:, columns] = checked


class _ItemNames(Sequence[str]):
    """The names of a vector's items, made only if an error needs them."""

    def __init__(self, name: Hashable, length: int) -> None:
        self._name, self._length = name, length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, i: Any) -> Any:
        return f"{self._name}.{range(self._length)[i]}"


def _getter(names: tuple[Hashable, ...]) -> Callable[[Mapping[Any, Any]], Any]:
    # With one name `itemgetter` returns a bare value.
    return operator.itemgetter(*names) if len(names) > 1 else lambda x: [x[n] for n in names]
