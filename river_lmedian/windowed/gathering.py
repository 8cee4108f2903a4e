"""Gathering named points into windows, and learning from each one that is full."""

import warnings
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..core.base.arrays import Floats, Weighted, widened
from ..core.engine import Engine
from ..core.engine.clustering import Clustering
from ..core.inputs.categories import Categories, check_among
from ..core.inputs.columns import Names
from ..core.inputs.initial import check_width, names_of
from ..core.inputs.validation import checked_weight
from ..core.missing.filling import can_teach
from ..core.records.options import Options, check_window_size
from ..core.records.report import Round
from ..core.round.drift import ALARM
from ..features import Features, Words
from ..features.names import checked_names
from ..features.points import Shape, shape_of
from ..features.spelling import Unseen

ENDLESS = 2**62


class Gatherer:
    """An `engine`, the `features` that name its columns, and the window so far."""

    def __init__(
        self, options: Options, window_size: int | None, features: Sequence[Hashable] | None
    ) -> None:
        given = checked_names(features, options.metric == "haversine")
        check_among(options.categories, given)
        if given and options.sparse:
            raise ValueError("features needs sparse=False, since a sparse model takes every key")
        first = Words() if options.sparse else Features.first(given, options)
        self._start(Engine(options, first.names or None), window_size, first, given)

    def _start(
        self, engine: Engine, window_size: int | None, features: Features, given: Names
    ) -> None:
        check_window_size(window_size)
        self.engine, self.features = engine, features
        self.given_names = given  # The user's, if any.
        self._unseen = Unseen(None if engine.options.sparse else given or features.names)
        self.window_size, self._accepts = window_size, self.engine.plain_metric.accepts
        self.last_round: Round | None = None
        self._window: list[tuple[bytes, float]] = []  # Each point's packed row and its weight.
        self._clustering: Clustering | None = None  # A cache, which learning drops.
        self._alarm_at = -1  # The window's length after the last call that raised a drift alarm.

    @property
    def window_size(self) -> int | None:
        """The number of points that ends a window."""
        return self._window_size

    @window_size.setter
    def window_size(self, size: int | None) -> None:
        self._window_size = size
        options = self.engine.options
        is_quiet = self.engine.rounds and not options.sparse
        # While the window is shorter than this, a plain point need only be appended.
        self._quiet_length = (size or ENDLESS) - 1 if is_quiet else 0

    @property
    def is_blank(self) -> bool:
        """Whether it has yet to get a point."""
        return not (self.engine.rounds or self._window)

    def room(self) -> int:
        """Return the number of points that would end the window."""
        return max(1, (self.window_size or ENDLESS) - len(self._window))

    def features_for(self, shape: Shape) -> Features:
        """Return the features that the model would have after a point of this shape."""
        if not self.is_blank:
            return self.features.including(shape)
        features, init = self.features.expanded(shape).including(shape), self.engine.options.init
        if init and not names_of(init):
            check_width(len(features.names), self.engine.n_features)
        return features

    @property
    def drift_detected(self) -> bool:
        """Whether the last call that learned ended a window whose drift passed the alarm."""
        return len(self._window) == self._alarm_at

    def change_k(self, asked: Mapping[str, Any]) -> None:
        """Do as `Engine.change_k`."""
        with self.engine.lock:
            self.engine.change_k(asked)
            self._clustering = None

    def restart_with(self, options: Options) -> None:
        """Take other options in the first window, and keep its points."""
        engine = Engine(options, self.features.names)
        engine.categories, self._clustering, self.engine = self.engine.categories, None, engine

    def learn_one(self, x: Mapping[Any, Any], weight: float) -> None:
        """Learn from a dict."""
        if len(self._window) < self._quiet_length and type(weight) is float and weight == 1.0:
            row = self.packed(x)
            if row and self._accepts(row):
                self._window.append((row, 1.0))  # One step, so other threads need no lock for it.
                return
        with self.engine.lock:
            rounds = self.engine.rounds
            self._learn_with_care(x, weight)
        if self.engine.rounds > rounds:
            self._warn(rounds)
            self.forget_values()

    def packed(self, x: Mapping[Any, Any], bounded: bool = True) -> bytes | None:
        """Do as `Features.pack_plain`, also for categories whose values are known."""
        if (categories := self.engine.categories).counts:
            coded = categories.encoded_plainly(x)
            return None if coded is None else self.features.pack_plain(coded, bounded)
        return self.features.pack_plain(x, bounded)

    def forget_values(self) -> Callable[[Floats], Floats] | None:
        """Do as `Engine.forget_values`, with the window so far."""

        def forget() -> Callable[[Floats], Floats] | None:
            points, weights = arrays_of(self._window, self.features)
            if recoded := self.engine.forget_values(self.features.names, points):
                self._window = list(zip(map(bytes, recoded(points)), weights.tolist(), strict=True))
                self._clustering = None
            return recoded

        return self.engine.atomically(forget, self) if self.engine.categories.counts else None

    def _learn_with_care(self, x: Mapping[Any, Any], weight: float) -> None:
        features, categories = self.features, self.engine.categories
        if categories.counts:
            for name in categories.counts.keys() & shape_of(x).keys():
                categories = categories.including(name, [x[name]])
            x = categories.encoded(x, features.takes_nan)
        row = features.pack_plain(x)
        if is_unusual := row is None:
            features = self.features_for(shape_of(x))
            row = features.pack(x)
        assert row is not None
        weight = checked_weight(weight)
        if is_unusual or not self._accepts(row):
            self._check(point := features.unpack([row]))
            weight *= bool(np.all(can_teach(point, self.engine.options)))
        if not weight:
            return
        features.see(x)
        n_points, rounds = len(self._window) + 1, self.engine.rounds
        if not rounds:
            self._unseen.see(x)
        if self.window_size is not None and n_points >= self.window_size:
            window = arrays_of([*self._window, (row, weight)], features)
            self.engine.atomically(lambda: self._end_window(features, *window), self)
            self.engine.categories = categories
            return
        moves_provisional = not rounds and _n_settled(n_points) == n_points
        if moves_provisional or features is not self.features:
            self._set_features(features)
        self._window.append((row, weight))
        self.engine.categories = categories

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
        self._check(points)
        weights = weights * can_teach(points, self.engine.options)
        if not weights.all():
            points, weights = points[weights > 0], weights[weights > 0]

        def learn_whole_windows() -> list[tuple[bytes, float]]:
            start, has_drifted = 0, False
            while (stop := start + self.room()) <= len(points):
                earlier, their_weights = arrays_of(self._window, features)
                window = np.concatenate([earlier, points[start:stop]])
                self._end_window(features, window, np.append(their_weights, weights[start:stop]))
                start, has_drifted = stop, has_drifted or self.drift_detected
            self._alarm_at = len(points) - start if has_drifted else -1
            self._set_features(features)
            self.engine.categories = categories or self.engine.categories
            rows = [row.tobytes() for row in points[start:]]
            return list(zip(rows, weights[start:].tolist(), strict=True))

        if len(points):
            self._unseen.see(features.names if keys is None else keys)
            rounds = self.engine.rounds
            with self.engine.lock:
                features.see(keys or ())
                rest = self.engine.atomically(learn_whole_windows, self)
                self._window += rest
            self._warn(rounds)

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        if self._window:
            window = arrays_of(self._window, self.features)
            self.engine.atomically(lambda: self._end_window(self.features, *window), self)
            self._warn(self.engine.rounds - 1)

    def present(self) -> Weighted:
        """Return a weighted sample of the points that the centers are for."""
        if not self.engine.rounds:
            return arrays_of(self._window[: _n_settled(len(self._window))], self.features)
        points, weights = self.engine.present()
        return Weighted(widened(points, len(self.features.names)), weights)

    def words(self) -> list[Hashable]:
        """Return the words that a sparse model holds."""
        assert isinstance(self.features, Words)
        window = arrays_of(self._window[:], self.features).points
        return self.features.among(
            [window, *(self.engine.all_rows() if self.engine.rounds else ())]
        )

    def _check(self, points: Floats) -> None:
        """Refuse now the points that the metric would fail on when the window ends."""
        metric = self.engine.plain_metric
        metric.check(points)
        if metric.function and len(points):
            first, _ = arrays_of(self._window[:1], self.features)
            known = widened(first if len(first) else self.engine.centers, points.shape[1])
            metric.nearest(np.concatenate([known, points[:1]]), points)

    def _end_window(self, features: Features, points: Floats, weights: Floats) -> None:
        report = self.engine.learn(points, weights, features.names)
        self._window, self.window_size = [], self.window_size
        self._note(report)
        self._set_features(features)

    def _note(self, report: Round) -> None:
        self.last_round, self._alarm_at = report, 0 if (report.drift or 0) > ALARM else -1

    def _warn(self, since: int) -> None:
        """Warn of what the rounds after the first `since` have shown, now that they are safe."""
        if self.engine.rounds > since:
            if isinstance(self.features, Words) and self.features.is_crowded:
                with self.engine.lock:
                    self.features = Words(self.words())
            for warning in self._unseen.warning(), self.engine.warning(since, self.features.names):
                if warning:
                    warnings.warn(warning, stacklevel=4)

    def _set_features(self, features: Features) -> None:
        """Drop the cached clustering too. It goes first, so that Ctrl-C cannot leave it stale."""
        self._clustering, self.features = None, features


def arrays_of(window: list[tuple[bytes, float]], features: Features) -> Weighted:
    """Return a window's points and weights."""
    rows, weights = zip(*window, strict=True) if window else ((), ())
    return Weighted(features.unpack(rows), np.array(weights, np.float64))


def _n_settled(n_points: int) -> int:
    """Return how many of a first window's points its provisional centers rest on.

    Beyond 256 it moves in steps of about 1/16, which keeps a long first window linear in time.
    """
    step = 1 if n_points <= 256 else 1 << n_points.bit_length() - 5
    return n_points - n_points % step
