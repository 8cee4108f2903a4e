"""`Features`: named values to rows of floats, and back.

A single point is *packed*: its row is the bytes of its floats, which are much faster to make than
an array is. Many packed rows are then unpacked into one array.
"""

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
from ..core.inputs.validation import (
    check_feature_count,
    checked_column,
    checked_points,
    checked_value,
)
from ..core.records.options import Options
from .names import in_fixed_order
from .points import Shape

_FLOAT_TYPES = (float, np.floating)
_FLOAT_SIZE = struct.calcsize("d")  # In bytes.


class Features:
    """The names of a row's columns.

    The columns never change: new names give a new `Features`. The subclass `Words` has fixed
    columns too, but remembers in place the words that it sees.

    Attributes
    ----------
    names
        The name of each column. New ones come last, so older rows are only shorter.
    fixed
        Whether a point's other names are ignored. If not, they are new features, whose values are
        checked even before they have a column.
    geographic
        Whether the columns are a latitude and a longitude, which every point must have. The names
        of the first point fix them.
    takes_nan
        Whether a value may be missing.
    absent
        The value of a feature that a point lacks: NaN if the model `takes_nan`, and otherwise 0.
    """

    def __init__(
        self,
        names: Iterable[Hashable],
        fixed: bool,
        geographic: bool = False,
        takes_nan: bool = False,
    ) -> None:
        self.names = tuple(names)
        self.fixed = fixed
        self.geographic = geographic
        self.takes_nan = takes_nan
        self.absent = np.nan if takes_nan else 0.0
        check_feature_count(len(self.names))

        self._takes_new_names = not (fixed or geographic)
        self._column_of = {name: column for column, name in enumerate(self.names)}
        self._vector_columns: dict[Hashable, list[int]] = {}  # A cache, by the vector's name.

        # These are for `pack_plain`. Without names no dict is plain, not even an empty one.
        self._plain_length = len(self.names) or None
        self._values_in_order = _getter(self.names)
        self._pack_floats = struct.Struct(f"{len(self.names)}d").pack

    def __reduce__(self) -> tuple[Any, ...]:
        # A `Struct` cannot be pickled, so a copy is made from the arguments.
        return type(self), (self.names, self.fixed, self.geographic, self.takes_nan)

    @classmethod
    def blank(cls, given: Sequence[Hashable] | None, options: Options) -> "Features":
        """Return features with only the names that the user has `given`, if any."""
        return cls(
            given or (),
            fixed=bool(given),
            geographic=options.is_geographic,
            takes_nan=options.takes_nan,
        )

    @classmethod
    def for_new_model(cls, given: Sequence[Hashable] | None, options: Options) -> "Features":
        """Return the features of a new model: the names that the user has `given`, or `init`'s."""
        features = cls.blank(given, options)
        init_names = names_of(options.init)
        if not init_names:
            return features
        shape = _shape_with_features(init_names)
        return features.with_vectors_split(shape).including(shape)

    def see(self, keys: Collection[Hashable]) -> None:
        """Take note of the keys of points that are learned from. Only `Words` needs them."""

    def including(self, shape: Shape) -> "Features":
        """Return the features of a model that has also seen a point of this shape."""
        if self.fixed:
            return self
        if self.geographic:
            return Features(coordinates(shape), fixed=True, geographic=True)

        new_names = [
            name
            for name, length in shape.items()
            if name not in self._column_of and not self._is_known_vector(name, length)
        ]
        if not new_names:
            return self
        # A huge vector is refused before a name is made for each of its items.
        check_feature_count(sum(shape[name] for name in new_names))
        names = list(self.names)
        for name in in_fixed_order(new_names):
            names += item_names(name, shape[name])
        return Features(dict.fromkeys(names), fixed=False, takes_nan=self.takes_nan)

    def with_vectors_split(self, shape: Shape) -> "Features":
        """Return these features with the names of the point's vectors replaced by their items.

        The user may give the name `v` for a vector, whose length only the first point tells.
        """
        if self.geographic or not any(map(shape.get, self.names)):
            return self
        names = []
        for name in self.names:
            names += item_names(name, shape.get(name, 0))
        return Features(names, self.fixed, takes_nan=self.takes_nan)

    def pack_plain(self, x: Mapping[Any, Any], bounded: bool = True) -> bytes | None:
        """Return the packed row of a *plain* point at speed, or None if it needs `pack`.

        A plain point is a dict with a number for every feature, and with no new feature. Unless
        `bounded`, NaN and huge values pass too, and the caller must look out for them.
        """
        if type(x) is not dict:  # A subclass may make up values for keys that it lacks.
            return None
        if len(x) != self._plain_length and not self.fixed:
            return None
        try:
            values = self._values_in_order(x)
            # numpy's dates and complex numbers would pack, but their sum is no float.
            if not isinstance(sum(values, 0.0), _FLOAT_TYPES):
                return None
            # One call tests all the values, and it fails for NaN too.
            if bounded and not hypot(*values) <= LARGEST:
                return None
            return self._pack_floats(*values)
        except (KeyError, TypeError, ValueError, OverflowError, struct.error):
            return None

    def pack(self, x: Mapping[Any, Any]) -> bytes:
        """Return the packed row of any point, or raise an error that says what is wrong with it."""
        self._check_coordinates(x)
        row = np.full(len(self.names), self.absent)
        for name, value in x.items():
            column = self._column_of.get(name)
            if column is not None:
                row[column] = checked_value(value, name, takes_nan=self.takes_nan)
            elif type(value) is not float and is_vector(value) and len(value):
                self._write_vectors(row[np.newaxis], name, [value])
            elif self._takes_new_names:  # It has no column yet, but a bad value is refused now.
                checked_value(value, name, takes_nan=self.takes_nan)
        return row.tobytes()

    def table(self, columns: Mapping[Hashable, np.ndarray], n_rows: int) -> Floats:
        """Return a frame's columns as checked rows. A column of vectors is a 2-D array."""
        rows = np.full((n_rows, len(self.names)), self.absent)
        if not n_rows:
            return rows
        self._check_coordinates(columns)
        for name, values in columns.items():
            column = self._column_of.get(name)
            if values.ndim == 2 and column is not None:
                # This raises, since the feature has been a single number so far.
                checked_value(values[0].tolist(), name)
            elif values.ndim == 2:
                self._write_vectors(rows, name, values)
            elif column is not None:
                rows[:, column] = checked_column(values, name, self.takes_nan)[:, 0]
            elif self._takes_new_names:  # It has no column yet, but a bad value is refused now.
                checked_column(values, name, self.takes_nan)
        return rows

    def unpack(self, rows: Collection[bytes]) -> Floats:
        """Return packed rows as an array. A feature that is newer than a row is absent from it."""
        n_features = len(self.names)
        data = bytearray().join(rows)  # An array over `bytes` would be read-only.
        if len(data) < len(rows) * n_features * _FLOAT_SIZE:
            all_absent = struct.pack("d", self.absent) * n_features
            data = bytearray().join(row + all_absent[len(row) :] for row in rows)
        return np.frombuffer(data).reshape(len(rows), n_features)

    def _check_coordinates(self, names: Collection[Hashable]) -> None:
        """Raise if the features are a position, and a point with these names lacks half of it."""
        if not self.geographic:
            return
        for name in self.names:
            if name not in names:
                raise ValueError(
                    f"the point has no {name!r}, and haversine needs both coordinates: "
                    "skip the point"
                )

    def _is_known_vector(self, name: Hashable, length: int) -> bool:
        """Whether a point's value of this `length` is for a vector whose items have columns."""
        # Where values may be missing, a single None may stand for a whole vector.
        may_be_vector = length > 0 or self.takes_nan
        return may_be_vector and len(self._columns_of_vector(name)) > 0

    def _columns_of_vector(self, name: Hashable) -> list[int]:
        """Return the columns of the items of the vector with this name, if there is one."""
        if name in self._vector_columns:
            return self._vector_columns[name]
        columns: list[int] = []
        while (column := self._column_of.get(f"{name}.{len(columns)}")) is not None:
            columns.append(column)
        if columns:  # Other names are not cached, since there may be no end of them.
            self._vector_columns[name] = columns
        return columns

    def _write_vectors(self, rows: Floats, name: Hashable, vectors: Any) -> None:
        """Check a vector for each of the rows, and write it there if its items have columns."""
        columns = self._columns_of_vector(name)
        length = len(vectors[0])
        if not columns and not self._takes_new_names:
            return
        if columns and length != len(columns):
            raise ValueError(
                f"feature {name!r} has {length} items, and has had {len(columns)}: "
                "give every point a vector of the same length"
            )
        checked = checked_points(vectors, _ItemNames(name, length), takes_nan=self.takes_nan)
        if columns:
            rows[:, columns] = checked


class _ItemNames(Sequence[str]):
    """The names of a vector's items, each made only if an error needs it."""

    def __init__(self, name: Hashable, length: int) -> None:
        self._name = name
        self._length = length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        item = range(self._length)[index]  # Its `IndexError` is what ends an iteration.
        return f"{self._name}.{item}"


def _shape_with_features(features: Sequence[Hashable]) -> Shape:
    """Return the shape of a point that has these features.

    For `load`, `v.0` and `v.1`, it is `{"load": 0, "v": 2}`. If `v` is a feature too, then `v.0`
    and `v.1` are single values.
    """
    lengths = Counter(vector_of(name) for name in features if vector_of(name) not in features)
    single_values = {name: 0 for name in features if vector_of(name) not in lengths}
    return {**single_values, **lengths}


def _getter(names: tuple[Hashable, ...]) -> Callable[[Mapping[Any, Any]], Any]:
    """Return a fast function from a dict to the sequence of its values for these names."""
    if len(names) > 1:
        return operator.itemgetter(*names)
    # `itemgetter` needs a name, and with only one it returns a bare value.
    return lambda x: [x[name] for name in names]
