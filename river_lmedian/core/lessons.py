"""The lesson of a round: the four steps that move the centers, on whole points in known units."""

import numpy as np

from .arrays import Floats, are_same
from .counting.counter import Counter
from .drift import NEAR_DRIFT, Drift
from .geometry.base import Assignment, Metric
from .geometry.resizing import n_distinct
from .labels import Changes, Labels
from .options import Options
from .paper.mirror_descent import MirrorDescent
from .paper.solution import Solution
from .paper.summary import summarize, with_medians
from .pool import Pool
from .refinement import refinement_for
from .refinement.base import Lesson, Weighted
from .saving.state import Stateful

# Where k is found from the stream, it may well be too small to size these by.
TINY_FOR_AUTO = 8  # The points of a tiny window.
SAMPLE_FOR_AUTO = 768  # Those that the memories get from a large one.


class Lessons(Stateful):
    """The part of an `Engine` that knows nothing of units, missing values or saving."""

    def __init__(self, options: Options, metric: Metric) -> None:
        self.options, self.metric = options, metric
        self.drift, self.labels, self.pool, self.counter = Drift(), Labels(), Pool(), Counter()
        self.descent, self.refinement = MirrorDescent(1, None), refinement_for(options)
        self.centers = np.empty((0, 0))  # In the order of their labels. At first there are none.
        self.rounded = np.empty((0, 0))  # The paper's centers in any order, once they are needed.
        self.offset = 0.0  # The last round's random number for randomized rounding.
        self.lessons = 0  # Tiny windows are rounds that share one lesson.
        self.rng = np.random.Generator(np.random.PCG64(options.seed))
        self.aim_at(1 if options.is_auto else options.most_clusters)

    @property
    def n_features(self) -> int:
        """The width of the points learned so far."""
        return self.centers.shape[1]

    def present(self) -> Weighted:
        """Return a weighted sample of that part of the past which the centers are for."""
        if not self.lessons:
            return Weighted(self.pool.points, self.pool.weights)
        return self.refinement.present(self.lessons - 1)

    def aim_at(self, k: int) -> None:
        """Size mirror descent and the memories for k centers."""
        self.descent.resize(k, self.options.candidate_limit(k))
        self.refinement.size_for(k, self.options.most_clusters, self.n_features)

    def released(self, points: Floats, weights: Floats, held: Assignment | None) -> Weighted | None:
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

    def take_lesson(
        self,
        window: Weighted,
        held: Assignment | None,
        n_points: int,
        drift: float | None,
        n_fixed: int = 0,
    ) -> tuple[float | None, str, Changes]:
        """Move the centers. Return the loss, their source, and what became of the labels."""
        now, metric, options = self.lessons, self.metric, self.options
        old_solution = self.solution()
        hints = self._settle_k(window, drift)
        k, rough = self.descent.k, None
        if len(self.centers):
            held = held or metric.nearest(self.centers, window.points)
            rough = held if len(self.centers) <= k else None
        # The paper's bound needs a finished search, and its options ask for that bound.
        is_proved = not options.refine or options.max_candidates is None
        is_near = not is_proved and len(self.centers) == k and (drift or 0) < NEAR_DRIFT and now > 0
        least_size = SAMPLE_FOR_AUTO * options.is_auto
        summary = summarize(*window, k, metric, self.rng, rough, n_points, least_size, is_near)
        if options.center_type == "median":
            summary = with_medians(summary)
        cost = window.mean(held.gaps, summary.weight) if held else summary.scale
        loss = cost / summary.scale if held and summary.scale else None
        if not held:
            self.drift.record(cost, n_points)

        self.descent.step(summary)
        self.rounded = self.rounded[:0]
        if options.rounding == "randomized":
            self.offset = self.rng.random()
        solution = self.solution()
        if len(self.centers) < k:  # There may be fewer distinct points than that.
            hints = np.concatenate([self.centers, solution.rounded(), hints])
            k = min(k, n_distinct(hints, metric), n_fixed or k)
        both, n_fixed = (solution, old_solution), n_fixed or options.n_fixed
        lesson = Lesson(
            now, summary, k, self.centers, cost, loss, drift or 1.0, *both, n_fixed, hints
        )
        proposal = self.refinement.step(lesson, self.rng)
        if lesson.is_calm:
            self.labels.confirm(self.centers)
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
            self.aim_at(k)
        return self.centers[:0] if found is None else found

    def solution(self) -> Solution:
        """Return the fractional solution as it is now."""
        is_randomized = self.options.rounding == "randomized"
        return Solution(
            self.descent, self.metric, self.offset if is_randomized else None, self.rounded
        )
