"""One model's run through a comparison."""

import pickle
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..clusterer import LearnMedianClusterer
from ..core.engine.clustering import NOISE
from .deadline import TooSlow, interrupted_after
from .window import Centers, Point, Window

MAX_SNAPSHOTS = 400


@dataclass(frozen=True)
class Score:
    """How one model did. A figure is None where it could not be measured.

    Attributes
    ----------
    loss
        The mean over windows of the cost of the centers held before the window, over the cost of
        the window's own best k medoids.
    point_cost
        The mean distance from a point to the center of the label predicted for it, just before
        the model learns from it.
    adjusted_rand
        The agreement of those predictions with the stream's labels.
    n_centers
        The mean number of centers. More centers cost less, so compare like with like.
    label_changes
        The share of a window's points whose nearest label changed while the model learned it.
    seconds_per_point
        The time of `predict_one` and `learn_one` together.
    size
        The bytes of the model's pickle at the end.
    n_points, n_windows
        How many points the model learned from, and on how many windows its loss was measured.
    problem
        Why the model was stopped early, if it was. Its figures then cover less of the stream.

    Examples
    --------
    >>> from river_lmedian import LearnMedianClusterer
    >>> from river_lmedian.evaluation import compare

    >>> stream = [{"speed": (30, 90)[i % 2] + i % 7} for i in range(500)]
    >>> score = compare(stream, {"ours": LearnMedianClusterer(2, seed=0)})["ours"]
    >>> round(score.loss, 1), score.n_windows, score.label_changes
    (1.0, 4, 0.0)
    """

    loss: float | None
    point_cost: float | None
    adjusted_rand: float | None
    n_centers: float | None
    label_changes: float | None
    seconds_per_point: float | None
    size: int | None
    n_points: int
    n_windows: int
    problem: str | None


class Snapshot(NamedTuple):
    """A model's run so far, for the picture."""

    n_points: int
    total_loss: float
    n_windows: int
    centers: Centers


class Mean:
    """A running mean."""

    def __init__(self) -> None:
        self.total, self.count = 0.0, 0

    def add(self, total: float, count: int = 1) -> None:
        self.total += total
        self.count += count

    def get(self) -> float | None:
        return self.total / self.count if self.count else None


class Contestant:
    """Feeds a model, scores it, and stops it if it crashes or takes too long."""

    def __init__(self, model: Any) -> None:
        from river import compose, metrics  # Slow to load, and of no use to `lmedian cluster`.

        self.model = model
        self.is_pipeline = isinstance(model, compose.Pipeline)
        self.clusterer = model[len(model) - 1] if self.is_pipeline else model
        self.loss, self.point_cost, self.n_centers, self.changes = Mean(), Mean(), Mean(), Mean()
        self.time, self.rand = Mean(), metrics.AdjustedRand()
        self.problem: str | None = None
        self.spent = 0.0  # Unlike `time`, includes reading the centers, which may be the slow part.
        self.held: Centers = {}
        self.snapshots: list[Snapshot] = []  # One for every `stride`-th window.
        self.stride, self.rounds = 1, 0

    def play(self, window: Window, labels: Sequence[Hashable], full: bool, limit: float) -> None:
        """Take one window, unless the model was stopped, or uses up `limit` seconds in all."""
        if self.problem:
            return
        try:
            with interrupted_after(limit - self.spent):
                self._play(window, labels, full, limit)
        except TooSlow:
            self.problem = f"too slow: stopped after {self.time.count:,} points"
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            self.problem = f"crashed after {self.time.count:,} points: {cause}"

    def score(self) -> Score:
        """Return the figures so far."""
        try:
            size = len(pickle.dumps(self.model))
        except Exception:
            size = None
        return Score(
            self.loss.get(),
            self.point_cost.get(),
            self.rand.get() if self.rand.cm.n_samples > 1 else None,
            self.n_centers.get(),
            self.changes.get(),
            self.time.get(),
            size,
            self.time.count,
            self.loss.count,
            self.problem,
        )

    def in_its_units(self, window: Window) -> Window:
        """Return the window, measured as a model with `scale` measures it now."""
        is_scaled = isinstance(self.clusterer, LearnMedianClusterer) and self.clusterer.scale
        return (
            Window(window.points, window.yardstick, self.clusterer.units) if is_scaled else window
        )

    def _play(self, window: Window, labels: Sequence[Hashable], full: bool, limit: float) -> None:
        points = window.points
        if self.is_pipeline and self.rounds:  # Its centers lie among the transformed points.
            window = Window([self.model.transform_one(x) for x in points], window.yardstick)
        window = self.in_its_units(window)
        own = [self._step(x, label, limit) for x, label in zip(points, labels, strict=True)]
        before, self.held = self.held, {label: dict(c) for label, c in self._centers().items()}
        if self.rounds:
            gaps = window.distances(own, before)
            self.point_cost.add(sum(gaps), len(gaps))
        if before and full:
            old_labels, cost = window.assign(before)
            self.n_centers.add(len(before))
            if window.best_cost:
                self.loss.add(cost / window.best_cost)
            if self.held:
                pairs = zip(old_labels, window.assign(self.held)[0], strict=True)
                self.changes.add(sum(old != new for old, new in pairs), len(points))
        self._take_snapshot()

    def _step(self, x: Point, label: Hashable, limit: float) -> Point | None:
        """Predict, then learn. Return the predicted center as it was in between."""
        x = dict(x) if isinstance(x, dict) else x  # Some models keep the dict and change it.
        start = time.perf_counter()
        try:
            predicted = self.model.predict_one(x)
        except Exception:
            if getattr(self.clusterer, "centers", True):
                raise
            predicted = None  # STREAMKMeans raises until it has centers.
        paused = time.perf_counter()
        center = self._centers().get(predicted)
        # A point that is labelled as noise counts too, from the nearest center.
        center = dict(center) if center else {} if predicted == NOISE else None
        resumed = time.perf_counter()
        self.model.learn_one(x)
        end = time.perf_counter()
        self.time.add(paused - start + end - resumed)
        self.spent += end - start
        if self.spent > limit:
            raise TooSlow
        if label is not None and self.rounds:
            self.rand.update(label, predicted)
        return center

    def _centers(self) -> Centers:
        return getattr(self.clusterer, "centers", None) or {}

    def _take_snapshot(self) -> None:
        if self.rounds % self.stride == 0:
            self.snapshots.append(
                Snapshot(self.time.count, self.loss.total, self.loss.count, self.held)
            )
        if len(self.snapshots) > MAX_SNAPSHOTS:
            self.snapshots, self.stride = self.snapshots[::2], 2 * self.stride
        self.rounds += 1
