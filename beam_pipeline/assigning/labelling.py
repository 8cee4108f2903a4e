"""Labelling one element by one window's centers."""

import json
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from river_lmedian.core import Clustering, Floats, Names, saved_names, units_of

from ..common.elements import Parser, is_block
from ..learning.store import ModelStore
from ..records import Rejected

MAX_CACHED = 1000


class Centers(NamedTuple):
    """A window's centers, with the names of their columns if those are known."""

    clustering: Clustering
    names: Names
    scores: Callable[[Floats], Floats] | None = None  # A detector's, in place of the distances.


def encoded_centers(points: list[list[float]], names: Names, units: list[Any] | None) -> bytes:
    """Encode a window's centers for Beam's state. JSON keeps every digit of a float."""
    return json.dumps([points, saved_names.encoded(names), *(units or [None])]).encode()


class Outcome(NamedTuple):
    """What became of an element. For a block, `label` and `distance` are arrays."""

    label: Any = None
    distance: Any = None
    error: str | None = None  # Why the whole element is bad.
    bad_rows: Iterable[Rejected] = ()  # Of a block.

    def rejected(self, element: Any, is_keyed: bool = False) -> Iterable[Rejected]:
        """Return the element if it is bad, and otherwise its bad rows, each with any key."""
        if self.error is not None:
            return [Rejected(element, self.error)]
        if is_keyed:
            return [row._replace(element=(element[0], row.element)) for row in self.bad_rows]
        return self.bad_rows


class Labeller:
    """Reads elements as the learner does, and finds their nearest centers."""

    def __init__(self, parser: Parser, store: ModelStore | None = None) -> None:
        """With a `store`, a key that has no centers yet is labelled by the model it starts from."""
        self.parser, self._store = parser, store
        self._initial: dict[Any, Centers | None] = {}
        self._last: tuple[bytes, Centers | None] = b"", None

    def centers(self, data: bytes, key: Any, start: int) -> Centers | None:
        """Return encoded centers, or for no bytes a key's first in a window with this start."""
        if data or self._store is None:
            return self._decoded(data)
        if (slot := (repr(key), start)) not in self._initial:
            if len(self._initial) >= MAX_CACHED:
                self._initial.clear()
            model = self._store.afresh(key, start)
            own, is_usable = model.engine.clustering(), not model.is_late(start + 1)
            clustering = Clustering(self.parser.options, own.centers, own.units, own.labels)
            has_centers = is_usable and own.centers.size
            self._initial[slot] = Centers(clustering, model.names) if has_centers else None
        return self._initial[slot]

    def _decoded(self, data: bytes) -> Centers | None:
        """Return encoded centers, or None for no bytes. Elements in a row mostly share them."""
        last = self._last
        if data != last[0]:
            last = self._last = data, self._centers(data) if data else None
        return last[1]

    def outcome(self, value: Any, centers: Centers | None) -> Outcome:
        """Return the element's label and distance, which are None without centers, or its fault."""
        try:
            return (
                self._of_block(value, centers) if is_block(value) else self._of_row(value, centers)
            )
        except Exception as error:
            return Outcome(error=str(error))

    def _centers(self, data: bytes) -> Centers:
        parts = list(map(json.loads, data.splitlines()))
        rows = {label: row for own, *_ in parts for label, row in enumerate(own) if row}
        labels, (_, names, *more) = sorted(rows), parts[0]  # Version 2 had no units.
        points = np.array([rows[label] for label in labels], np.float64)
        names, options = saved_names.decoded(names), self.parser.options
        # Without units they are fixed ones. Version 3 gave a category's unit a minus sign.
        values = list(map(abs, more[0])) if more and more[0] else None
        units = units_of(options, values, names or self.parser.names or range(points.shape[1]))
        if more[1:]:
            tails, mixing = (np.reshape(part, (-1, points.shape[1])) for part in more[1:])
            units = units._replace(tails=tails, mixing=mixing)
        return Centers(Clustering(options, points, units, labels), names)

    def _of_row(self, value: Any, centers: Centers | None) -> Outcome:
        names, packed = self.parser.row(value)
        if centers is None:
            return Outcome()
        [label], [distance] = self._nearest(np.frombuffer(packed)[None].copy(), names, centers)
        return Outcome(int(label), float(distance))

    def _of_block(self, block: np.ndarray, centers: Centers | None) -> Outcome:
        points, rows, rejected = self.parser.block(block)
        if centers is None:
            return Outcome(bad_rows=rejected)
        labels, distances = np.full(len(block), -1), np.full(len(block), np.nan)
        if len(points):
            labels[rows], distances[rows] = self._nearest(points, self.parser.names, centers)
        return Outcome(labels, distances, bad_rows=rejected)

    def _nearest(self, points: Floats, names: Names, centers: Centers) -> tuple[Any, Any]:
        if names is not None and centers.names is not None and names != centers.names:
            points = self._by_name(points, names, centers.names)
        if points.shape[1] != (width := centers.clustering.centers.shape[1]):
            raise ValueError(
                f"it has {points.shape[1]} values and the centers have {width}: "
                "if keys may be missing, name them all with features="
            )
        labels, distances = centers.clustering.assign(points)
        return labels, centers.scores(points) if centers.scores else distances

    def _by_name(self, points: Floats, names: Any, wanted: Any) -> Floats:
        """Return the centers' columns. One that the points lack is as it is in learning."""
        columns = {name: column for column, name in enumerate(names)}
        if names and not any(name in columns for name in wanted):
            if self.parser.names is not None:
                return points  # The user has given other names to the same columns.
            raise ValueError(f"it has none of the centers' features, such as {wanted[0]!r}")
        padded = np.column_stack([points, np.full(len(points), self.parser.absent)])
        return padded.take([columns.get(name, -1) for name in wanted], axis=1)
