"""From a job's elements to checked rows of floats, or to texts."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Floats
from ..core.inputs.categories import UNKNOWN, Categories, check_among
from ..core.inputs.columns import Names
from ..core.inputs.validation import checked_points
from ..core.metric.record import Metric
from ..core.missing.presence import are_learnable
from ..core.records.options import WINDOW_SIZE, Options
from ..features import Features
from ..features.names import checked_names
from ..features.points import fields_of, shape_of
from ..features.spelling import Unseen
from ..texts.checking import checked_text
from .records import Rejected
from .summaries.batch import Batch
from .summaries.reducers import Row

MAX_LAYOUTS = 1000  # The sets of keys that are remembered. Points may have ever new ones.


class TimedBlock(NamedTuple):
    """Points of one window with a time for each, in microseconds since 1970."""

    times: Floats
    points: Floats


class Parsed(NamedTuple):
    """What can be learned from an element, if anything, and the bad rows of a block."""

    item: Row | Batch | None
    rejected: Sequence[Rejected] = ()


def is_block(element: Any) -> bool:
    """Whether the element holds many points."""
    return isinstance(element, np.ndarray) and element.ndim == 2


def check_dense(options: Options) -> None:
    """Raise for a sparse model, since the engines' records have a column for each feature."""
    if options.sparse:
        raise ValueError(
            "Beam takes no sparse=True, and nor does Spark: give them strings with "
            "text='stories', or embeddings with metric='cosine'"
        )


class Parser(ABC):
    """Reads the fields called `names`. Without those, it takes what each element has."""

    names: Names

    @abstractmethod
    def for_learning(self, element: Any, time: int) -> Parsed:
        """Read an element that has this time, or raise if all of it is bad."""

    def warning(self, n_elements: int) -> str | None:
        """Return what the user should be warned of, after so many elements."""
        return None


class TextParser(Parser):
    """Reads strings, and dicts or rows that have one in a field."""

    def __init__(self, features: Sequence[Hashable] | None) -> None:
        self.names = checked_names(features, geographic=False)
        if self.names and len(self.names) > 1:
            raise ValueError(f"features must name the one field of text, not {self.names!r}")

    def for_learning(self, element: Any, time: int) -> Parsed:
        return Parsed(Row(time, self.names, self.text(element)))

    def text(self, element: Any) -> str:
        """Return the part of an element's text that is read."""
        fields = element if isinstance(element, Mapping) else fields_of(element)
        if fields is None:
            return checked_text(element)
        if self.names is None:
            raise ValueError(
                "it has fields, so name the one with the text, as in features=['title']"
            )
        [name] = self.names
        if name not in fields:
            raise ValueError(f"it has no field {name!r}")
        return checked_text(fields[name], f" in {name!r}")


