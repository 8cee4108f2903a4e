"""`Engine`: a model's options and state, through which the front ends learn, label and save."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np

from ..base.arrays import Floats, Weighted, widened
from ..base.warning import warn
from ..choosing_k.path import Solution
from ..choosing_k.ranking import solutions_for
from ..inputs.categories import MANY_VALUES, Categories, Listed, renamed
from ..inputs.columns import Names
from ..inputs.initial import initial_centers, with_new_names
from ..metric.custom import DistanceFunction
from ..metric.record import Metric
from ..missing.presence import absence_warning, are_learnable, known_points
from ..records.options import COUNTS, Options
from ..records.paths import all_rows, convert_rows
from ..records.report import Round
from ..records.state import Units
from ..round.converting import with_rearranged_features
from ..round.outline import next_round
from ..round.starting import blank_state, remember_sample, with_first_centers
from ..saving import names as saved_names
from ..saving import options as saved_options
from ..saving import state as saved_state
from ..saving.checkpoint import TEXT_MODEL_ENTRY, Checkpoint, CheckpointError, decoding
from ..strategies import Strategy, strategy_for
from ..units.measuring import first_units
from ..units.metrics import for_labelling
from .clustering import Clustering
from .rollback import all_or_nothing, original_error

T = TypeVar("T")

# The entries of a saved model's header that only some front ends use. The engine keeps them, so
# that they are not lost when another front end opens the model and saves it again.
_KEPT_ENTRIES = "longitude_first", "matrix_columns", "n_columns", "text"


class Engine:
    """A model that learns from arrays, which `inputs/validation.py` must have checked.

    A round is committed by one assignment to `state`, so it happens whole or not at all.

    `learn`, `change_k` and `atomically` take the `lock`, and so does whatever reads more than one
    attribute in another thread. `adopt`, `change_columns` and `forget_values` do not take it: their
    caller must, if another thread can reach the model.
    """

    def __init__(self, options: Options, names: Names = None) -> None:
        """`names` give the order of the features for an `init` that has names."""
        self.options = options
        self.categories = Categories(options.categories)
        self.plain_metric = Metric.named(options.metric)  # It says which points are valid.
        self.lock = threading.RLock()
        # Each round sets the generator from the state, so that one which fails leaves no trace.
        self._rng = np.random.Generator(np.random.PCG64(options.seed))
        self._first_warning: str | None = None  # What the metric said of the first window.
        self._likely_ids: set[Hashable] = set()  # The categories that have been warned of.
        self._kept_entries: dict[str, Any] = {}
        self.state = blank_state(options, self._rng.bit_generator.state)
        if options.init:
            options.check_start()
            centers = initial_centers(options.init, names)
            units = first_units(options, Weighted(centers, np.ones(len(centers))), names)
            self.plain_metric.check(centers)
            self.state = with_first_centers(self.state, options, centers, units)

    # Reading.

    @property
    def strategy(self) -> Strategy:
        """The way in which it finds centers."""
        return strategy_for(self.options)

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
        """The centers as points, in the order of their labels. At first there are none."""
        state = self.state
        return state.metric.points(state.centers)

    @property
    def label_limit(self) -> int:
        """A number that every label stays below, now and later."""
        return max(self.options.label_limit, self._highest_label + 1)

    def clustering(self) -> Clustering:
        """Return what labels points now."""
        with self.lock:
            state = self.state
            options = self.options
        if len(state.centers):
            centers = known_points(state, options, state.centers)
        else:
            centers = np.empty((1, 0))
        labels = sorted(state.labels.of_anchors.tolist())
        metric = for_labelling(state.metric, options)
        return Clustering(options, centers, state.units, labels, metric)

    def active_sample(self) -> Weighted:
        """Return a weighted sample of that part of the past which the centers are for."""
        state = self.state
        rows, weights = self.strategy.active_sample(state)
        return Weighted(state.metric.points(rows), weights)

    def solutions_by_k(self) -> dict[int, Solution]:
        """Return a solution for each k, on the points that the centers are for."""
        state = self.state
        sample = self.strategy.active_sample(state)
        return solutions_for(state.metric, sample, state.centers, self.options)

    def rounded_centers(self) -> Floats:
        """Return a copy of the paper's centers, in the order of their matches in `centers`."""
        state = self.state
        return state.metric.points(self.strategy.rounded_centers(state)).copy()

    # Learning.

    def learn(
        self, points: Floats, weights: Floats, names: Names = None, n_points: int = 0
    ) -> Round:
        """Learn from a window, in which any new features come last.

        If the points are a coreset, `n_points` is the number that they stand for.
        """
        with self.lock:
            window = Weighted(points, weights)
            self._rng.bit_generator.state = self.state.random
            try:
                if not self.state.rounds:
                    self._first_warning = self.plain_metric.warning(points)
                self.state, report = next_round(
                    self.state, self.strategy, window, names, n_points or len(points), self._rng
                )
            except SystemError as error:
                raise original_error(error) from None
        return report

    def learn_usable(self, points: Floats, weights: Floats, names: Names) -> Round:
        """Learn from those of the points that have a value and a weight, and warn the user."""
        # This is an array, or just True if the options allow no point that cannot be learned.
        is_learnable = are_learnable(points, self.options)
        may_have_unlearnable = isinstance(is_learnable, np.ndarray)
        has_zero_weights = np.count_nonzero(weights) < len(weights)
        if may_have_unlearnable or has_zero_weights:
            is_usable = (weights > 0) & is_learnable
            if self.options.is_directional and weights.any() and not is_usable.any():
                return self._empty_round()  # A stream must survive a window of empty texts.
            if not is_usable.all():
                points = points[is_usable]
                weights = weights[is_usable]
        if not points.size:
            raise ValueError("a window needs a point with a value and a positive weight")
        report = self.learn(points, weights, names)
        if warning := self.warning(report.index, names):
            warn(warning)
        return report

    def adopt(self, centers: Floats, sample: Weighted, units: Units) -> None:
        """Start afresh from centers and units that were found for this sample of points."""
        self.plain_metric.check(centers)
        self._first_warning = self.plain_metric.warning(sample.points)
        blank = blank_state(self.options, self.state.random)
        state = with_first_centers(blank, self.options, centers, units)
        self.state = remember_sample(state, self.strategy, sample, self._rng)

    # Other changes.

    def atomically(self, change: Callable[[], T], owner: object) -> T:
        """Call `change`. If it raises, put back this model and the attributes of its `owner`."""
        with self.lock:
            return all_or_nothing(change, (self, owner))

    def change_k(self, asked: Mapping[str, Any]) -> None:
        """Take what is asked for `n_clusters` and `max_clusters`. The next round applies it."""
        counts = {name: asked[name] for name in COUNTS if name in asked}
        options = replace(self.options, **counts)
        if options == self.options:
            return
        if not self.rounds:
            options.check_start()
        highest = self._highest_label
        if options.finds_k and highest >= options.max_clusters:
            raise ValueError(f"max_clusters must be above the label {highest}, which is in use")
        with self.lock:
            vote_at_once = self.state.vote._replace(period=0)
            self.options, self.state = options, self.state._replace(vote=vote_at_once)

    def change_columns(self, rearrange: Callable[[Floats], Floats]) -> None:
        """Add or reorder features, with a function that does so on an array's last axis."""
        self.state = with_rearranged_features(self.state, self.options, rearrange)

    def rename_features(self, new_names: Mapping[Hashable, Hashable]) -> None:
        """Let the options that name features follow them to their `new_names`."""
        scale = self.options.scale
        if isinstance(scale, dict):
            scale = {new_names.get(name, name): unit for name, unit in scale.items()}
        init = with_new_names(self.options.init, new_names)
        listed = renamed(self.options.categories, new_names)
        self.options = replace(self.options, scale=scale, init=init, categories=listed)
        self.categories = self.categories.renamed(new_names)

    def list_values(self, listed: Listed | None) -> None:
        """Take a list of all the categories' values, or raise if it would change a code."""
        categories = Categories(listed)
        self.categories.check_keeps_codes(categories)
        self.options = replace(self.options, categories=listed)
        self.categories = categories

    def forget_values(self, names: Names, unlearned: Floats) -> Callable[[Floats], Floats] | None:
        """Drop the categories' values that no point has any more, if those are many.

        The points are the remembered ones, and the `unlearned` of a half-filled window. The values
        that stay get new codes. Return the function that recodes points, or None if none went.
        """
        most_values = max(self.categories.counts.values(), default=0)
        if most_values <= MANY_VALUES:
            return None
        names = names or tuple(range(self.n_features))
        state = self.state
        remembered = all_rows(state)
        n_points = sum(map(len, remembered)) + len(unlearned)
        if most_values <= MANY_VALUES + n_points:  # Nearly all of them may be in use.
            return None
        points = [widened(state.metric.points(rows), len(names), np.nan) for rows in remembered]
        categories, recode = self.categories.without_unused_values(
            names, np.concatenate([*points, unlearned]), self.options.categories
        )
        # One statement, so that Ctrl-C cannot leave the rows with other codes than the values.
        self.state, self.categories = convert_rows(state, state.metric, recode), categories
        return recode

    def warning(self, since: int, names: Names) -> str | None:
        """Return what the user should be warned of, from the rounds after the first `since`.

        It takes note of a category that it names, so that each is named only once.
        """
        messages = self.strategy.warnings_since(self.state, since)
        if self._first_warning and since == 0:
            messages.insert(0, self._first_warning)
        if messages:  # Each falls due only once, so none may hide another.
            return ". Also, ".join(messages)
        for name, count in self.categories.counts.items():
            if count > MANY_VALUES and name not in self._likely_ids:
                self._likely_ids.add(name)
                return (
                    f"the category {name!r} has more than {MANY_VALUES:,} values. If it is an id, "
                    "which says nothing of a cluster, leave it out of the features"
                )
        if self.options.fills_missing:
            return absence_warning(self.state, since, names)
        return None

    # Saving.

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format, to which a front end may add."""
        with self.lock:
            header = {"options": saved_options.encoded(self.options), "random": self.state.random}
            if values := self.categories.values:
                header["categories"] = saved_names.encoded_values(values)
            if numbered := self.categories.numbered:
                header["numbered"] = saved_names.encoded(numbered)
            return Checkpoint(self._kept_entries | header, saved_state.encoded(self.state))

    @classmethod
    def restored(
        cls, checkpoint: Checkpoint, metric: str | DistanceFunction | None, name: str
    ) -> Self:
        """Open a checkpoint. A callable `metric` must be passed again. Errors call it `name`."""
        header = checkpoint.header
        if TEXT_MODEL_ENTRY in header:
            raise CheckpointError(
                f"{name} is a model of strings: open it with LearnMedianTextClusterer.load"
            )
        with decoding(name):
            options = saved_options.decoded(header["options"], metric, name)
            # The saved state replaces any start from `init`, which may no longer fit k.
            engine = cls(replace(options, init=None, n_fixed=0))
            engine.options = options
            engine._rng.bit_generator.state = header["random"]  # This checks it.
            random = engine._rng.bit_generator.state
            engine.state = saved_state.decoded(checkpoint.arrays, options, random)
            values = saved_names.decoded(header.get("categories")) or ()
            numbered = saved_names.decoded(header.get("numbered")) or ()
            engine.categories = engine.categories.with_values(dict(values)).with_numbered(numbered)
        engine._kept_entries = {name: header[name] for name in _KEPT_ENTRIES if name in header}
        return engine

    @property
    def _highest_label(self) -> int:
        return int(self.state.labels.of_anchors.max(initial=0))

    def _empty_round(self) -> Round:
        """Return the report for a window that had nothing to learn from, and so is not counted."""
        n_labels = self._highest_label + 1 if len(self.state.centers) else 0
        return Round(
            index=self.rounds,
            n_points=0,
            cost=None,
            loss=None,
            sizes=(0.0,) * n_labels,
            source=self.strategy.source(self.state),
        )
