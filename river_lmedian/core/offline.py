"""Centers for all the rows of a table, in time linear in them, without holding them all at once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .columns import Names
from .counting.counter import best_rung, ladder_for
from .geometry import swaps
from .geometry.base import Assignment, Metric
from .geometry.resizing import resized
from .labels import matching
from .missing import N_DONORS, donors_among, from_donors
from .options import Options
from .paper.landmarks import landmarks
from .paper.sampling import coreset
from .paper.summary import TINY_WEIGHT, medians_among, summarize
from .refinement.base import Weighted
from .spread import N_DRAWN, Spread, drawn_rows
from .units import check_given_units, given_units
from .validation import LARGEST, PART

N_STARTS = 3  # Of the swap search, which ends in a local optimum.
MAX_VALUES = 2**24  # In the sample's rows, unless k needs more.


class Rows(NamedTuple):
    """A table that gives checked points for a slice or an array of its rows."""

    get: Callable[[slice | Ints], Floats]
    shape: tuple[int, int]

    def parts(self) -> Iterator[Floats]:
        """Yield all the rows, a few at a time."""
        n_rows, n_features = self.shape
        step = max(256, PART // n_features)
        return (self.get(slice(start, start + step)) for start in range(0, n_rows, step))

    def assign(self, assign_part: Callable[[Floats], Assignment]) -> Assignment:
        """Assign all the rows to centers, with a function that does so for a part of them."""
        return Assignment.joined([assign_part(points) for points in self.parts()])


def units_for_all(rows: Rows, weights: Floats, options: Options, names: Names) -> Floats | None:
    """Return the units for a table, or None without `scale`."""
    if (scale := options.scale) is not True:
        check_given_units(scale, features := names or range(rows.shape[1]))
        return given_units(options, features) if scale else None
    some = drawn_rows(weights) if len(weights) > N_DRAWN else np.flatnonzero(weights)
    # The extremes weigh nothing, but show that a feature is not constant where the sample is.
    extremes = np.array([f.reduce(part) for part in rows.parts() for f in (np.fmin, np.fmax)])
    extremes = np.array([np.fmin.reduce(extremes), np.fmax.reduce(extremes)])
    shares = np.ones(len(some)) if len(weights) > N_DRAWN else weights[some]
    return Spread.of(np.concatenate([rows.get(some), extremes]), np.append(shares, [0, 0])).units


def filled_rows(rows: Rows, partial: Metric) -> Rows:
    """Return the rows with the values that they lack from their neighbours."""
    size = max(1, N_DONORS * PART // (rows.shape[0] * rows.shape[1]))  # From each part.
    donors = donors_among(np.concatenate([donors_among(part, size) for part in rows.parts()]))
    return Rows(lambda some: from_donors(rows.get(some), donors, partial), rows.shape)


class Solved(NamedTuple):
    """Centers in the order of their labels, and the sample that they were found on."""

    centers: Floats
    medoids: Ints  # The rows that they are, or started from. It is -1 for a center of `init`.
    sample: Weighted


def centers_for_all(
    rows: Rows, weights: Floats, options: Options, init: Floats, metric: Metric
) -> Solved:
    """Find centers. Those that succeed the ones of `init` come first, then the rest by row."""
    k, n_fixed, rng = options.most_clusters, options.n_fixed, np.random.default_rng(options.seed)
    size = max(min(6000, MAX_VALUES // rows.shape[1]), 24 * k)
    picked, shares = _sample(rows, weights / weights.sum(), k, size, metric, rng)
    sample = Weighted(rows.get(picked), np.maximum(shares, TINY_WEIGHT))
    if options.is_auto:
        k = len(best_rung(ladder_for(sample, init, options, metric)).columns)
    points, shares = Weighted(init, np.zeros(len(init))).joined(sample)
    best, labels = _medoids(points, shares, k, len(init), n_fixed, metric, rng)
    centers, medoids = points[best], np.append(np.full(len(init), -1), picked)[best]
    if options.center_type == "median":
        pulls = shares * (labels >= n_fixed)
        centers = medians_among(centers, metric.prepared(points)[1], pulls, labels, metric)
    first = matching(init, centers, metric)[1].tolist() if len(init) else []
    order = list(dict.fromkeys([*first, *medoids.argsort().tolist()]))
    total = max(float(weights.sum()), 1.0 / LARGEST)
    return Solved(centers[order], medoids[order], sample._replace(weights=total * sample.weights))


def _medoids(
    points: Floats,
    shares: Floats,
    k: int,
    n_known: int,
    n_fixed: int,
    metric: Metric,
    rng: np.random.Generator,
) -> tuple[Ints, Ints]:
    """Return the medoids' rows, and the points' labels. The first points are known centers."""
    inner, prepared = metric.prepared(points)
    # Every start has other candidates, beside the best so far, and central and far points.
    best, labels, least_cost = np.arange(n_known), np.zeros(len(points), np.int64), np.inf
    gaps = inner.nearest(prepared[:1], prepared).gaps
    for start in range(N_STARTS + 1):
        others = rng.permutation(len(points))[: max(600, 2 * k)]
        far = (shares * gaps).argsort()[-k:]
        tried = np.concatenate([best, landmarks(points, shares, labels, gaps, k), far, others])
        distances = inner.distances(prepared, prepared[tried])
        if n_known or start == N_STARTS:  # Go on from the best so far.
            chosen = resized(distances, shares, np.arange(len(best)), k, distances[tried], n_fixed)
        else:  # Begin at a random point.
            rough = inner.nearest(prepared[others[:1]], prepared[tried])
            chosen = swaps.spread(distances[tried], shares[tried], *rough, k)
        own_labels, own_gaps, *_ = swaps.improve(distances, shares, chosen, 100 * k, 0.0, n_fixed)
        if (cost := shares.dot(own_gaps)) < least_cost * swaps.CLEARLY:
            best, labels, gaps, least_cost = tried[chosen], own_labels, own_gaps, cost
    return best, labels


def _sample(
    rows: Rows, shares: Floats, k: int, size: int, metric: Metric, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return the rows with weight, or a coreset of about `size` of them, and their shares."""
    if len(counted := np.flatnonzero(shares)) <= size:
        return counted, shares[counted]
    few = np.unique(rng.choice(len(shares), size // 4, p=shares))
    centers = summarize(rows.get(few), np.ones(len(few)), k, metric, rng).centers
    rough = rows.assign(lambda part: metric.nearest(centers, part)).take(counted)
    picked, new_shares = coreset(np.maximum(shares[counted], TINY_WEIGHT), rough, k, size, rng)
    return counted[picked], new_shares
