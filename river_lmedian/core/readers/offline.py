"""Centers for all the rows of a table, in time linear in them, without holding them all at once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import CLEARLY, LARGEST, TINY_WEIGHT, Assignment, Floats, Ints, Weighted, chunks
from ..choosing_k.vote import best_solution, path_for
from ..engine import Engine
from ..inputs.columns import Names
from ..inputs.validation import PART
from ..labels.matching import successors
from ..metric.distances import assign, pairwise
from ..metric.medians import medians
from ..metric.record import Metric
from ..missing.filling import N_DONORS, donors_among, from_donors
from ..paper.summary import summary_of
from ..records.options import Options
from ..records.state import Units
from ..search import swaps
from ..search.coreset import coreset
from ..search.greedy import add_or_remove_centers, farthest_first, innermost
from ..search.landmarks import landmarks
from ..units.measuring import first_units, units_of, with_mixing
from ..units.spread import N_DRAWN, drawn_rows

N_STARTS = 3  # Of the swap search, which ends in a local optimum.
MAX_VALUES = 2**24  # In the sample's rows, unless k needs more.


class Rows(NamedTuple):
    """A table that gives checked points for a slice or an array of its rows."""

    get: Callable[[slice | Ints], Floats]
    shape: tuple[int, int]

    def parts(self) -> Iterator[Floats]:
        """Yield all the rows, a few at a time."""
        return map(self.get, chunks(*self.shape, PART))

    def assign(self, assign_part: Callable[[Floats], Assignment]) -> Assignment:
        """Assign all the rows to centers, with a function that does so for a part of them."""
        return Assignment.joined([assign_part(points) for points in self.parts()])


def units_for_all(rows: Rows, weights: Floats, options: Options, names: Names) -> Units:
    """Return the units for a table."""
    if not options.finds_units:
        return units_of(options, None, names or range(rows.shape[1]))
    some = drawn_rows(weights) if len(weights) > N_DRAWN else np.flatnonzero(weights)
    # The extremes weigh nothing, but show that a feature is not constant where the sample is.
    extremes = np.array([f.reduce(part) for part in rows.parts() for f in (np.fmin, np.fmax)])
    extremes = np.array([np.fmin.reduce(extremes), np.fmax.reduce(extremes)])
    shares = np.ones(len(some)) if len(weights) > N_DRAWN else weights[some]
    sample = Weighted(np.concatenate([rows.get(some), extremes]), np.append(shares, [0, 0]))
    units = with_mixing(first_units(options, sample, names), options, sample, None, 0)
    return units._replace(due=0)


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
    own, known = Weighted(metric.rows(sample.points), sample.weights), metric.rows(init)
    if options.is_auto:
        k = len(best_solution(path_for(metric, own, known, options)).columns)
    own = Weighted(known, np.zeros(len(init))).joined(own)
    best, labels = _medoids(metric, own, k, len(init), n_fixed, rng)
    centers, medoids = own.points[best], np.append(np.full(len(init), -1), picked)[best]
    if options.center_type == "median":
        centers = medians(metric, centers, own.points, own.weights * (labels >= n_fixed), labels)
    order = list(dict.fromkeys([*successors(metric, known, centers), *medoids.argsort().tolist()]))
    weights = max(float(weights.sum()), 1.0 / LARGEST) * sample.weights
    return Solved(metric.points(centers[order]), medoids[order], sample._replace(weights=weights))


def covering(engine: Engine, rows: Rows, weights: Floats, names: Names) -> Ints:
    """Let a new model with `radius` learn the rows as one window, shuffled. Return the medoids."""
    most = max(MAX_VALUES // rows.shape[1], 2 * engine.options.max_clusters)
    picked = np.random.default_rng(engine.options.seed).permutation(np.flatnonzero(weights))[:most]
    engine.learn(points := rows.get(picked), weights[picked], names)
    nearest, distances = engine.state.metric.uncapped.nearest(points, engine.centers)
    return np.where(distances == 0, picked[nearest], -1)


def _medoids(
    metric: Metric, sample: Weighted, k: int, n_known: int, n_fixed: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Return the medoids' positions, and the labels. The sample starts with known centers."""
    (rows, shares), best, least_cost = sample, np.arange(n_known), np.inf
    own = Assignment(*assign(metric, rows[:1], rows))
    # Every start has other candidates, beside the best so far, and central and far points.
    for start in range(N_STARTS + 1):
        others = rng.permutation(len(rows))[: max(600, 2 * k)]
        far = (shares * own.distances).argsort()[-k:]
        tried = np.concatenate([best, landmarks(metric, rows, shares, own, k), far, others])
        matrix = pairwise(metric, rows, rows[tried])
        if n_known or start == N_STARTS:  # Go on from the best so far.
            chosen = add_or_remove_centers(
                matrix, shares, np.arange(len(best)), k, matrix[tried], n_fixed
            )
        else:  # Begin at a random point.
            first = innermost(*assign(metric, rows[others[:1]], rows), tried, 1)
            chosen = farthest_first(matrix, tried, shares, first, k)
        found = Assignment(*swaps.improve(matrix, shares, chosen, 100 * k, 0.0, n_fixed)[:2])
        if (cost := shares.dot(found.distances)) < least_cost * CLEARLY:
            best, own, least_cost = tried[chosen], found, cost
    return best, own.labels


def _sample(
    rows: Rows, shares: Floats, k: int, size: int, metric: Metric, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return the rows with weight, or a coreset of about `size` of them, and their shares."""
    if len(counted := np.flatnonzero(shares)) <= size:
        return counted, shares[counted]
    few = np.unique(rng.choice(len(shares), size // 4, p=shares))
    centers = summary_of(metric, Weighted(rows.get(few), np.ones(len(few))), k, rng).centers
    rough = rows.assign(lambda part: metric.nearest(centers, part)).take(counted)
    picked, new_shares = coreset(np.maximum(shares[counted], TINY_WEIGHT), rough, k, size, rng)
    return counted[picked], new_shares
