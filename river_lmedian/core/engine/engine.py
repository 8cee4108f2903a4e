"""`Engine`: a model's options and state, through which the front ends learn, label and save."""

import math
import threading
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np

from ..base.arrays import Assignment, Floats, Weighted, widened
from ..choosing_k.births import SOON
from ..choosing_k.path import SolutionPath
from ..choosing_k.vote import path_for
from ..inputs.categories import MANY_VALUES, Categories
from ..inputs.columns import Names
from ..inputs.initial import initial_centers
from ..labels.matching import in_order_of
from ..labels.notes import begun
from ..memories.sample import weighted
from ..metric.custom import DistanceFunction
from ..metric.distances import assign
from ..metric.record import Metric
from ..missing.filling import absence_warning, can_teach
from ..paper.mirror_descent import with_total_mass as resized
from ..paper.rounding import rounded_centers as rounded
from ..readers.anomaly import READY
from ..records.options import COUNTS, Options
from ..records.report import Round
from ..records.state import N_SPEEDS, ROWS, Descent, State, Units, converted, fields, with_fields
from ..round.outline import finished, next_round, updated
from ..round.prepare import ENOUGH, known_points, with_columns, with_units
from ..saving import names as saved_names
from ..saving import options as saved_options
from ..saving import state as saved_state
from ..saving.checkpoint import Checkpoint, decoding
from ..strategies.strategy import present, present_memory, source_of
from ..units.measuring import first_units, learning_metric
from .clustering import Clustering
from .rollback import all_or_nothing, unmasked

__all__ = ["Engine", "Round"]  # Old pickles look for `Round`.

T = TypeVar("T")


