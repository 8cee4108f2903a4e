"""Elements of a PCollection to rows of floats."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from river_lmedian.core import (
    UNKNOWN,
    Categories,
    Floats,
    Metric,
    Names,
    Options,
    check_among,
    checked_points,
)
from river_lmedian.features import Features
from river_lmedian.features.names import checked_names
from river_lmedian.features.points import fields_of, shape_of
from river_lmedian.features.spelling import Unseen

from ..records import Rejected

MAX_LAYOUTS = 1000


class TimedBlock(NamedTuple):
    """Points of one window with a time for each, in microseconds since 1970."""

    times: Floats
    points: Floats


def is_block(element: Any) -> bool:
    """Whether the element holds many points."""
    return isinstance(element, np.ndarray) and element.ndim == 2


def check_dense(options: Options) -> None:
    """Raise for a sparse model, since Beam's records have a column for each feature."""
    if options.sparse:
        raise ValueError(
            "Beam takes no sparse=True: give it embeddings, or words hashed to a fixed number of "
            "features, with metric='cosine'"
        )


class Parser:
    """Reads dicts, rows with fields, sequences and blocks, and checks their values."""

    def __init__(
        self,
        features: Sequence[Hashable] | None,
        options: Options,
        learns: bool = True,
        categories: Categories | None = None,
    ) -> None:
        """If it `learns`, a category's value that is not listed makes its row bad.

        The `categories` are those that the options list, unless a saved model's are given.
        """
        check_dense(options)
        self._categories = categories or Categories(options.categories)
        self._learns = learns
        self.names = checked_names(features, options.is_geographic)
        self.options, self.takes_nan = options, options.takes_nan
        self.metric = Metric.named(options.metric)
        check_among(options.categories, self.names)
        self.unseen = Unseen(self.names)
        self._blank = Features.blank(self.names, options)
        self.absent = self._blank.absent
        self._layouts: dict[Hashable, Features] = {}

    def row(self, element: Any) -> tuple[Names, bytes]:
        """Return the names and the bytes of one point."""
        names: Names
        is_mapping = type(element) is dict or isinstance(element, Mapping)
        if (x := element if is_mapping else fields_of(element)) is not None:
            x = self._encoded(x) if self._categories.counts else x
            # Most points hold only numbers, and their keys alone say how to read them.
            features = self._layouts.get((*x, is_mapping)) or self._layout(x, is_mapping, False)
            if (packed := features.pack_plain(x)) is None:
                features = self._layout(x, is_mapping, True)
            names = features.names
        else:
            values = element.tolist() if _is_numeric_vector(element) else element
            if isinstance(values, str | bytes) or not isinstance(values, Sequence | np.ndarray):
                raise ValueError("expected a dict, a row, a sequence of numbers or a 2-D array")
            features, names = self._positions(len(values)), self.names
            x = self._encoded(dict(zip(features.names, values, strict=True)))
            packed = features.pack_plain(x)
        packed = packed or features.pack(x)
        if not self.metric.accepts(packed):
            self._check(features.unpack([packed]))
        return names, packed

    def block(self, block: np.ndarray) -> tuple[Floats, Any, list[Rejected]]:
        """Return the sound points of a block, an index of their rows, and the other rows."""
        try:
            return self._sound(block), slice(None), []
        except Exception:
            good, rejected = [], []
        for i, row in enumerate(block):
            try:
                self._sound(row[None])
                good.append(i)
            except Exception as error:
                reason = str(error).replace(" in row 0", "")
                rejected.append(Rejected(row.tolist(), f"{reason} (row {i} of a block)"))
        return self._sound(block[good]) if good else np.empty((0, 0)), good, rejected

    def _encoded(self, x: Mapping[Any, Any]) -> dict[Any, Any]:
        encoded = self._categories.encoded(x, self.takes_nan)
        for name in self._categories.counts:
            if encoded[name] == UNKNOWN and self._learns:
                raise ValueError(
                    f"{x[name]!r} is not among the listed values of {name!r}: "
                    "add it, or '*' for all others"
                )
        return encoded

    def _sound(self, block: np.ndarray) -> Floats:
        names = self._positions(block.shape[1]).names
        points = checked_points(block, names, takes_nan=self.takes_nan)
        self._check(points)
        for column, name in enumerate(names):
            if self._categories.counts.get(name):
                self._check_codes(name, points[:, column])
        return points

    def _check_codes(self, name: Hashable, numbers: Floats) -> None:
        """Raise if a block has other numbers for a category than codes.

        Where it is only labelled, any number that is no value either stands for an unknown value.
        """
        is_code = np.isin(numbers, np.arange(self._categories.counts[name]))
        for number in np.unique(numbers[~is_code & ~np.isnan(numbers)]).tolist():
            if self._learns or self._categories.code_without_fallback(name, number) != UNKNOWN:
                raise ValueError(
                    f"{number:g} is no code of {name!r}: a block must hold a value's position "
                    "among the listed ones. To give the values themselves, pass rows"
                )

    def _check(self, points: Floats) -> None:
        self.metric.check(points)
        if self.metric.function and len(points):
            self.metric.nearest(points[:1], points)

    def _layout(self, x: Mapping[Any, Any], is_mapping: bool, with_vectors: bool) -> Features:
        """Return the given features, or else the point's own: sorted, if it is a mapping."""
        shape = shape_of(x) if with_vectors else dict.fromkeys(x, 0)
        key = (*shape.items(), is_mapping, None) if with_vectors else (*x, is_mapping)
        if (features := self._layouts.get(key)) is None:
            self.unseen.see(x)
            features = self._blank
            if not (is_mapping or features.fixed or features.geographic):
                features = Features(shape, fixed=False, takes_nan=self.takes_nan)
            features = features.with_vectors_split(shape).including(shape)
            if len(self._layouts) >= MAX_LAYOUTS:
                self._layouts.clear()
            self._layouts[key] = features
        return features

    def _positions(self, width: int) -> Features:
        if not width or (self.names and width != len(self.names)):
            expected = len(self.names) if self.names else "at least 1"
            raise ValueError(f"it has {width} values, not {expected}")
        if self.names:
            self.unseen.see(self.names)
            return self._blank
        if width not in self._layouts:
            self._layouts[width] = Features(range(width), fixed=True, takes_nan=self.takes_nan)
        return self._layouts[width]


def _is_numeric_vector(element: Any) -> bool:
    return isinstance(element, np.ndarray) and element.ndim == 1 and element.dtype.kind in "biuf"
