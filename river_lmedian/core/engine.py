"""One round of the algorithm, and the interface through which every front end uses the core."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np

from .arrays import Floats, are_same, widened
from .clustering import Clustering
from .columns import Names
from .counting.counter import Counter, best_rung, ladder_for
from .counting.ladder import Ladder
from .drift import ALARM, NEAR_DRIFT, Drift
from .geometry import metrics
from .geometry.resizing import n_distinct
from .initial import initial_centers
from .labels import Changes, Labels, matched, order_of_first_members
from .missing import Presence, filled
from .options import COUNTS, DistanceFunction, Options
from .paper.mirror_descent import MirrorDescent
from .paper.solution import Solution
from .paper.summary import Summary, medians_among, summarize
from .pool import ENOUGH, Pool
from .refinement import refinement_for
from .refinement.base import Lesson, Weighted
from .report import Round
from .rollback import all_or_nothing
from .saving import options as saved_options
from .saving.checkpoint import Checkpoint, decoding
from .saving.state import Stateful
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

# Where k is found from the stream, it may well be too small to size these by.
TINY_FOR_AUTO = 8  # The points of a tiny window.
SAMPLE_FOR_AUTO = 768  # Those that the memories get from a large one.


class Engine(Stateful):
    """The whole of a model's learning. It takes only arrays that `validation` has checked.

    Front ends may read `options`, the metrics, `centers` and `rounds`, and call the methods. The
    `plain_metric` says which points are valid, and `metric` has the units and the ceiling too.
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
        self.options, self.plain_metric = options, metrics.resolve(options.metric)
        self.presence = Presence() if options.fills else None
        self.units = Units() if options.scale else None
        self.metric = learning_metric(options, self._units)
        self.drift, self.labels, self.pool, self.counter = Drift(), Labels(), Pool(), Counter()
        self.descent, self.refinement = MirrorDescent(1, None), refinement_for(options)
        self.centers = np.empty((0, 0))  # In the order of their labels. At first there are none.
        self.rounded = np.empty((0, 0))  # The paper's centers in any order, once they are needed.
        self.offset = 0.0  # The last round's random number for randomized rounding.
        self.rounds = self.lessons = 0  # Tiny windows are rounds that share one lesson.
        self._rng = np.random.Generator(np.random.PCG64(options.seed))
        self._parts = [part for _, part in self.parts()]
        self._aim_at(1 if options.is_auto else options.most_clusters)
        if options.init:
            options.check_start()
            self._start_from(initial_centers(options.init, names), names)

    @property
    def n_features(self) -> int:
        """The width of the points learned so far."""
        return self.centers.shape[1]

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
        return all_or_nothing(change, (*self._parts, *others), self._rng)

    def play(
        self, points: Floats, weights: Floats, names: Names = None, n_points: int | None = None
    ) -> Round:
        """Learn from a window. Call it only `atomically`.

        The points may have new features at their end, and may be a coreset for `n_points`.
        """
        index, n_points = self.rounds, n_points or len(points)
        if points.shape[1] > self.n_features:
            self.change_columns(lambda old: widened(old, points.shape[1]))
        if self.units:
            self._complete_units(self.units, points, weights, names)
        if self.presence:
            points = self._filled(points, self.presence)
        held = cost = drift = loss = None
        if len(self.centers):
            held = self.metric.nearest(self.centers, points)
            cost = float(weights.dot(held.gaps))
            drift = self.drift.record(Weighted(points, weights).mean(held.gaps), n_points)
            if self._are_units_due(drift) and self._measure_units(points, weights):
                held = None

        old_centers, source, changes = self.centers, self.refinement.source, Changes()
        if window := self._released(points, weights, held):
            own = held if len(window.points) == len(points) else None
            n_all = n_points + len(window.points) - len(points)
            loss, source, changes = self._take_lesson(window, own, n_all, drift)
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
        self._set_units(units)
        self._aim_at(max(len(centers), 1 if self.options.is_auto else self.descent.k))
        self.counter.postpone()
        self._take_lesson(sample, None, len(sample.points), None, n_fixed=len(centers))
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
        self.options, self.counter.period = options, 0
        self._aim_at(self.descent.k)

    def clustering(self) -> Clustering:
        """Return what labels points now. Without centers it has one, without features."""
        centers = self._known(self.centers) if len(self.centers) else np.empty((1, 0))
        return Clustering(self.options, centers, self._units, self.labels.in_use.tolist())

    def provisional(self, points: Floats, weights: Floats, names: Names) -> Clustering:
        """Return what labels points after a part of the first window, and change nothing."""
        if self.options.init:
            centers = self.clustering().widened(names or ()).centers
            both = (
                np.vstack([centers, points]),
                np.append(weights.mean() + 0 * centers[:, 0], weights),
            )
            return Clustering(self.options, centers, first_units(self.options.scale, *both, names))
        units = first_units(self.options.scale, points, weights, names)
        if self.presence:
            points = filled(points, self.centers, input_metric(self.options, units))
        metric, k = learning_metric(self.options, units), self.options.most_clusters
        if self.options.is_auto:
            k = len(
                best_rung(
                    ladder_for(Weighted(points, weights), points[:0], self.options, metric)
                ).columns
            )
        centers = self._summarize(points, weights, k, metric, np.random.default_rng(0)).centers
        centers = centers[order_of_first_members(centers, points, metric)]
        return Clustering(self.options, centers, units)

    def present(self) -> Weighted:
        """Return a weighted sample of that part of the past which the centers are for."""
        if not self.lessons:
            return Weighted(self.pool.points, self.pool.weights)
        return self.refinement.present(self.lessons - 1)

    def ladder(self) -> Ladder:
        """Return a solution for each k, on the points that the centers are for."""
        return ladder_for(self.present(), self.centers, self.options, self.metric)

    def change_columns(self, function: Callable[[Floats], Floats]) -> None:
        """Add or reorder features, with a function that does so on an array's last axis."""
        self.map_points(function, columns=True)
        self._aim_at(self.descent.k)
        self.metric = learning_metric(self.options, self._units)

    def remark(self, since: int, names: Names) -> str | None:
        """Return what the user should be warned of, from the rounds after the first `since`."""
        return self.presence.remark(since, self.rounds, names) if self.presence else None

    def rounded_centers(self) -> Floats:
        """Return the paper's centers, in the order of their matches in `centers`."""
        return matched(self._solution().rounded(), self.centers, self.metric)

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format, to which a front end may add."""
        options = saved_options.encoded(self.options)
        header = {"options": options, "random": self._rng.bit_generator.state}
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
        self._rng.bit_generator.state = checkpoint.header["random"]
        self._aim_at(self.descent.k)
        labels = self.labels.of_homes
        if (
            not 0 < self.descent.k < 2**31
            or (self.rounds and not 0 < n_centers <= self.descent.k)
            or len(self.rounded) not in (0, self._solution().n_centers)
            or len(set(labels[labels >= 0].tolist())) != n_centers
        ):
            raise ValueError("the number of centers does not fit the rest of the model")

    def _start_from(self, centers: Floats, names: Names) -> None:
        self.plain_metric.check(centers)
        self.map_points(lambda old: widened(old[..., :0], centers.shape[1]), columns=True)
        self._set_units(first_units(self.options.scale, centers, np.ones(len(centers)), names))
        self._aim_at(max(self.descent.k, len(centers)))
        self.descent.start_from(centers)
        self.refinement.start_from(centers)
        self.labels.start_from(centers)
        self.centers, self.pool.n_seen = centers, ENOUGH * self.options.label_limit
        if self.presence:
            self.presence.last_seen = np.ones(centers.shape[1])

    def _aim_at(self, k: int) -> None:
        self.descent.resize(k, self.options.candidate_limit(k))
        self.refinement.size_for(k, self.options.most_clusters, self.n_features)

    def _released(
        self, points: Floats, weights: Floats, held: metrics.Assignment | None
    ) -> Weighted | None:
        """Return the points to learn from now, or None if this window is tiny and waits."""
        options, n_held = self.options, len(self.centers)
        k = max(self.descent.k, TINY_FOR_AUTO * options.is_auto)
        if not self.lessons:  # A center of `init` must not be given up for want of points.
            held = held or (self.metric.nearest(self.centers, points) if n_held else None)
            is_tiny = len(points) <= k or bool(held and len(np.unique(held.labels)) < n_held)
        else:  # The other memories count points, and not windows.
            is_settled = options.is_auto or n_held == options.n_clusters
            is_tiny = len(points) <= k and options.memory == "auto" and is_settled
        return self.pool.released(points, weights, k, is_tiny and options.refine)

    def _take_lesson(
        self,
        window: Weighted,
        held: metrics.Assignment | None,
        n_points: int,
        drift: float | None,
        n_fixed: int = 0,
    ) -> tuple[float | None, str, Changes]:
        """Move the centers. Return the loss, their source, and what became of the labels."""
        now, metric, options, old_solution = (
            self.lessons,
            self.metric,
            self.options,
            self._solution(),
        )
        hints = self._settle_k(window, drift)
        k, rough = self.descent.k, None
        if len(self.centers):
            held = held or metric.nearest(self.centers, window.points)
            rough = held if len(self.centers) <= k else None
        # The paper's bound needs a finished search, and its options ask for that bound.
        is_proved = not options.refine or options.max_candidates is None
        is_near = not is_proved and len(self.centers) == k and (drift or 0) < NEAR_DRIFT and now > 0
        summary = self._summarize(*window, k, metric, self._rng, rough, n_points, is_near)
        cost = window.mean(held.gaps) if held else summary.scale
        loss = cost / summary.scale if held and summary.scale else None
        if not held:
            self.drift.record(cost, n_points)

        self.descent.step(summary)
        self.rounded = self.rounded[:0]
        if options.rounding == "randomized":
            self.offset = self._rng.random()
        solution = self._solution()
        if len(self.centers) < k:  # There may be fewer distinct points than that.
            hints = np.concatenate([self.centers, solution.rounded(), hints])
            k = min(k, n_distinct(hints, metric), n_fixed or k)
        both, n_fixed = (solution, old_solution), n_fixed or options.n_fixed
        lesson = Lesson(
            now, summary, k, self.centers, cost, loss, drift or 1.0, *both, n_fixed, hints
        )
        proposal = self.refinement.step(lesson, self._rng)
        limit = options.label_limit
        centers, changes = self.labels.settle(proposal, self.centers, summary, window.points, limit)
        if not are_same(centers, self.centers):
            self.centers = centers
        self.rounded, self.lessons = solution.known, now + 1
        return loss, proposal.source, changes

    def _settle_k(self, window: Weighted, drift: float | None) -> Floats:
        """Aim at the k that is asked for, or found. Return centers for it, if any are known."""
        options, k, found = self.options, self.descent.k, None
        if not options.is_auto:
            k = options.most_clusters
        elif self.counter.is_due(self.lessons, drift):
            sample = self.refinement.present(self.lessons - 1).joined(window)
            found = self.counter.choose(
                sample, self.centers, options, self.metric, self.lessons, drift
            )
            k = k if found is None else max(len(found), 0 if self.lessons else len(self.centers))
        if k != self.descent.k:
            self._aim_at(k)
        return self.centers[:0] if found is None else found

    def _sizes(
        self, held: metrics.Assignment, points: Floats, weights: Floats
    ) -> tuple[float, ...]:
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
        return self.presence.known(points) if self.presence else points

    def _complete_units(self, units: Units, points: Floats, weights: Floats, names: Names) -> None:
        """Give a unit to each feature that needs one for the first time."""
        scale, features = self.options.scale, names or range(points.shape[1])
        if scale is True:
            if not self.rounds or units.are_lacking(points, self.centers):
                self._measure_units(points, weights)
        elif not self.rounds:
            check_given_units(scale, features)
            self._set_units(given_units(scale, features))
        elif not units.values.all():
            self._set_units(completed(units.values, scale, names))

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
        whole = filled(points, presence.known(self.centers), partial)
        if len(self.centers) and (is_new := is_there & (last_seen == 0)).any():
            # One value for all the past changes none of its distances, and so none of its labels.
            usual = np.median(whole, axis=0)
            self.map_points(lambda old: np.where(is_new, usual, old))
        presence.last_seen = np.where(is_there, self.rounds + 1.0, last_seen)
        return whole

    def _summarize(
        self,
        points: Floats,
        weights: Floats,
        k: int,
        metric: metrics.Metric,
        rng: np.random.Generator,
        rough: metrics.Assignment | None = None,
        n_points: int | None = None,
        is_near: bool = False,
    ) -> Summary:
        least_size = SAMPLE_FOR_AUTO * self.options.is_auto
        summary = summarize(points, weights, k, metric, rng, rough, n_points, least_size, is_near)
        if self.options.center_type == "median" and summary.scale:
            sample = metric.prepared(summary.points)[1], summary.shares, summary.labels
            return summary._replace(centers=medians_among(summary.centers, *sample, metric))
        return summary

    def _solution(self) -> Solution:
        is_randomized = self.options.rounding == "randomized"
        return Solution(
            self.descent, self.metric, self.offset if is_randomized else None, self.rounded
        )
