"""`WindowedModel`, which gathers named points into windows, and learns from each that is full."""

import copy
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from ..core.base.arrays import Assignment, Floats, Weighted, widened
from ..core.base.warning import warn
from ..core.engine import Engine
from ..core.engine.clustering import Clustering
from ..core.inputs.categories import Categories, check_among
from ..core.inputs.initial import check_width, names_of
from ..core.inputs.validation import checked_weight
from ..core.metric.custom import DistanceFunction
from ..core.missing.presence import are_learnable
from ..core.readers.provisional import provisional_clustering
from ..core.readers.scorers import FittedScorer
from ..core.records.checks import check_window_size
from ..core.records.options import Options
from ..core.records.paths import all_rows
from ..core.records.report import Round
from ..core.round.drift import ALARM
from ..core.saving import names as saved_names
from ..core.saving.checkpoint import Checkpoint, decoding
from ..features import Features, Words
from ..features.names import checked_names, checked_new_names
from ..features.points import Shape, shape_of
from ..features.spelling import Unseen
from .buffer import WindowBuffer, n_settled
from .saving import Parts, checkpoint_without_names, saved_parts

ENDLESS = 2**62  # The size of a window that only `flush` ends.


class WindowedModel:
    """An `engine`, the `features` that name its columns, and the window so far, in `buffer`.

    `learn_one`, `learn_rows` and `flush` all end a window through `_learn_windows`, and then call
    `_after_rounds`. Changes hold the engine's lock, except for appending one point to the buffer.
    """

    def __init__(
        self, options: Options, window_size: int | None, features: Sequence[Hashable] | None
    ) -> None:
        given_names = checked_names(features, options.is_geographic)
        check_among(options.categories, given_names)
        if given_names and options.sparse:
            raise ValueError("features needs sparse=False, since a sparse model takes every key")
        first_features = Words() if options.sparse else Features.for_new_model(given_names, options)
        engine = Engine(options, first_features.names or None)
        self._assemble(
            Parts(engine, first_features, given_names, window_size, WindowBuffer(), last_round=None)
        )

    def _assemble(self, parts: Parts) -> None:
        """Become the model that has these parts."""
        check_window_size(parts.window_size)
        self.engine = parts.engine
        self.features = parts.features
        self.given_names = parts.given_names
        self.window_size = parts.window_size
        self.buffer = parts.buffer
        self.last_round = parts.last_round
        # A caller that holds rows with the categories' codes sets this. The codes then change only
        # when it calls `forget_values` itself.
        self.caller_forgets_values = False
        self.cached_clustering: Clustering | None = None  # It is dropped when it goes out of date.
        self.fitted_scorer: FittedScorer | None = None  # The last one that `scoring.py` made.
        # Without categories, each point goes straight to `features.pack_plain`, which is 5% faster.
        self.has_categories = bool(self.engine.categories.counts)
        self._accepts = self.engine.plain_metric.accepts
        # The buffer's length after the last call that raised a drift alarm, for `drift_detected`.
        self._length_at_alarm = 0 if _raises_alarm(parts.last_round) else None
        # Misspelt names are looked for only from the start, since the keys seen are not saved.
        watches_names = self.is_blank and not self.engine.options.sparse
        self._unseen = Unseen((self.given_names or self.features.names) if watches_names else None)

    def frozen(self) -> "WindowedModel":
        """Return a copy that only answers, as the model does now. It shares all the arrays."""
        with self.engine.lock:
            twin = object.__new__(type(self))
            vars(twin).update(vars(self))
            twin.engine = copy.copy(self.engine)
            twin.buffer = WindowBuffer(self.buffer)
        return twin

    # Settings.

    @property
    def window_size(self) -> int | None:
        """The number of points that ends a window."""
        return self._window_size

    @window_size.setter
    def window_size(self, size: int | None) -> None:
        self._window_size = size
        self._set_append_limit()

    def change_k(self, asked: Mapping[str, Any]) -> None:
        """Take what is asked for `n_clusters` and `max_clusters`. The next round applies it."""
        with self.engine.lock:
            self.engine.change_k(asked)
            self.cached_clustering = None

    def restart_with(self, options: Options) -> None:
        """Take other options during the first window, and keep its points."""
        engine = Engine(options, self.features.names)
        engine.categories = self.engine.categories
        self.cached_clustering = None
        self.engine = engine

    # Reading.

    @property
    def is_blank(self) -> bool:
        """Whether it has yet to get a point."""
        return not (self.engine.rounds or self.buffer)

    @property
    def drift_detected(self) -> bool:
        """Whether the last call that learned ended a window whose drift passed the alarm."""
        # Any later point makes the buffer longer than it was at the alarm. That resets the alarm,
        # so the fast path of `learn_one` has no flag to clear.
        return len(self.buffer) == self._length_at_alarm

    def room(self) -> int:
        """Return the number of points that would end the window."""
        return max(1, (self.window_size or ENDLESS) - len(self.buffer))

    def features_for(self, shape: Shape) -> Features:
        """Return the features that the model would have after a point of this shape."""
        if not self.is_blank:
            return self.features.including(shape)
        features = self.features.with_vectors_split(shape).including(shape)
        init = self.engine.options.init
        if init and not names_of(init):
            check_width(len(features.names), self.engine.n_features)
        return features

    def pack_plain(self, x: Mapping[Any, Any], bounded: bool = True) -> bytes | None:
        """Return a point's row at speed, or None unless it is *plain*.

        A plain point is a dict with just the model's features, sound numbers, and known values for
        its categories. Unless `bounded`, the caller must look out for NaN and huge numbers itself.
        """
        categories = self.engine.categories
        if not categories.counts:
            return self.features.pack_plain(x, bounded)
        coded = categories.encoded_plainly(x)
        return None if coded is None else self.features.pack_plain(coded, bounded)

    def active_sample(self) -> Weighted:
        """Return a weighted sample of the points that the centers are for."""
        if not self.engine.rounds:
            return self.buffer.first(self._n_settled(len(self.buffer)), self.features)
        points, weights = self.engine.active_sample()
        return Weighted(widened(points, len(self.features.names)), weights)

    def clustering(self) -> Clustering:
        """Return what labels points now. During the first window, its centers are provisional."""
        cached = self.cached_clustering
        if cached is not None:
            return cached
        with self.engine.lock:
            clustering = self.engine.clustering()
            if self.is_blank:
                return clustering
            if self.engine.rounds:
                clustering = clustering.widened(self.features.names)
            else:
                clustering = provisional_clustering(
                    clustering, self.active_sample(), self.features.names
                )
            self.cached_clustering = clustering
        return clustering

    def label_by(self, clustering: Clustering) -> None:
        """Label and score with this clustering, until the model learns."""
        self.cached_clustering = clustering

    def assign(self, points: Floats, features: Features | None = None) -> Assignment:
        """Return the labels of checked rows, and their distances. `features` may have new ones."""
        return self.ready_for(self.clustering(), points, features).assign(points)

    def ready_for(
        self, clustering: Clustering, points: Floats, features: Features | None
    ) -> Clustering:
        """Return the clustering with any new `features`, or raise if it cannot take the points."""
        if not clustering.centers.size:
            return clustering
        self.engine.plain_metric.check(points)
        return clustering.widened((features or self.features).names)

    # Learning.

    def learn_one(self, x: Mapping[Any, Any], weight: float) -> None:
        """Learn from a dict."""
        # Most points are plain, have the weight 1 and end no window. They need only be appended.
        if len(self.buffer) < self._append_limit and type(weight) is float and weight == 1.0:
            row = self.pack_plain(x) if self.has_categories else self.features.pack_plain(x)
            if row and self._accepts(row):
                self.buffer.append((row, 1.0))
                return
        rounds_before = self.engine.rounds
        with self.engine.lock:
            self._check_and_learn(x, weight)
        self._after_rounds(rounds_before)

    def learn_rows(
        self,
        features: Features,
        points: Floats,
        weights: Floats,
        keys: Collection[Hashable] | None = None,
        categories: Categories | None = None,
    ) -> None:
        """Learn from checked rows with these features, as `learn_one` would from each in turn.

        `keys` are the names that the rows had, if they may have lacked some. The `categories` are
        those that their codes are from.
        """
        self._check_with_metric(points)
        arrivals = Weighted(points, weights)
        is_usable = (weights > 0) & are_learnable(points, self.engine.options)
        if not is_usable.all():
            arrivals = arrivals.take(is_usable)
        if not len(arrivals.points):
            return
        self._unseen.see(features.names if keys is None else keys)
        categories = categories or self.engine.categories
        rounds_before = self.engine.rounds
        with self.engine.lock:
            features.see(keys or ())
            if len(arrivals.points) < self.room():
                self._append(WindowBuffer.of(arrivals), features, categories)
            else:
                windows, rest = self._cut_into_windows(arrivals, features)
                self._learn_windows(windows, rest, features, categories)
        self._after_rounds(rounds_before)

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        if not self.buffer:
            return
        rounds_before = self.engine.rounds
        window = self.buffer.unpacked(self.features)
        self._learn_windows([window], WindowBuffer(), self.features, self.engine.categories)
        self._after_rounds(rounds_before)

    def forget_values(self) -> Callable[[Floats], Floats] | None:
        """Drop the categories' values that no point has any more, if those are many.

        The values that stay get new codes. Return the function that recodes rows, or None.
        """
        if not self.engine.categories.counts:
            return None

        def forget() -> Callable[[Floats], Floats] | None:
            window = self.buffer.unpacked(self.features)
            recode = self.engine.forget_values(self.features.names, window.points)
            if recode:
                self.buffer = WindowBuffer.of(Weighted(recode(window.points), window.weights))
                self.cached_clustering = None
            return recode

        return self.engine.atomically(forget, self)

    def _check_and_learn(self, x: Mapping[Any, Any], weight: float) -> None:
        """Learn from any dict, or raise an error that leaves the model as it was."""
        features = self.features
        categories = self.engine.categories
        if categories.counts:
            for name in categories.counts.keys() & shape_of(x).keys():
                categories = categories.including(name, [x[name]])
            x = categories.encoded(x, features.takes_nan)
        row = features.pack_plain(x)
        is_checked = row is not None and self._accepts(row)
        if row is None:
            features = self.features_for(shape_of(x))
            row = features.pack(x)
        weight = checked_weight(weight)
        if not is_checked:
            point = features.unpack([row])
            self._check_with_metric(point)
            if not np.all(are_learnable(point, self.engine.options)):
                return
        if weight == 0:
            return

        features.see(x)
        if not self.engine.rounds:
            self._unseen.see(x)
        if self.room() > 1:
            self._append([(row, weight)], features, categories)
        else:
            window = self.buffer.followed_by([(row, weight)]).unpacked(features)
            self._learn_windows([window], WindowBuffer(), features, categories)

    def _check_with_metric(self, points: Floats) -> None:
        """Refuse now the points that the metric would fail on when the window ends."""
        metric = self.engine.plain_metric
        metric.check(points)
        if metric.function and len(points):
            # Only a trial shows that: against a point that it has taken, and one of their own.
            known = (
                self.buffer.first(1, self.features).points if self.buffer else self.engine.centers
            )
            others = np.concatenate([widened(known, points.shape[1]), points[:1]])
            metric.nearest(others, points)

    def _append(
        self, entries: list[tuple[bytes, float]], features: Features, categories: Categories
    ) -> None:
        """Add points that do not end the window, with the features and values that they need."""
        n_before = len(self.buffer)
        moves_provisional_centers = not self.engine.rounds and (
            self._n_settled(n_before + len(entries)) != self._n_settled(n_before)
        )
        # In this order, Ctrl-C leaves no stale cache, and no point without its features or values.
        if moves_provisional_centers or features is not self.features:
            self.cached_clustering = None
        self.features = features
        self.engine.categories = categories
        self.buffer.extend(entries)

    def _n_settled(self, n_points: int) -> int:
        return n_settled(n_points, self.engine.options.most_clusters)

    def _cut_into_windows(
        self, arrivals: Weighted, features: Features
    ) -> tuple[list[Weighted], WindowBuffer]:
        """Return the full windows, of which the first completes the buffer, and the points left."""
        stop = self.room()
        windows = [self.buffer.unpacked(features).joined(arrivals.take(slice(stop)))]
        size = self.window_size or ENDLESS
        while stop + size <= len(arrivals.points):
            points, weights = arrivals.take(slice(stop, stop + size))
            # The kernels need arrays that are contiguous and writable, as the caller's may not be.
            windows.append(Weighted(np.require(points, requirements=["C", "W"]), weights.copy()))
            stop += size
        return windows, WindowBuffer.of(arrivals.take(slice(stop, None)))

    def _learn_windows(
        self,
        windows: Iterable[Weighted],
        rest: WindowBuffer,
        features: Features,
        categories: Categories,
    ) -> None:
        """Learn from whole windows, and begin the next with `rest`. All of it happens, or none."""

        def learn() -> None:
            self.cached_clustering = None
            self._length_at_alarm = None
            for points, weights in windows:
                self.last_round = self.engine.learn(points, weights, features.names)
                if _raises_alarm(self.last_round):
                    self._length_at_alarm = len(rest)
            self.features = features
            self.engine.categories = categories
            self.buffer = rest
            self._set_append_limit()

        self.engine.atomically(learn, self)

    def _after_rounds(self, rounds_before: int) -> None:
        """If windows have ended, forget the names that no point has any more, and warn the user.

        Warnings come last, when the model is safe, since a user may have turned them into errors.
        """
        if self.engine.rounds == rounds_before:
            return
        messages = self._unseen.warning(), self.engine.warning(rounds_before, self.features.names)
        if isinstance(self.features, Words) and self.features.is_crowded:
            with self.engine.lock:
                self.features = Words(self._words_in_use())
        if not self.caller_forgets_values:
            self.forget_values()
        for message in messages:
            if message:
                warn(message)

    def _set_append_limit(self) -> None:
        """Set the buffer's length up to which a plain point need only be appended.

        That is never so in the first window, where a point moves the provisional centers, nor in a
        sparse model, which must take note of its words.
        """
        self._append_limit = 0
        if self.engine.rounds and not self.engine.options.sparse:
            self._append_limit = (self._window_size or ENDLESS) - 1

    def _words_in_use(self) -> list[Hashable]:
        """Return the words that a sparse model's points and centers have."""
        assert isinstance(self.features, Words)
        rows = [self.buffer.unpacked(self.features).points]
        if self.engine.rounds:
            rows += all_rows(self.engine.state)
        return self.features.words_in(rows)

    # Saving.

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format."""
        checkpoint, names = self._snapshot()
        checkpoint.header.update(saved_names.header(names, self.given_names is not None))
        return checkpoint

    @classmethod
    def restored(
        cls,
        checkpoint: Checkpoint,
        metric: str | DistanceFunction | None,
        name: str,
        new_names: Sequence[Hashable] | None = None,
    ) -> Self:
        """Open what any front end saved, with `new_names` for its columns if they are given."""
        engine = Engine.restored(checkpoint, metric, name)
        with decoding(name):
            names, are_given = saved_names.from_header(checkpoint)
        if new_names is not None:
            new_names = checked_new_names(new_names, names, engine.options.is_geographic)
            engine.rename_features(dict(zip(names, new_names, strict=True)))
            names = new_names
            are_given = True
        model = cls.__new__(cls)
        with decoding(name):
            model._assemble(saved_parts(engine, checkpoint, names, are_given))
        return model

    def __getstate__(self) -> dict[str, Any]:
        checkpoint, names = self._snapshot()
        return {
            **checkpoint.for_pickle(),
            "metric": self.engine.options.metric,
            "names": names,
            "given": self.given_names is not None,
            "given_names": self.given_names,  # With a vector's name in place of its items'.
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        checkpoint = Checkpoint.from_pickle(state)
        engine = Engine.restored(checkpoint, state["metric"], "the pickle")
        self._assemble(saved_parts(engine, checkpoint, state["names"], state["given"]))
        self.given_names = state.get("given_names", self.given_names)

    def _snapshot(self) -> tuple[Checkpoint, tuple[Hashable, ...]]:
        """Return the checkpoint, and beside it the features' names or words, as at one moment."""
        with self.engine.lock:
            parts = Parts(
                engine=self.engine,
                features=self.features,
                given_names=self.given_names,
                window_size=self.window_size,
                buffer=self.buffer,
                last_round=self.last_round,
            )
            is_sparse = self.engine.options.sparse
            names = tuple(self._words_in_use()) if is_sparse else self.features.names
            return checkpoint_without_names(parts), names


def _raises_alarm(report: Round | None) -> bool:
    return report is not None and report.drift is not None and report.drift > ALARM
