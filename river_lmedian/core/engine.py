"""One round of the algorithm, and the interface through which every front end uses the core."""

from collections.abc import Callable
from typing import Self, TypeVar

import numpy as np

from .arrays import Floats, widened
from .clustering import Clustering
from .columns import Names
from .drift import ALARM, Drift
from .geometry import metrics
from .labels import Labels, matched, order_of_first_members
from .missing import Presence, filled
from .options import DistanceFunction, Options
from .paper.mirror_descent import MirrorDescent
from .paper.solution import Solution
from .paper.summary import TINY_WEIGHT, Summary, medians_among, summarize
from .refinement import refinement_for
from .refinement.base import Lesson
from .report import Round
from .rollback import all_or_nothing
from .saving import options as saved_options
from .saving.checkpoint import Checkpoint, decoding
from .saving.state import Stateful
from .units import Units, check_given_units, completed, first_units, input_metric, learning_metric

__all__ = ["Engine", "Round"]  # Old pickles look for `Round`.

T = TypeVar("T")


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
    }
    PARTS = ("descent", "refinement", "presence", "units", "drift", "labels")

    def __init__(self, options: Options) -> None:
        self.options, self.plain_metric = options, metrics.resolve(options.metric)
        self.presence = Presence() if options.fills else None
        self.units = Units() if options.scale else None
        self.metric = learning_metric(options, self._units)
        self.drift, self.labels = Drift(), Labels()
        self.descent = MirrorDescent(options.n_clusters, options.candidate_limit)
        self.refinement = refinement_for(options)
        self.centers = np.empty((0, 0))  # A row for each label. There are none before round 0.
        self.rounded = np.empty((0, 0))  # The paper's centers in any order, once they are needed.
        self.offset = 0.0  # The last round's random number for randomized rounding.
        self.rounds = 0
        self._rng = np.random.Generator(np.random.PCG64(options.seed))
        self._parts = [part for _, part in self.parts()]

    @property
    def n_features(self) -> int:
        """The width of the points learned so far."""
        return self.centers.shape[1]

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
        held = cost = drift = None
        if index:
            held = self.metric.nearest(self.centers, points)
            cost = float(weights.dot(held.gaps))
            drift = self.drift.record(mean_cost := _mean(held.gaps, weights), n_points)
            if self._are_units_due(drift) and self._measure_units(points, weights):
                held = self.metric.nearest(self.centers, points)
                mean_cost = _mean(held.gaps, weights)
        metric = self.metric
        summary = self._summarize(points, weights, metric, self._rng, held, n_points)
        if not index:
            self.drift.record(mean_cost := summary.scale, n_points)
        loss = mean_cost / summary.scale if index and summary.scale else None

        old_solution = self._solution()
        self.descent.step(summary)
        self.rounded = self.rounded[:0]
        if self.options.rounding == "randomized":
            self.offset = self._rng.random()
        solution = self._solution()
        k = solution.n_centers
        lesson = Lesson(index, summary, k, self.centers, mean_cost, loss, solution, old_solution)
        proposal = self.refinement.step(lesson, self._rng)
        limit = self.options.n_clusters
        centers, changes = self.labels.settle(proposal, self.centers, summary, points, limit)

        if held is None or not np.array_equal(centers, self.centers):
            held = metric.nearest(centers, points)
        self.centers, self.rounded, self.rounds = centers, solution.known, index + 1
        if reach := self.options.max_distance:
            weights = weights * (metric.whole.nearest(centers, points).gaps <= reach)
        sizes = tuple(np.bincount(held.labels, weights, len(centers)).tolist())
        return Round(index, n_points, cost, loss, sizes, proposal.source, changes.replaced, drift)

    def clustering(self) -> Clustering:
        """Return what labels points now. Before any round it has one center, without features."""
        centers = self._known(self.centers) if self.rounds else np.empty((1, 0))
        return Clustering(self.options, centers, self._units)

    def provisional(self, points: Floats, weights: Floats, names: Names) -> Clustering:
        """Return what labels points after a part of the first window, and change nothing."""
        units = first_units(self.options.scale, points, weights, names)
        if self.presence:
            points = filled(points, self.centers, input_metric(self.options, units))
        metric, rng = learning_metric(self.options, units), np.random.default_rng(0)
        centers = self._summarize(points, weights, metric, rng, None, len(points)).centers
        return Clustering(
            self.options, centers[order_of_first_members(centers, points, metric)], units
        )

    def present(self) -> tuple[Floats, Floats]:
        """Return a weighted sample of that part of the past which the centers are for."""
        return self.refinement.present(self.rounds - 1)

    def change_columns(self, function: Callable[[Floats], Floats]) -> None:
        """Add or reorder features, with a function that does so on an array's last axis."""
        self.map_points(function, columns=True)
        self.metric = learning_metric(self.options, self._units)

    def start_with_units(self, units: Floats) -> None:
        """Give a new model units that were measured on more than its first window."""
        assert self.units is not None
        self.change_columns(lambda old: widened(old, len(units)))
        self.units.values, self.metric = units, learning_metric(self.options, units)

    def remark(self, since: int, names: Names) -> str | None:
        """Return what the user should be warned of, from the rounds after the first `since`."""
        return self.presence.remark(since, self.rounds, names) if self.presence else None

    def rounded_centers(self) -> Floats:
        """Return the paper's centers, each in the row of its match in `centers`."""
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
            engine = cls(saved_options.decoded(checkpoint.header["options"], metric, name))
            engine._restore(checkpoint)
        return engine

    def _restore(self, checkpoint: Checkpoint) -> None:
        n_centers, n_features = checkpoint.arrays["centers"].shape
        sizes = {"centers": n_centers, "features": n_features, "columns": n_features}
        self.set_arrays(checkpoint.arrays, sizes)
        self.metric = learning_metric(self.options, self._units)
        self._rng.bit_generator.state = checkpoint.header["random"]
        expected = self._solution().n_centers
        if (
            n_centers != expected
            or len(self.rounded) not in (0, expected)
            or bool(n_centers) != bool(self.rounds)
        ):
            raise ValueError("the number of centers does not fit the rest of the model")

    @property
    def _units(self) -> Floats | None:
        return self.units.values if self.units else None

    def _known(self, points: Floats) -> Floats:
        return self.presence.known(points) if self.presence else points

    def _complete_units(self, units: Units, points: Floats, weights: Floats, names: Names) -> None:
        """Give a unit to each feature that needs one for the first time."""
        if self.options.scale is not True:
            if not self.rounds:
                check_given_units(self.options.scale, names or range(points.shape[1]))
            if not units.values.all():
                units.values = completed(units.values, self.options.scale, names)
                self.metric = learning_metric(self.options, units.values)
        elif units.are_lacking(points, self.centers) if self.rounds else not units.values.any():
            self._measure_units(points, weights)

    def _are_units_due(self, drift: float) -> bool:
        if self.units is None or self.options.scale is not True:
            return False
        return drift > ALARM or self.rounds >= self.units.due

    def _measure_units(self, points: Floats, weights: Floats) -> bool:
        """Measure them on the past and this window, and return whether they have changed."""
        assert self.units is not None
        if self.rounds:
            past, past_weights = self.refinement.past(self.rounds - 1)
            points = np.concatenate([self._known(past), points])
            weights = np.concatenate([past_weights, weights])
        if not self.units.measure(points, weights, self.rounds):
            return False
        metrics = self.metric, learning_metric(self.options, self.units.values)
        self.metric = metrics[1]
        if self.rounds:
            self.descent.measure_with(self.metric)
            old, new = (past_weights.dot(m.nearest(self.centers, past).gaps) for m in metrics)
            self.multiply_costs(float(new / old) if old and new else 1.0)
        return True

    def _filled(self, points: Floats, presence: Presence) -> Floats:
        """Fill a window's missing values, and those of the past for a feature that is new."""
        last_seen, is_there = presence.last_seen, ~np.isnan(points).all(axis=0)
        partial = input_metric(self.options, self._units)
        whole = filled(points, presence.known(self.centers), partial)
        if self.rounds and (is_new := is_there & (last_seen == 0)).any():
            # One value for all the past changes none of its distances, and so none of its labels.
            usual = np.median(whole, axis=0)
            self.map_points(lambda old: np.where(is_new, usual, old))
        presence.last_seen = np.where(is_there, self.rounds + 1.0, last_seen)
        return whole

    def _summarize(
        self,
        points: Floats,
        weights: Floats,
        metric: metrics.Metric,
        rng: np.random.Generator,
        held: metrics.Assignment | None,
        n_points: int,
    ) -> Summary:
        summary = summarize(points, weights, self.options.n_clusters, metric, rng, held, n_points)
        if self.options.center_type == "median" and summary.scale:
            sample = metric.prepared(summary.points)[1], summary.shares, summary.labels
            return summary._replace(centers=medians_among(summary.centers, *sample, metric))
        return summary

    def _solution(self) -> Solution:
        is_randomized = self.options.rounding == "randomized"
        return Solution(self.descent, self.offset if is_randomized else None, self.rounded)


def _mean(gaps: Floats, weights: Floats) -> float:
    total = float(np.add.reduce(weights))
    # Products with tiny weights lose their digits.
    return float(weights.dot(gaps) / total if total > TINY_WEIGHT else (weights / total).dot(gaps))