class PointParser(Parser):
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
        self.names = checked_names(features, options.is_geographic)
        check_among(options.categories, self.names)
        self.options = options
        self.categories = categories or Categories(options.categories)
        self.learns = learns
        self._takes_nan = options.takes_nan
        self._metric = Metric.named(options.metric)
        self._unseen = Unseen(self.names)
        self._blank = Features.blank(self.names, options)
        self.absent = self._blank.absent
        self._layouts: dict[Hashable, Features] = {}

    def for_learning(self, element: Any, time: int) -> Parsed:
        if type(element) is TimedBlock:
            return self._block_for_learning(element.points, element.times)
        if is_block(element):
            return self._block_for_learning(element, np.full(len(element), time))
        names, packed = self._packed(element)
        is_plain = not self._takes_nan and self._metric.accepts(packed)
        if is_plain or np.all(are_learnable(np.frombuffer(packed)[np.newaxis], self.options)):
            return Parsed(Row(time, names, packed))
        return Parsed(None)

    def warning(self, n_elements: int) -> str | None:
        # A worker sees only a part of a window, which may be too few points to judge by.
        can_judge = n_elements >= WINDOW_SIZE or self._unseen.has_a_near_match()
        return self._unseen.warning() if can_judge else None

    def point(self, element: Any) -> tuple[Names, Floats]:
        """Return one point's names, and the point as an array of one row."""
        names, packed = self._packed(element)
        return names, np.frombuffer(bytearray(packed))[np.newaxis]

    def block(self, block: np.ndarray) -> tuple[Floats, Any, list[Rejected]]:
        """Return the sound points of a block, an index of their rows, and the other rows."""
        try:
            return self._checked_block(block), slice(None), []
        except Exception:
            return self._block_row_by_row(block)

    # Single points.

    def _packed(self, element: Any) -> tuple[Names, bytes]:
        """Return the names and the bytes of one point."""
        is_mapping = type(element) is dict or isinstance(element, Mapping)
        x = element if is_mapping else fields_of(element)
        names: Names
        if x is None:
            features, x = self._named_by_position(element)
            x = self._encoded(x)
            packed = features.pack_plain(x) or features.pack(x)
            names = self.names
        else:
            x = self._encoded(x)
            # Most points hold only numbers, and their keys alone say how to read them.
            features = self._layouts.get((*x, is_mapping)) or self._layout(x, is_mapping, False)
            plain = features.pack_plain(x)
            if plain is None:
                features = self._layout(x, is_mapping, with_vectors=True)
            packed = plain or features.pack(x)
            names = features.names
        if not self._metric.accepts(packed):
            self.check_with_metric(features.unpack([packed]))
        return names, packed

    def _named_by_position(self, element: Any) -> tuple[Features, dict[Hashable, Any]]:
        values = element.tolist() if _is_numeric_vector(element) else element
        if isinstance(values, str | bytes):
            raise ValueError("expected a point, not a string: for strings, pass text='stories'")
        if not isinstance(values, Sequence | np.ndarray):
            raise ValueError("expected a dict, a row, a sequence of numbers or a 2-D array")
        features = self._positions(len(values))
        return features, dict(zip(features.names, values, strict=True))

    def _encoded(self, x: Mapping[Any, Any]) -> Mapping[Any, Any]:
        if not self.categories.counts:
            return x
        encoded = self.categories.encoded(x, self._takes_nan)
        for name in self.categories.counts:
            if self.learns and encoded[name] == UNKNOWN:
                raise ValueError(unlisted_reason(name, x[name]))
        return encoded

    def _layout(self, x: Mapping[Any, Any], is_mapping: bool, with_vectors: bool) -> Features:
        """Return the given features, or else the point's own: sorted, if it is a mapping."""
        shape = shape_of(x) if with_vectors else dict.fromkeys(x, 0)
        key = (*shape.items(), is_mapping, None) if with_vectors else (*x, is_mapping)
        if key in self._layouts:
            return self._layouts[key]
        self._unseen.see(x)
        features = self._blank
        if not (is_mapping or features.fixed or features.geographic):
            features = Features(shape, fixed=False, takes_nan=self._takes_nan)
        features = features.with_vectors_split(shape).including(shape)
        if len(self._layouts) >= MAX_LAYOUTS:
            self._layouts.clear()
        self._layouts[key] = features
        return features

    def _positions(self, width: int) -> Features:
        """Return the features of a point that has so many values, and no names of its own."""
        if not width or (self.names and width != len(self.names)):
            expected = len(self.names) if self.names else "at least 1"
            raise ValueError(f"it has {width} values, not {expected}")
        if self.names:
            self._unseen.see(self.names)
            return self._blank
        if width not in self._layouts:
            self._layouts[width] = Features(range(width), fixed=True, takes_nan=self._takes_nan)
        return self._layouts[width]

    def check_with_metric(self, points: Floats) -> None:
        """Raise if the metric cannot measure one of these points."""
        self._metric.check(points)
        if self._metric.function and len(points):  # Only a trial shows whether that takes them.
            self._metric.nearest(points[:1], points)

    # Blocks.

    def _block_for_learning(self, block: np.ndarray, times: Floats) -> Parsed:
        points, rows, rejected = self.block(block)
        times = times[rows]
        is_usable = are_learnable(points, self.options)
        if not np.all(is_usable):
            points = points[is_usable]
            times = times[is_usable]
        return Parsed(Batch.of_block(self.names, times, points) if len(points) else None, rejected)

    def _block_row_by_row(self, block: np.ndarray) -> tuple[Floats, list[int], list[Rejected]]:
        good = []
        rejected = []
        for i, row in enumerate(block):
            try:
                self._checked_block(row[np.newaxis])
                good.append(i)
            except Exception as error:
                reason = str(error).replace(" in row 0", "")
                rejected.append(Rejected(row.tolist(), f"{reason} (row {i} of a block)"))
        points = self._checked_block(block[good]) if good else np.empty((0, 0))
        return points, good, rejected

    def _checked_block(self, block: np.ndarray) -> Floats:
        names = self._positions(block.shape[1]).names
        points = checked_points(block, names, takes_nan=self._takes_nan)
        self.check_with_metric(points)
        for column, name in enumerate(names):
            if self.categories.counts.get(name):
                self._check_codes(name, points[:, column])
        return points

    def _check_codes(self, name: Hashable, numbers: Floats) -> None:
        """Raise if a block has other numbers for a category than codes.

        Where it is only labelled, any number that is no value either stands for an unknown value.
        """
        is_code = np.isin(numbers, np.arange(self.categories.counts[name]))
        for number in np.unique(numbers[~is_code & ~np.isnan(numbers)]).tolist():
            if self.learns or self.categories.code_without_fallback(name, number) != UNKNOWN:
                raise ValueError(
                    f"{number:g} is no code of {name!r}: a block must hold a value's position "
                    "among the listed ones. To give the values themselves, pass rows"
                )


def unlisted_reason(name: Hashable, value: Any) -> str:
    """Return why a category's value cannot be learned from."""
    return f"{value!r} is not among the listed values of {name!r}: add it, or '*' for all others"


def _is_numeric_vector(element: Any) -> bool:
    return isinstance(element, np.ndarray) and element.ndim == 1 and element.dtype.kind in "biuf"
