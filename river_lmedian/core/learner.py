"""`LearnMedian`, which takes one window at a time."""

import os
import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .geometry import metrics
from .options import DistanceFunction, Options
from .paper import rounding
from .paper.mirror_descent import MirrorDescent
from .paper.summary import Summary, freed, summarize
from .refinement import labels, refinement_for
from .refinement.base import Lesson
from .saving.checkpoint import Checkpoint, CheckpointError, FilePath, decoding
from .saving.state import Stateful
from .validation import checked_points, checked_weights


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


class LearnMedian(Stateful):
    """Learns k-median centers for the next window from the windows so far.

    The parameters are those of `LearnMedianClusterer`.

    Examples
    --------
    >>> model = LearnMedian(2, seed=0)
    >>> model.update([[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]]).sizes
    (3.0, 3.0)
    >>> model.centers.tolist()
    [[1.0], [11.0]]
    >>> model.predict([[9.0], [3.0]]).tolist()
    [1, 0]
    """

    SAVED = {"_centers": "centers features", "_rounded": "centers features", "_rounds": ""}
    PARTS = ("_descent", "_refinement")

    def __init__(
        self,
        n_clusters: int,
        *,
        metric: str | DistanceFunction = "euclidean",
        rounding: str = "deterministic",
        refine: bool = True,
        center_type: str = "medoid",
        max_candidates: int | str | None = "auto",
        seed: int | None = None,
        memory: str | float = "auto",
    ) -> None:
        options = Options(
            n_clusters, metric, rounding, refine, center_type, max_candidates, seed, memory
        )
        self._options, self._k = options, options.n_clusters
        self._metric, self._free = metrics.resolve(metric), center_type == "median"
        self._rng = np.random.Generator(np.random.PCG64(options.seed))
        self._descent = MirrorDescent(self._k, self._metric, options.candidate_limit)
        self._refinement = refinement_for(options, self._metric)
        self._centers, self._rounded = np.empty((0, 0)), np.empty((0, 0))
        self._rounds = 0

    def update(self, points: ArrayLike, weights: ArrayLike | None = None) -> Round:
        """Learn from one window: a 2-D array with a row for each point, oldest first."""
        points = self._checked(points)
        given, weights = weights is not None, checked_weights(weights, len(points))
        if given and not weights.all():
            points, weights = points[weights > 0], weights[weights > 0]
        if not points.size:
            raise ValueError("a window needs a point with a feature and a positive weight")
        return self._learn(points, weights)

    def predict(self, points: ArrayLike) -> Ints:
        """Return the label of each point's nearest center."""
        points = self._checked(points)
        if not self._rounds:
            return np.zeros(len(points), np.int64)
        return self._metric.nearest(self._centers, points).labels

    @property
    def centers(self) -> Floats:
        """The centers, with a row for each label. Before any window: label 0, and no features."""
        return self._centers.copy() if self._rounds else np.empty((1, 0))

    @property
    def rounded_centers(self) -> Floats:
        """The paper's centers, before refinement, each in the row of its match in `centers`."""
        if not self._rounds:
            return self.centers
        return labels.matched(self._rounded, self._centers, self._metric)

    @property
    def candidates(self) -> Floats:
        """The points that the fractional solution is spread over."""
        return self._descent.candidates.copy()

    @property
    def mass(self) -> Floats:
        """The fractional solution: a number in [0, 1] for each candidate, with sum k."""
        return self._descent.mass.copy()

    def save(self, path: FilePath) -> None:
        """Write the model to a file, whole or not at all."""
        self._saved().save(path)

    @classmethod
    def load(cls, path: FilePath, metric: DistanceFunction | None = None) -> Self:
        """Read a saved model. A callable metric is not saved, and must be passed again."""
        checkpoint = Checkpoint.load(path)
        if len(checkpoint.arrays.get("window.weights", ())):
            raise CheckpointError(
                f"{path} holds a half-filled window, which LearnMedian would lose: open it with "
                "LearnMedianClusterer.load, or call flush() before saving"
            )
        return cls._from_checkpoint(checkpoint, metric, os.fspath(path))

    # What follows is shared with the front ends, and is not for users.

    def _learn(self, points: Floats, weights: Floats, n_points: int | None = None) -> Round:
        """Play a round on checked points: with new features, maybe, or a coreset of `n_points`."""
        # Only a user's metric can fail in the middle of a round.
        before = self._checkpoint() if callable(self._options.metric) else None
        try:
            if points.shape[1] > self._centers.shape[1]:
                self._widen(points.shape[1])
            return self._play(points, weights, n_points or len(points))
        except BaseException:
            if before is not None:
                self._take_on(before)
            raise

    def _play(self, points: Floats, weights: Floats, n_points: int) -> Round:
        index, metric = self._rounds, self._metric
        held = metric.nearest(self._centers, points) if index else None
        summary = self._freed(
            summarize(points, weights, self._k, metric, self._rng, held, n_points)
        )
        cost = None if held is None else float(weights.dot(held.gaps))
        loss = cost / summary.weight / summary.scale if cost is not None and summary.scale else None

        self._descent.step(summary)
        rounded = self._round()
        if not index:
            rounded = labels.by_first_member(rounded, points, metric)
        fractional = self._descent.candidates, self._descent.mass
        mean_cost = (cost or 0.0) / summary.weight
        lesson = Lesson(
            index, summary, self._centers, mean_cost, rounded, self._rounded, *fractional
        )
        centers, source, replaced = self._refinement.step(lesson, self._rng)
        self._centers, self._rounded, self._rounds = centers, rounded, index + 1
        sizes = labels.sizes(metric.nearest(centers, points).labels, weights, len(centers))
        return Round(index, n_points, cost, loss, tuple(sizes.tolist()), source, replaced)

    def _freed(self, summary: Summary) -> Summary:
        if self._free and summary.scale:
            sample = summary.points, summary.shares, summary.labels
            return summary._replace(centers=freed(summary.centers, *sample, self._metric))
        return summary

    def _round(self) -> Floats:
        solution = self._descent.distances, self._descent.mass, self._k
        if self._options.rounding == "deterministic":
            chosen = rounding.deterministic(*solution)
        else:
            chosen = rounding.randomized(*solution, self._rng.random())
        return self._descent.candidates.take(chosen, axis=0)

    def _provisional_centers(self, points: Floats, weights: Floats) -> Floats:
        """Return centers for part of the first window, without changing the model."""
        summary = summarize(points, weights, self._k, self._metric, np.random.default_rng(0))
        return labels.by_first_member(self._freed(summary).centers, points, self._metric)

    def _checked(self, points: ArrayLike) -> Floats:
        points = checked_points(points)
        if self._rounds and points.shape[1] != self._centers.shape[1]:
            raise ValueError(
                f"the points have {points.shape[1]} features, "
                f"but the model has learned from {self._centers.shape[1]}"
            )
        self._metric.check(points)
        return points

    def _checkpoint(self) -> Checkpoint:
        options = dict(vars(self._options))
        if callable(options["metric"]):
            options["metric"] = None
        header = {"options": options, "random": self._rng.bit_generator.state}
        return Checkpoint(header, self._arrays())

    _saved = _checkpoint

    def _take_on(self, checkpoint: Checkpoint) -> None:
        n_centers, n_features = checkpoint.arrays["centers"].shape
        self._restore(checkpoint.arrays, {"centers": n_centers, "features": n_features})
        self._rng.bit_generator.state = checkpoint.header["random"]
        if n_centers != min(self._k, len(self._descent.mass)) or bool(n_centers) != (
            self._rounds > 0
        ):
            raise ValueError("the number of centers does not fit the rest of the model")

    @classmethod
    def _from_checkpoint(
        cls, checkpoint: Checkpoint, metric: str | DistanceFunction | None, name: str
    ) -> Self:
        with decoding(name):
            options = checkpoint.header["options"]
            saved = options["metric"]
            if saved is None and not callable(metric):
                raise CheckpointError(f"{name} was learned with a callable: pass it as metric=")
            if saved is not None and metric not in (None, saved):
                raise CheckpointError(f"{name} was learned with the metric {saved!r}: omit metric=")
            model = cls(**{**options, "metric": saved or metric})
            model._take_on(checkpoint)
        if units := checkpoint.header.get("units"):
            remedy = f"its points and centers have their features divided by {units}"
            warnings.warn(f"{name} was learned with --scale: {remedy}", stacklevel=3)
        return model

    def __getstate__(self) -> dict[str, Any]:
        return {"checkpoint": self._checkpoint().to_bytes(), "metric": self._options.metric}

    def __setstate__(self, state: dict[str, Any]) -> None:
        checkpoint = Checkpoint.from_bytes(state["checkpoint"], "the pickle")
        vars(self).update(vars(self._from_checkpoint(checkpoint, state["metric"], "the pickle")))

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in vars(self._options).items())
        return f"{type(self).__name__}({options})"
