"""Elements of a PCollection to rows of floats."""

import reprlib
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from river_lmedian.core.arrays import Floats
from river_lmedian.core.geometry import metrics
from river_lmedian.core.options import DistanceFunction
from river_lmedian.core.validation import checked_points
from river_lmedian.features.names import checked_names
from river_lmedian.features.rows import Features

from .records import REJECTED, Rejected

Names: TypeAlias = tuple[Hashable, ...] | None  # None where columns are known by position only.
MAX_LAYOUTS = 1000


class TimedBlock(NamedTuple):
    """Points of one window with a time for each, in microseconds since 1970."""

    times: Floats
    points: Floats


def is_block(element: Any) -> bool:
    """Whether the element holds many points."""
    return isinstance(element, np.ndarray) and element.ndim == 2


def set_aside(rows: Iterable[Rejected], lenient: bool) -> Iterator[Rejected]:
    """Count and yield bad rows if `lenient`, and otherwise fail the job on the first."""
    for row in rows:
        if not lenient:
            raise ValueError(_described(row))
        REJECTED.inc(row.n_points)
        yield row


def _described(row: Rejected) -> str:
    shown = reprlib.Repr()
    shown.maxdict = shown.maxlist = shown.maxtuple = 20
    shown.maxother = shown.maxstring = 300
    return f"bad row {shown.repr(row.element)}: {row.reason}"


class Parser:
    """Reads dicts, Beam rows, named tuples, sequences and blocks, and checks their values."""

    def __init__(self, features: Sequence[Hashable] | None, metric: str | DistanceFunction) -> None:
        self.names = checked_names(features, metric == "haversine")
        self.metric = metrics.resolve(metric)
        self._blank = Features(self.names or (), bool(self.names), metric == "haversine")
        self._layouts: dict[Hashable, Features] = {}

    def row(self, element: Any) -> tuple[Names, bytes]:
        """Return the names and the bytes of one point."""
        names: Names
        if type(element) is dict or isinstance(element, Mapping):
            x, features = element, self._layout(tuple(element), in_order=False)
            names = features.names
        elif hasattr(element, "_asdict"):
            x = element._asdict()
            features = self._layout(tuple(x), in_order=True)
            names = features.names
        else:
            values = element.tolist() if _is_vector(element) else element
            if isinstance(values, str | bytes) or not isinstance(values, Sequence | np.ndarray):
                raise ValueError("expected a dict, a row, a sequence of numbers or a 2-D array")
            features, names = self._positions(len(values)), self.names
            x = dict(zip(features.names, values, strict=True))
        packed = features.pack_plain(x) or features.pack(x)
        if not self.metric.accepts(packed):
            self._vet(features.unpack([packed]))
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

    def _sound(self, block: np.ndarray) -> Floats:
        points = checked_points(block, self._positions(block.shape[1]).names)
        self._vet(points)
        return points

    def _vet(self, points: Floats) -> None:
        self.metric.check(points)
        if isinstance(self.metric, metrics.Custom) and len(points):
            self.metric.nearest(points[:1], points)

    def _layout(self, keys: tuple[Hashable, ...], in_order: bool) -> Features:
        if self._blank.fixed:
            return self._blank
        if (features := self._layouts.get((keys, in_order))) is None:
            in_order = in_order and not self._blank.geographic
            features = Features(keys, fixed=False) if in_order else self._blank.including(keys)
            if len(self._layouts) >= MAX_LAYOUTS:
                self._layouts.clear()
            self._layouts[keys, in_order] = features
        return features

    def _positions(self, width: int) -> Features:
        if not width or (self.names and width != len(self.names)):
            expected = len(self.names) if self.names else "at least 1"
            raise ValueError(f"it has {width} values, not {expected}")
        if self.names:
            return self._blank
        if width not in self._layouts:
            self._layouts[width] = Features(range(width), fixed=True)
        return self._layouts[width]


def _is_vector(element: Any) -> bool:
    return isinstance(element, np.ndarray) and element.ndim == 1 and element.dtype.kind in "biuf"
