"""One round of the algorithm, and the interface through which every front end uses the core."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np

from .arrays import HOLE, Floats, widened
from .categories import Categories
from .clustering import Clustering
from .columns import Names
from .counting.counter import ladder_for
from .counting.ladder import Ladder
from .drift import ALARM
from .geometry import metrics
from .geometry.base import Assignment
from .initial import initial_centers
from .labels import Changes, matched
from .lessons import Lessons
from .missing import Presence, filled, with_holes, with_late_flags
from .options import COUNTS, DistanceFunction, Options
from .pool import ENOUGH
from .refinement.base import Weighted
from .report import Round
from .rollback import all_or_nothing
from .saving import names as saved_names
from .saving import options as saved_options
from .saving.checkpoint import Checkpoint, decoding
from .units import (
    Units,
    check_given_units,
    completed,
    first_units,
    given_units,
    input_metric,
    learning_metric,
)

__all__ = ["Engine", "Round"]  # Old pickles look for `Round`.

T = TypeVar("T")


class Engine(Lessons):
    """The whole of a model's learning. It takes only arrays that `validation` has checked.

    Front ends may read `options`, the metrics, `centers` and `rounds`, and call the methods. The
    `plain_metric` says which points are valid, and `metric` has the units and the ceiling too.
    A change holds the `lock`, and so does whatever reads more than one attribute in another thread.
    """

    SAVED = {
        "centers": "centers features",
        "rounded": "rounded features",
        "offset": "",
        "rounds": "",
        "lessons": "",
    }
    PARTS = ("descent", "refinement", "labels", "presence", "units", "drift", "pool", "counter")

    def __init__(self, options: Options, names: Names = None) -> None:
        """`names` give the order of the features for an `init` that has names."""
        self.plain_metric = metrics.resolve(options.metric)
        self.presence = Presence() if options.fills else None
        self.units = Units() if options.has_units else None
        super().__init__(options, learning_metric(options, self._units))
        self.rounds, self.categories = 0, Categories(options.categories)
        self.lock = threading.RLock()
        self._first_remark: str | None = None
        self._parts = [part for _, part in self.parts()]
        if options.init:
            options.check_start()
            self._start_from(initial_centers(options.init, names), names)

    @property
    def label_limit(self) -> int:
        """A number that every label stays below, now and later."""
        return max(self.options.label_limit, int(self.labels.of_homes.max(initial=0)) + 1)

    def learn(
        self, points: Floats, weights: Floats, names: Names = None, n_points: int | None = None
    ) -> Round:
        """Do as `play`, but leave the model as it was if that is cut short."""
        return self.atomically(lambda: self.play(points, weights, names, n_points))

    def atomically(self, change: Callable[[], T], *others: object) -> T:
        """Call `change`. If it raises, put this model and the `others` back as they were."""
        with self.lock:
            return all_or_nothing(change, (*self._parts, *others), self.rng)

    def play(
        self, points: Floats, weights: Floats, names: Names = None, n_points: int | None = None
    ) -> Round:
        """Learn from a window. Call it only `atomically`.

        The points may have new features at their end, and may be a coreset for `n_points`.
        """
        index, n_points = self.rounds, n_points or len(points)
        if points.shape[1] > self.n_features:
            absent = HOLE if self.options.missing == "pass" else 0.0
            self.change_columns(lambda old: widened(old, points.shape[1], absent))
        if not index:
            self._first_remark = self.plain_metric.remark(points)
        if self.units:
            self._complete_units(self.units, points, weights, names)
        if self.presence:
            points = self._filled(points, self.presence)
        elif self.options.takes_nan:
            points = with_holes(points)
        held = cost = drift = loss = None
        if len(self.centers):
            held = self.metric.nearest(self.centers, points)
            cost = float(weights.dot(held.gaps))
            drift = self.drift.record(Weighted(points, weights).mean(held.gaps), n_points)
            if self._are_units_due(drift) and self._measure_units(points, weights):
                held = None

        old_centers, source, changes = self.centers, self.refinement.source, Changes()
        if window := self.released(points, weights, held):
            own = held if len(window.points) == len(points) else None
            n_all = n_points + len(window.points) - len(points)
            loss, source, changes = self.take_lesson(window, own, n_all, drift)
        if held is None or self.centers is not old_centers:
            held = self.metric.nearest(self.centers, points)
        self.rounds = index + 1
        loss = loss if len(points) > len(self.centers) else None
        sizes = self._sizes(held, points, weights)
        return Round(
            index, n_points, cost, loss, sizes, source, changes.replaced, drift, *changes[1:]
        )

    def adopt(self, centers: Floats, sample: Weighted, units: Floats | None, names: Names) -> None:
        """Make a new model go on from centers and units that were found for this sample."""
        self._start_from(centers, names)
        self._first_remark = self.plain_metric.remark(sample.points)
        self._set_units(units)
        self.aim_at(max(len(centers), 1 if self.options.is_auto else self.descent.k))
        self.counter.postpone()
        self.take_lesson(sample, None, len(sample.points), None, n_fixed=len(centers))
        self.drift.record(sample.mean(self.metric.nearest(centers, sample.points).gaps), 1)
        self.rounds = 1

    def change_k(self, asked: Mapping[str, Any]) -> None:
        """Take what is asked for `n_clusters` and `max_clusters`. The next round applies it."""
        options = replace(self.options, **{k: v for k, v in asked.items() if k in COUNTS})
        if options == self.options:
            return
        if not self.rounds:
            options.check_start()
        highest = self.labels.of_homes.max(initial=0)
        if options.is_auto and highest >= options.max_clusters:
            raise ValueError(f"max_clusters must be above the label {highest}, which is in use")
        with self.lock:
            self.options, self.counter.period = options, 0
            self.aim_at(self.descent.k)

    def clustering(self) -> Clustering:
        """Return what labels points now. Without centers it has one, without features."""
        with self.lock:
            centers = self._known(self.centers) if len(self.centers) else np.empty((1, 0))
            return Clustering(self.options, centers, self._units, self.labels.in_use.tolist())

    def ladder(self) -> Ladder:
        """Return a solution for each k, on the points that the centers are for."""
        return ladder_for(self.present(), self.centers, self.options, self.metric)

    def change_columns(self, function: Callable[[Floats], Floats]) -> None:
        """Add or reorder features, with a function that does so on an array's last axis."""
        self.map_points(function, columns=True)
        self.aim_at(self.descent.k)
        self.metric = learning_metric(self.options, self._units)

    def remark(self, since: int, names: Names) -> str | None:
        """Return what the user should be warned of, from the rounds after the first `since`."""
        if self._first_remark and not since:
            return self._first_remark
        return self.presence.remark(since, self.rounds, names) if self.presence else None

    def rounded_centers(self) -> Floats:
        """Return the paper's centers, in the order of their matches in `centers`."""
        with self.lock:
            return self.shown(matched(self.solution().rounded(), self.centers, self.metric))

    def shown(self, points: Floats) -> Floats:
        """Return a copy of remembered points, with NaN where they came with one that was kept."""
        return np.where(points == HOLE, np.nan, points)

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format, to which a front end may add."""
        with self.lock:
            options = saved_options.encoded(self.options)
            header = {"options": options, "random": self.rng.bit_generator.state}
            if values := self.categories.values:
                header["categories"] = saved_names.encoded(tuple(values.items()))
            return Checkpoint(header, self.arrays())

    @classmethod
    def restored(
        cls, checkpoint: Checkpoint, metric: str | DistanceFunction | None, name: str
    ) -> Self:
        """Undo `checkpoint`. A callable `metric` must be passed again. Errors call it `name`."""
        with decoding(name):
            options = saved_options.decoded(checkpoint.header["options"], metric, name)
            engine = cls(replace(options, init=None, n_fixed=0))
            engine.options = options
            engine._restore(checkpoint)
        return engine

    def _restore(self, checkpoint: Checkpoint) -> None:
        n_centers, n_features = checkpoint.arrays["centers"].shape
        sizes = {"centers": n_centers, "features": n_features, "columns": n_features}
        self.set_arrays(checkpoint.arrays, sizes)
        self.metric = learning_metric(self.options, self._units)
        self.rng.bit_generator.state = checkpoint.header["random"]
        values = saved_names.decoded(checkpoint.header.get("categories"))
        self.categories = Categories(dict(values or ()))
        self.aim_at(self.descent.k)
        labels = self.labels.of_homes
        if (
            not 0 < self.descent.k < 2**31
            or (self.rounds and not 0 < n_centers <= self.descent.k)
            or len(self.rounded) not in (0, self.solution().n_centers)
            or len(set(labels[labels >= 0].tolist())) != n_centers
        ):
            raise ValueError("the number of centers does not fit the rest of the model")

    def _start_from(self, centers: Floats, names: Names) -> None:
        self.plain_metric.check(centers)
        self.map_points(lambda old: widened(old[..., :0], centers.shape[1]), columns=True)
        self._set_units(first_units(self.options, centers, np.ones(len(centers)), names))
        self.aim_at(max(self.descent.k, len(centers)))
        self.descent.start_from(centers)
        self.refinement.start_from(centers)
        self.labels.start_from(centers)
        self.centers, self.pool.n_seen = centers, ENOUGH * self.options.label_limit
        if self.presence:
            self.presence.last_seen = np.ones(centers.shape[1])

    def _sizes(self, held: Assignment, points: Floats, weights: Floats) -> tuple[float, ...]:
        if reach := self.options.max_distance:
            weights = weights * (self.metric.whole.nearest(self.centers, points).gaps <= reach)
        return tuple(self.labels.sizes(held.labels, weights).tolist())

    def _set_units(self, units: Floats | None) -> None:
        if self.units and units is not None:
            self.units.values, self.metric = units, learning_metric(self.options, units)

    @property
    def _units(self) -> Floats | None:
        return self.units.values if self.units else None

    def _known(self, points: Floats) -> Floats:
        return self.presence.known(points) if self.presence else self.shown(points)

    def _complete_units(self, units: Units, points: Floats, weights: Floats, names: Names) -> None:
        """Give a unit to each feature that needs one for the first time."""
        scale, features = self.options.scale, names or range(points.shape[1])
        if not self.rounds:
            check_given_units(scale, features)
            self._set_units(given_units(self.options, features))
        elif not units.values.all():
            self._set_units(completed(units.values, self.options, names))
        if scale is True and (not self.rounds or units.are_lacking(points, self.centers)):
            self._measure_units(points, weights)

    def _are_units_due(self, drift: float) -> bool:
        if self.units is None or self.options.scale is not True:
            return False
        return drift > ALARM or self.rounds >= self.units.due

    def _measure_units(self, points: Floats, weights: Floats) -> bool:
        """Measure them on the past and this window, and return whether they have changed."""
        assert self.units is not None
        past = self.refinement.past(self.lessons - 1) if self.lessons else self.present()
        sample = past._replace(points=self._known(past.points))
        if self.lessons:
            sample = sample.joined(Weighted(self.pool.points, self.pool.weights))
        if not self.units.measure(*sample.joined(Weighted(points, weights)), self.rounds):
            return False
        both = self.metric, learning_metric(self.options, self.units.values)
        self._set_units(self.units.values)
        if len(past.points):
            old, new = (past.mean(m.nearest(self.centers, past.points).gaps) for m in both)
            self.multiply_costs(new / old if old and new else 1.0)
        return True

    def _filled(self, points: Floats, presence: Presence) -> Floats:
        """Fill a window's missing values, and those of the past for a feature that is new."""
        last_seen, is_there = presence.last_seen, ~np.isnan(points).all(axis=0)
        partial = input_metric(self.options, self._units)
        is_new = is_flag = is_there & (last_seen == 0)
        if is_new.any():
            points, is_flag = with_late_flags(points, is_new)
        whole = filled(points, presence.known(self.centers), partial)
        if len(self.centers) and is_new.any():
            # One value for all the past changes none of its distances, and so none of its labels.
            usual = np.where(is_flag, 0.0, np.quantile(whole, 0.5, axis=0, method="lower"))
            self.map_points(lambda old: np.where(is_new, usual, old))
        presence.last_seen = np.where(is_there, self.rounds + 1.0, last_seen)
        return whole
