"""A window of dicts, and what given centers cost on it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..core.base.arrays import Floats, Weighted
from ..core.inputs.categories import Categories
from ..core.metric.record import Metric
from ..core.missing.filling import fill_missing
from ..core.paper.summary import summary_of
from ..features.points import Shape, shape_of
from ..features.rows import Features

Point: TypeAlias = Mapping[Any, Any]
Centers: TypeAlias = dict[Hashable, dict[Any, float]]


class Yardstick(NamedTuple):
    """How all models are measured."""

    k: int
    metric: Metric
    features: Features
    best_cost: Callable[[Floats], float] | None
    categories: tuple[Hashable, ...] = ()


class Window:
    """Points as the clusterer sees them, and any `units` that it measures them in."""

    def __init__(
        self, points: Sequence[Point], yardstick: Yardstick, units: Point | None = None
    ) -> None:
        self.points, self.yardstick, self.units = points, yardstick, units
        self._categories = Categories(yardstick.categories)

    @cached_property
    def features(self) -> Features:
        """The columns of `rows`."""
        shape = _shape(self.points)
        return self.yardstick.features.with_vectors_split(shape).including(shape)

    @cached_property
    def rows(self) -> Floats:
        """The points as an array."""
        return self._whole(self.features)

    def like_rows(self, points: Sequence[Point]) -> Floats:
        """Return centers as an array with the same columns."""
        return _center_rows(self.features, self._coded(points))

    def check(self) -> None:
        """Raise if a point is bad, which is the stream's fault and not a model's."""
        self.yardstick.metric.check(self.rows)

    @cached_property
    def best_cost(self) -> float:
        """The cost of the best k medoids for this window alone."""
        (k, _, _, given, _), metric, rows = (
            self.yardstick,
            self._metric(self.features),
            self._in_units(self.rows, self.features),
        )
        if given is not None:
            return given(rows)
        summary = summary_of(
            metric, Weighted(rows, np.ones(len(rows))), k, np.random.default_rng(0)
        )
        return summary.best_cost * summary.weight

    def assign(self, centers: Centers) -> tuple[list[Hashable], float]:
        """Return each point's nearest label, and the cost."""
        metric, own, points = self._beside(list(centers.values()))
        rows, distances = metric.nearest(own, points)
        labels = list(centers)
        return [labels[row] for row in rows], float(distances.sum())

    def distances(self, centers: Sequence[Point | None], held: Centers) -> list[float]:
        """Return the distance from each point to its own center, for those that have one.

        An empty center stands for the nearest of those `held`.
        """
        if held and {} in centers:
            nearest = zip(centers, self.assign(held)[0], strict=True)
            centers = [held[label] if center == {} else center for center, label in nearest]
        metric, own, rows = self._beside([center or {} for center in centers])
        blocks = [slice(start, start + 32) for start in range(0, len(rows), 32)]
        distances = [metric.distances(own[b], rows[b]).diagonal() for b in blocks]
        return np.concatenate(distances)[[center is not None for center in centers]].tolist()

    def _beside(self, centers: Sequence[Point]) -> tuple[Metric, Floats, Floats]:
        """Return the metric, and centers and points with any features that only centers have."""
        features = self.features.including(_shape(centers))
        rows = self.rows if features is self.features else self._whole(features)
        own = _center_rows(features, self._coded(centers))
        return self._metric(features), self._in_units(own, features), self._in_units(rows, features)

    def _coded(self, points: Sequence[Point]) -> Sequence[Point]:
        """Return the points with codes in place of their categories' values."""
        names = [name for name in self.yardstick.categories if any(name in x for x in points)]
        for name in names:
            self._categories = self._categories.including(name, [x.get(name) for x in points])
        code = self._categories.code
        return (
            [{**x, **{n: code(n, x[n]) for n in names if n in x}} for x in points]
            if names
            else points
        )

    def _metric(self, features: Features) -> Metric:
        metric = self.yardstick.metric
        columns = [i for i, name in enumerate(features.names) if name in self.yardstick.categories]
        return replace(metric, categories=np.array(columns)) if columns else metric

    def _in_units(self, rows: Floats, features: Features) -> Floats:
        if not self.units:
            return rows
        return rows / [
            1.0 if n in self.yardstick.categories else self.units.get(n, 1.0)
            for n in features.names
        ]

    def _whole(self, features: Features) -> Floats:
        """Fill missing values from other points, which favours no model."""
        rows = _rows(features, self._coded(self.points))
        if not features.takes_nan or self.yardstick.metric.function:
            return rows
        return fill_missing(rows, rows[:0], Metric(self.yardstick.metric.kind, skips_nan=True))


def _shape(points: Iterable[Point]) -> Shape:
    return {name: length for x in points for name, length in shape_of(x).items()}


def _center_rows(features: Features, centers: Sequence[Point]) -> Floats:
    """What a center lacks is 0, whatever the rules for points are."""
    return _rows(Features(features.names, features.fixed or features.geographic), centers)


def _rows(features: Features, points: Sequence[Point]) -> Floats:
    return features.unpack([features.pack_plain(x) or features.pack(x) for x in points])
