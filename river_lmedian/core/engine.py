"""One round of the algorithm, and the interface through which every front end uses the core."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from .arrays import Floats, widened
from .geometry import metrics
from .geometry.partial import metric_for_input
from .missing import Presence, filled
from .options import DistanceFunction, Options
from .paper.mirror_descent import MirrorDescent
from .paper.solution import Solution
from .paper.summary import TINY_WEIGHT, Summary, medians_among, summarize
from .refinement import labels, refinement_for
from .refinement.base import Lesson
from .rollback import all_or_nothing
from .saving.checkpoint import Checkpoint, CheckpointError, decoding
from .saving.state import Stateful

T = TypeVar("T")


@dataclass(frozen=True)
class Round:
    """What one window did.

    Attributes
    ----------
    index
        The number of the round, from 0.
    n_points
        The number of points in the window, without those of weight 0.
    cost
        The weighted sum of distances from the points to the centers held before the window.
        None in the first round.
    loss
        `cost` over the cost of the window's own k medoids. A jump is a drift alarm. None in the
        first round, and when the window has at most k distinct points.
    sizes
        The window's weight in each cluster under the new centers, by label.
    source
        Where the new centers came from: the "long" memory, of the whole past; the "medium" one,
        which fades; "rounded" from mirror descent, or "guard" if that was forced.
    replaced
        The labels that now mean another cluster: less than half of such a label's points, old or
        new, are shared. Reset whatever you keep for them.
    """

    index: int
    n_points: int
    cost: float | None
    loss: float | None
    sizes: tuple[float, ...]
    source: str
    replaced: tuple[int, ...] = ()


class Engine(Stateful):
    """The whole of a model's learning. It takes only arrays that `validation` has checked.

    Front ends may read `options`, the metrics, `centers` and `rounds`, and call the methods.
    """

    SAVED = {
        "centers": "centers features",
        "rounded": "rounded features",
        "offset": "",
        "rounds": "",
    }
    PARTS = ("descent", "refinement", "presence")

    def __init__(self, options: Options) -> None:
        self.options, self.metric = options, metrics.resolve(options.metric)
        self.input_metric = metric_for_input(options)
        self.presence = Presence() if options.fills else None
        self.descent = MirrorDescent(options.n_clusters, self.metric, options.candidate_limit)
        self.refinement = refinement_for(options, self.metric)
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

    def learn(self, points: Floats, weights: Floats, n_points: int | None = None) -> Round:
        """Do as `play`, but leave the model as it was if that is cut short."""
        return self.atomically(lambda: self.play(points, weights, n_points))

    def atomically(self, change: Callable[[], T], *others: object) -> T:
        """Call `change`. If it raises, put this model and the `others` back as they were."""
        return all_or_nothing(change, (*self._parts, *others), self._rng)

    def play(self, points: Floats, weights: Floats, n_points: int | None = None) -> Round:
        """Learn from a window. Call it only `atomically`.

        The points may have new features at their end, and may be a coreset for `n_points`.
        """
        index, metric, n_points = self.rounds, self.metric, n_points or len(points)
        if points.shape[1] > self.n_features:
            self.map_points(lambda old: widened(old, points.shape[1]))
        if self.presence:
            points = self._filled(points, self.presence)
        held = metric.nearest(self.centers, points) if index else None
        summary = self._summarize(points, weights, self._rng, held, n_points)
        cost, mean_cost = _costs(held, weights, summary.weight)
        loss = mean_cost / summary.scale if index and summary.scale else None

        old_solution = self._solution()
        self.descent.step(summary)
        self.rounded = self.rounded[:0]
        if self.options.rounding == "randomized":
            self.offset = self._rng.random()
        if not index:
            self.rounded = labels.by_first_member(self._solution().rounded(), points, metric)
        solution = self._solution()
        lesson = Lesson(index, summary, self.centers, mean_cost, loss, solution, old_solution)
        centers, source, replaced = self.refinement.step(lesson, self._rng)

        if held is None or centers is not self.centers:
            held = metric.nearest(centers, points)
        self.centers, self.rounded, self.rounds = centers, solution.known, index + 1
        sizes = labels.sizes(held.labels, weights, len(centers))
        return Round(index, n_points, cost, loss, tuple(sizes.tolist()), source, replaced)

    def provisional_centers(self, points: Floats, weights: Floats) -> Floats:
        """Return centers for part of the first window, without changing the model."""
        if self.presence:
            points = filled(points, self.centers, self.input_metric)
        summary = self._summarize(points, weights, np.random.default_rng(0), None, len(points))
        return labels.by_first_member(summary.centers, points, self.metric)

    def measured(self, centers: Floats) -> Floats:
        """Return centers for `input_metric`, which passes over what they know nothing of."""
        return self.presence.known(centers) if self.presence and self.rounds else centers

    def remark(self, since: int, names: Sequence[Hashable] | None) -> str | None:
        """Return what the user should be warned of, from the rounds after the first `since`."""
        return self.presence.remark(since, self.rounds, names) if self.presence else None

    def rounded_centers(self) -> Floats:
        """Return the paper's centers, each in the row of its match in `centers`."""
        return labels.matched(self._solution().rounded(), self.centers, self.metric)

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format, to which a front end may add."""
        options = dict(vars(self.options))
        if callable(options["metric"]):
            options["metric"] = None
        header = {"options": options, "random": self._rng.bit_generator.state}
        return Checkpoint(header, self.arrays())

    @classmethod
    def restored(
        cls, checkpoint: Checkpoint, metric: str | DistanceFunction | None, name: str
    ) -> Self:
        """Undo `checkpoint`. A callable `metric` must be passed again. Errors call it `name`."""
        with decoding(name):
            options = checkpoint.header["options"]
            saved = options["metric"]
            if saved is None and not callable(metric):
                raise CheckpointError(f"{name} was learned with a callable: pass it as metric=")
            if saved is not None and metric not in (None, saved):
                raise CheckpointError(f"{name} was learned with the metric {saved!r}: omit metric=")
            engine = cls(Options(**{**options, "metric": saved or metric}))
            engine._restore(checkpoint)
        if units := checkpoint.header.get("units"):
            remedy = f"its points and centers have their features divided by {units}"
            warnings.warn(f"{name} was learned with --scale: {remedy}", stacklevel=3)
        return engine

    def _restore(self, checkpoint: Checkpoint) -> None:
        n_centers, n_features = checkpoint.arrays["centers"].shape
        self.set_arrays(checkpoint.arrays, {"centers": n_centers, "features": n_features})
        self._rng.bit_generator.state = checkpoint.header["random"]
        expected = min(self.options.n_clusters, len(self.descent.mass))
        if (
            n_centers != expected
            or len(self.rounded) not in (0, expected)
            or bool(n_centers) != bool(self.rounds)
        ):
            raise ValueError("the number of centers does not fit the rest of the model")

    def _filled(self, points: Floats, presence: Presence) -> Floats:
        """Fill a window's missing values, and those of the past for a feature that is new."""
        last_seen, is_there = presence.last_seen, ~np.isnan(points).all(axis=0)
        whole = filled(points, presence.known(self.centers), self.input_metric)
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
        rng: np.random.Generator,
        held: metrics.Assignment | None,
        n_points: int,
    ) -> Summary:
        k, metric = self.options.n_clusters, self.metric
        summary = summarize(points, weights, k, metric, rng, held, n_points)
        if self.options.center_type == "median" and summary.scale:
            sample = metric.prepared(summary.points)[1], summary.shares, summary.labels
            return summary._replace(centers=medians_among(summary.centers, *sample, metric))
        return summary

    def _solution(self) -> Solution:
        is_randomized = self.options.rounding == "randomized"
        return Solution(self.descent, self.offset if is_randomized else None, self.rounded)


def _costs(
    held: metrics.Assignment | None, weights: Floats, total: float
) -> tuple[float | None, float]:
    """Return the cost of the centers held before a window, in all and for each unit of weight."""
    if held is None:
        return None, 0.0
    cost = float(weights.dot(held.gaps))
    # Products with tiny weights lose their digits.
    return cost, cost / total if total > TINY_WEIGHT else float((weights / total).dot(held.gaps))
