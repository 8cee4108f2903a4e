"""The river estimator, which gathers points into windows for the core."""

import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import asdict
from typing import Any, Self

import numpy as np
from river import base

from .core.arrays import Floats, widened
from .core.learner import LearnMedian, Round
from .core.options import DistanceFunction, check_integer
from .core.saving.checkpoint import Checkpoint, FilePath, decoding
from .core.validation import checked_points, checked_weight, checked_weights
from .features import names
from .features.rows import Features, columns_of, names_of, series_like


class LearnMedianClusterer(base.Clusterer):
    """Learning-augmented k-median.

    Points are gathered into windows. Each window drives a step of online mirror descent on a
    fractional solution, which is rounded to the centers for the next window. By default they are
    refined: each label has a home, fitted to a sample of the past, and its center follows the
    recent points near that home. A guard keeps their total loss near that of the paper's centers.
    Centers move only when a window ends; until the first one does, they are provisional.

    Parameters
    ----------
    n_clusters
        The number of centers, k. There are fewer until k distinct points have arrived.
    window_size
        The number of points in a window. With `None`, only `flush` ends a window.
    metric
        "euclidean", "manhattan", "haversine" (degrees in, kilometres out), "cosine" (the chord
        of the angle), or a function from two 2-D arrays to their distance matrix.
    rounding
        "deterministic" or "randomized".
    refine
        With `False`, the centers are always the rounded ones, as in the paper.
    center_type
        "medoid" keeps centers on points of the stream, and "median" lets them lie anywhere.
    max_candidates
        The most points that the fractional solution may be spread over. "auto" is 4 to 8 per
        center, and at least 32. `None`, which the paper's theorem assumes, is unbounded.
    features
        The names of the features to use, in order. With `None`, all that appear.
    seed
        Random seed, for reproducibility.
    memory
        How much of the past the centers are for. "auto" finds that out. "all" is every point so
        far, in whatever order they came. A number is a half-life, in windows.

    Attributes
    ----------
    last_round
        The `Round` of the last window that ended, or `None`.

    Examples
    --------
    >>> from river_lmedian import LearnMedianClusterer

    >>> model = LearnMedianClusterer(n_clusters=2, window_size=6, seed=0)
    >>> for speed in [30, 95, 32, 90, 35, 99]:
    ...     model.learn_one({"speed": speed})

    >>> model.centers
    {0: {'speed': 32.0}, 1: {'speed': 95.0}}
    >>> model.predict_one({"speed": 80})
    1

    References
    ----------
    [^1]: [Hebbar, Ge, Kumar and Panigrahi. Learning-Augmented Algorithms for k-median via Online
        Learning.](https://arxiv.org/abs/2603.18157)
    """

    def __init__(
        self,
        n_clusters: int = 5,
        window_size: int | None = 100,
        metric: str | DistanceFunction = "euclidean",
        rounding: str = "deterministic",
        refine: bool = True,
        center_type: str = "medoid",
        max_candidates: int | str | None = "auto",
        features: Sequence[Hashable] | None = None,
        seed: int | None = None,
        memory: str | float = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.window_size = window_size
        self.metric = metric
        self.rounding = rounding
        self.refine = refine
        self.center_type = center_type
        self.max_candidates = max_candidates
        self.features = names.checked_names(features, metric == "haversine")
        self.seed = seed
        self.memory = memory
        if window_size is not None:
            check_integer("window_size", window_size, 1, " or None")
        self._core = LearnMedian(
            n_clusters,
            metric=metric,
            rounding=rounding,
            refine=refine,
            center_type=center_type,
            max_candidates=max_candidates,
            seed=seed,
            memory=memory,
        )
        self.last_round: Round | None = None
        self._metric = self._core._metric
        self._features = Features(self.features or (), bool(self.features), metric == "haversine")
        self._rows: list[bytes] = []  # The window so far.
        self._weights: list[float] = []
        self._held: Floats | None = None  # Caches of the centers, in two forms.
        self._label: Callable[[bytes], int] | None = None

    def learn_one(self, x: dict[Any, Any], w: float = 1.0) -> None:
        """Learn from a point that counts `w` times."""
        features = self._features
        row = features.pack_plain(x)
        if row is None:
            features = features.including(names_of(x))
            row = features.pack(x)
        if type(w) is not float or w != 1.0:
            w = checked_weight(w)
        if not self._metric.accepts(row):
            self._vet(features.unpack([row]))
        if not w:
            return
        if self.window_size is not None and len(self._rows) + 1 >= self.window_size:
            self._end_window(features.unpack([*self._rows, row]), np.array([*self._weights, w]))
        else:
            self._rows.append(row)
            self._weights.append(w)
        if features is not self._features or self.last_round is None:
            self._take_in(features)

    def predict_one(self, x: dict[Any, Any]) -> int:
        """Return the label of the nearest center."""
        row = self._features.pack_plain(x, False)
        if row is not None and self._label is not None and (label := self._label(row)) >= 0:
            return label
        names_of(x)
        row, centers = self._features.pack(x), self._held_centers()
        if not centers.shape[1]:
            return 0
        self._label = self._label or self._metric.labeler(centers)
        return self._label(row)

    def learn_many(self, X: Any, w: Any = None) -> None:
        """Learn from the rows of a data frame, just as `learn_one` would from each in turn."""
        columns, n_rows = columns_of(X)
        features = self._features.including(columns)
        points = features.table(columns, n_rows)
        weights = checked_weights(np.full(n_rows, w) if np.isscalar(w) else w, n_rows)
        self._learn_rows(features, points, weights)

    def predict_many(self, X: Any) -> Any:
        """Return the label of each row of a data frame, as a series."""
        return series_like(X, self._predict_rows(self._features.table(*columns_of(X))))

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        if self._rows:
            self._end_window(self._features.unpack(self._rows), np.array(self._weights))

    @property
    def centers(self) -> dict[int, dict[Any, float]]:
        """The center of every label that can be predicted."""
        centers = self._held_centers().tolist()
        return {
            label: dict(zip(self._features.names, center, strict=False))
            for label, center in enumerate(centers)
        }

    def save(self, path: FilePath) -> None:
        """Write the model to a file, whole or not at all."""
        self._saved().save(path)

    @classmethod
    def load(
        cls,
        path: FilePath,
        metric: DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
    ) -> Self:
        """Read a model saved by any front end.

        A callable metric must be passed again. A model that learned from arrays has the features
        0, 1, 2 and so on, unless `features` gives its columns other names.
        """
        return cls._opened(Checkpoint.load(path), os.fspath(path), metric, features)

    @classmethod
    def _opened(
        cls,
        checkpoint: Checkpoint,
        name: str,
        metric: DistanceFunction | None,
        features: Sequence[Hashable] | None,
    ) -> Self:
        model = cls.__new__(cls)
        with decoding(name):
            known, given = names.from_header(checkpoint)
        if (renamed := names.checked_names(features, False)) is not None:
            if len(renamed) != len(known):
                raise ValueError(f"features must name the model's {len(known)} columns")
            known, given = renamed, True
        with decoding(name):
            model._take_on(checkpoint, metric, known, given, name)
        return model

    def _learn_rows(self, features: Features, points: Floats, weights: Floats) -> None:
        self._vet(points)
        points, weights = points[weights > 0], weights[weights > 0]
        if not len(points):
            return
        # A user's metric may still fail on some pair of points, windows into the batch.
        before = self.__getstate__() if callable(self.metric) else None
        try:
            start = 0
            while (stop := start + self._room()) <= len(points):
                window = np.concatenate([features.unpack(self._rows), points[start:stop]])
                self._end_window(window, np.concatenate([self._weights, weights[start:stop]]))
                start = stop
        except BaseException:
            if before is not None:
                self.__setstate__(before)
            raise
        self._rows += [row.tobytes() for row in points[start:]]
        self._weights += weights[start:].tolist()
        self._features, self._held, self._label = features, None, None

    def _predict_rows(self, points: Floats) -> np.ndarray:
        centers = self._held_centers()
        if not centers.shape[1]:
            return np.zeros(len(points), np.int64)
        self._metric.check(points)
        return self._metric.nearest(centers, points).labels

    def _room(self) -> int:
        """Return the number of points that would end the window."""
        return max(1, (self.window_size or 2**62) - len(self._rows))

    def _vet(self, points: Floats) -> None:
        """Refuse now the points that the metric would fail on when the window ends."""
        self._metric.check(points)
        if callable(self.metric) and len(points):
            known = self._features.unpack(self._rows[:1]) if self._rows else self._core._centers
            others = np.concatenate([widened(known, points.shape[1]), points[:1]])
            self._metric.nearest(others, points)

    def _end_window(self, points: Floats, weights: Floats) -> None:
        self.last_round = self._core._learn(points, weights)
        self._rows, self._weights, self._held, self._label = [], [], None, None

    def _take_in(self, features: Features) -> None:
        """Drop the cached centers if the last point has outdated them."""
        if features is not self._features or _settled(len(self._rows)) == len(self._rows):
            self._features, self._held, self._label = features, None, None

    def _held_centers(self) -> Floats:
        if self._held is None:
            if self._core._rounds:
                self._held = widened(self._core._centers, len(self._features.names))
            elif n := _settled(len(self._rows)):
                window = self._features.unpack(self._rows[:n]), np.array(self._weights[:n])
                self._held = self._core._provisional_centers(*window)
            else:
                self._held = self._core.centers
        return self._held

    def _checkpoint(self) -> Checkpoint:
        header, arrays = self._core._checkpoint()
        header["window_size"] = self.window_size and int(self.window_size)
        header["last_round"] = self.last_round and asdict(self.last_round)
        arrays["window.points"] = self._features.unpack(self._rows)
        arrays["window.weights"] = np.array(self._weights, np.float64)
        return Checkpoint(header, arrays)

    def _saved(self) -> Checkpoint:
        checkpoint = self._checkpoint()
        checkpoint.header.update(names.header(self._features.names, self.features is not None))
        return checkpoint

    def _take_on(
        self,
        checkpoint: Checkpoint,
        metric: str | DistanceFunction | None,
        known: Sequence[Hashable],
        given: bool,
        name: str,
    ) -> None:
        header, arrays = checkpoint
        core = LearnMedian._from_checkpoint(checkpoint, metric, name)
        own = {"window_size": header.get("window_size", 100), "features": known if given else None}
        LearnMedianClusterer.__init__(self, **vars(core._options), **own)
        self._core, geographic = core, self.metric == "haversine"
        self._features = Features(known, given or (geographic and bool(known)), geographic)
        if last := header.get("last_round"):
            tuples = {key: tuple(last.get(key, ())) for key in ("sizes", "replaced")}
            self.last_round = Round(**{**last, **tuples})
        points = checked_points(arrays.get("window.points", np.empty((0, len(known)))))
        if not core._centers.shape[1] <= points.shape[1] == len(known):
            raise ValueError("the feature names do not fit the rest of the model")
        self._rows = [row.tobytes() for row in points]
        self._weights = checked_weights(arrays.get("window.weights"), len(points)).tolist()

    def __getstate__(self) -> dict[str, Any]:
        return {
            "checkpoint": self._checkpoint().to_bytes(),
            "metric": self.metric,
            "names": self._features.names,
            "given": self.features is not None,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        checkpoint = Checkpoint.from_bytes(state["checkpoint"], "the pickle")
        self._take_on(checkpoint, state["metric"], state["names"], state["given"], "the pickle")


def _settled(n_points: int) -> int:
    """Return how many of a first window's points its provisional centers rest on.

    Beyond 256 it moves in steps of about 1/16, which keeps a long first window linear in time.
    """
    step = 1 if n_points <= 256 else 1 << n_points.bit_length() - 5
    return n_points - n_points % step