class Engine:
    """It takes only arrays that `inputs/validation.py` has checked.

    A round is committed by one assignment to `state`, so it happens whole or not at all. A change
    holds the `lock`, and so does whatever reads more than one attribute in another thread.
    """

    def __init__(self, options: Options, names: Names = None) -> None:
        """`names` give the order of the features for an `init` that has names."""
        self.options, self.categories = options, Categories(options.categories)
        self.plain_metric = Metric.named(options.metric)  # It says which points are valid.
        self.lock = threading.RLock()
        self._rng = np.random.Generator(np.random.PCG64(options.seed))  # A round sets its state.
        self._first_warning: str | None = None
        self._ids: set[Hashable] = set()  # The categories that have been warned of.
        descent = Descent(1 if options.is_auto else options.most_clusters)
        blank = State(self.plain_metric, self._rng.bit_generator.state, descent=descent)
        self.state = converted(blank, learning_metric(options, Units()))
        if options.init:
            options.check_start()
            centers = initial_centers(options.init, names)
            self._start_from(
                centers, first_units(options, Weighted(centers, np.ones(len(centers))), names)
            )

    @property
    def rounds(self) -> int:
        """The number of windows so far."""
        return self.state.rounds

    @property
    def n_features(self) -> int:
        """The width of the points learned so far."""
        return self.state.metric.n_features

    @property
    def centers(self) -> Floats:
        """The centers, in the order of their labels. At first there are none."""
        state = self.state
        return state.metric.points(state.centers)

    @property
    def label_limit(self) -> int:
        """A number that every label stays below, now and later."""
        return max(self.options.label_limit, int(self.state.labels.of_anchors.max(initial=0)) + 1)

    def learn(
        self, points: Floats, weights: Floats, names: Names = None, n_points: int = 0
    ) -> Round:
        """Learn from a window. New features come last. It may be a coreset for `n_points`."""
        with self.lock:
            state, rng, window = self.state, self._rng, Weighted(points, weights)
            rng.bit_generator.state = state.random
            try:
                if not state.rounds:
                    self._first_warning = self.plain_metric.warning(points)
                self.state, report = next_round(
                    state, self.options, window, names, n_points or len(points), rng
                )
            except SystemError as error:
                raise unmasked(error) from None
        return report

    def learn_usable(self, points: Floats, weights: Floats, names: Names) -> Round:
        """Learn from the points that have a value and a weight, and warn the user."""
        is_usable = can_teach(points, self.options)
        if is_usable is not True or np.count_nonzero(weights) < len(weights):
            is_counted = (weights > 0) & is_usable
            if weights.any() and not is_counted.any() and self.options.metric == "cosine":
                # A stream of texts must survive a window in which all are empty.
                sizes = (0.0,) * (max(self.state.labels.of_anchors, default=-1) + 1)
                return Round(self.rounds, 0, None, None, sizes, source_of(self.state, self.options))
            if not is_counted.all():
                points, weights = points[is_counted], weights[is_counted]
        if not points.size:
            raise ValueError("a window needs a point with a value and a positive weight")
        report = self.learn(points, weights, names)
        if warning := self.warning(report.index, names):
            warnings.warn(warning, stacklevel=3)
        return report

    def atomically(self, change: Callable[[], T], owner: object) -> T:
        """Call `change`. If it raises, put back this model and the attributes of its `owner`."""
        with self.lock:
            return all_or_nothing(change, (self, owner))

    def adopt(self, centers: Floats, sample: Weighted, units: Units) -> None:
        """Make a new model go on from centers and units that were found for this sample."""
        self._start_from(centers, units)
        self._first_warning = self.plain_metric.warning(sample.points)
        state, rng = self.state, self._rng
        window = Weighted(state.metric.rows(sample.points), sample.weights)
        held = Assignment(*assign(state.metric, state.centers, window.points))
        # That k was chosen on more than the model remembers.
        state = with_fields(state, {"vote.period": SOON, "backlog.n_released": len(sample.points)})
        state, *_ = updated(
            state, self.options, window, held, len(sample.points), None, rng, len(centers)
        )
        self.state, _ = finished(state, self.options, window, held, rng)

    def change_k(self, asked: Mapping[str, Any]) -> None:
        """Take what is asked for `n_clusters` and `max_clusters`. The next round applies it."""
        options = replace(self.options, **{k: v for k, v in asked.items() if k in COUNTS})
        if options == self.options:
            return
        if not self.rounds:
            options.check_start()
        highest = self.state.labels.of_anchors.max(initial=0)
        if options.is_auto and highest >= options.max_clusters:
            raise ValueError(f"max_clusters must be above the label {highest}, which is in use")
        with self.lock:
            self.options, self.state = options, with_fields(self.state, {"vote.period": 0})

    def change_columns(self, function: Callable[[Floats], Floats]) -> None:
        """Add or reorder features, with a function that does so on an array's last axis."""
        self.state = with_columns(self.state, self.options, lambda old, _: function(old))

    def clustering(self) -> Clustering:
        """Return what labels points now. Without centers it has one, without features."""
        with self.lock:
            state, options = self.state, self.options
        centers = (
            known_points(state, options, state.centers) if len(state.centers) else np.empty((1, 0))
        )
        return Clustering(options, centers, state.units, sorted(state.labels.of_anchors.tolist()))

    def present(self) -> Weighted:
        """Return a weighted sample of that part of the past which the centers are for."""
        rows, weights = present(state := self.state, self.options)
        return Weighted(state.metric.points(rows), weights)

    def solution_path(self) -> SolutionPath:
        """Return a solution for each k, on the points that the centers are for."""
        state = self.state
        return path_for(state.metric, present(state, self.options), state.centers, self.options)

    def rounded_centers(self) -> Floats:
        """Return the paper's centers, in the order of their matches in `centers`."""
        state, options = self.state, self.options
        if options.radius or not options.refine:
            return state.metric.points(state.centers).copy()
        papers = rounded(state.metric, state.descent, options.rounding, state.offset)
        return state.metric.points(in_order_of(state.metric, state.centers, papers))

    def all_rows(self) -> list[Floats]:
        """Return every array of rows that the model holds."""
        values = dict(fields(self.state))
        return [
            v.reshape(math.prod(v.shape[:-1]), v.shape[-1]) for v in map(values.__getitem__, ROWS)
        ]

    def forget_values(
        self, names: Sequence[Hashable], pending: Floats
    ) -> Callable[[Floats], Floats] | None:
        """If categories have many values that neither the model nor `pending` holds, drop those.

        Return None, or the function that gives such points their new codes.
        """
        if (most := max(self.categories.counts.values(), default=0)) <= MANY_VALUES or not names:
            return None
        state, all_rows = self.state, self.all_rows()
        if most <= MANY_VALUES + sum(map(len, all_rows)) + len(pending):
            return None
        held = [widened(state.metric.points(rows), len(names), np.nan) for rows in all_rows]
        categories, recoded = self.categories.without_unused_values(
            names, np.concatenate([*held, pending]), self.options.categories
        )
        self.state, self.categories = converted(state, state.metric, recoded), categories
        return recoded

    def scoring_sample(self) -> Weighted:
        """Do as `present`, without the points that wait for their places. So it seldom changes."""
        state = self.state
        sample = present_memory(state, self.options).sample
        if len(sample.rows) < max(READY, sum(map(len, sample.waiting))):
            return self.present()
        return Weighted(state.metric.points(sample.rows), weighted(sample).weights)

    def warning(self, since: int, names: Names) -> str | None:
        """Return what the user should be warned of, from the rounds after the first `since`."""
        if self._first_warning and not since:
            return self._first_warning
        if since < self.state.warned <= self.rounds and self.options.radius:
            return (
                f"there are max_clusters={self.options.max_clusters} clusters, so the faintest "
                "make room for new ones: raise max_clusters or the radius, or shorten the memory"
            )
        if since < self.state.warned <= self.rounds:
            return (
                f"n_clusters='auto' has found only one cluster. With {self.n_features:,} features "
                "it sees only clusters that are far apart: give n_clusters a number, or add "
                "radius='auto'"
            )
        for name, count in self.categories.counts.items():
            if count > MANY_VALUES and name not in self._ids:
                self._ids.add(name)
                return (
                    f"the category {name!r} has more than {MANY_VALUES:,} values. If it is an id, "
                    "which says nothing of a cluster, leave it out of the features"
                )
        if not self.options.fills:
            return None
        return absence_warning(self.state.last_seen, since, self.rounds, names)

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format, to which a front end may add."""
        with self.lock:
            header = {"options": saved_options.encoded(self.options), "random": self.state.random}
            if values := self.categories.values:
                header["categories"] = saved_names.encoded(tuple(values.items()))
            return Checkpoint(header, saved_state.encoded(self.state))

    @classmethod
    def restored(
        cls, checkpoint: Checkpoint, metric: str | DistanceFunction | None, name: str
    ) -> Self:
        """Undo `checkpoint`. A callable `metric` must be passed again. Errors call it `name`."""
        with decoding(name):
            options = saved_options.decoded(checkpoint.header["options"], metric, name)
            engine = cls(replace(options, init=None, n_fixed=0))
            engine._rng.bit_generator.state = checkpoint.header["random"]
            random = engine._rng.bit_generator.state
            engine.options = options
            engine.state = saved_state.decoded(checkpoint.arrays, options, random)
            values = saved_names.decoded(checkpoint.header.get("categories"))
            engine.categories = Categories(dict(values or ()))
        return engine

    def _start_from(self, centers: Floats, units: Units) -> None:
        """Make these the first candidates, anchors and centers, with the labels from 0 up."""
        self.plain_metric.check(centers)
        (k, n_features), options = centers.shape, self.options
        state = with_columns(self.state, options, lambda old, _: widened(old[..., :0], n_features))
        state = with_units(state, options, units)
        rows = state.metric.rows(centers)
        same = "centers", "descent.candidates", "labels.anchors", "labels.last_centers"
        first: dict[str, Any] = dict.fromkeys(
            [*same, "tracking.long.anchors", "tracking.medium.anchors"], rows
        )
        first |= {
            "descent.mass": np.ones(k),
            "tracking.proposed": np.tile(rows, (2, N_SPEEDS, 1, 1)),
            "labels.of_anchors": np.arange(k),
            "backlog.n_released": ENOUGH * options.label_limit,
            "last_seen": np.ones(n_features),
            "clusters": begun(state.clusters, tuple(range(k)), (), 0),
        }
        descent = resized(state.descent, max(state.descent.k, k))
        self.state = with_fields(state._replace(descent=descent), first)
