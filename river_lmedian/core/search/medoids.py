"""The search for medoids that the summary and the memories share."""

from typing import NamedTuple

from ..base.arrays import Floats, Ints, Weighted, take
from ..base.jit import stage
from ..metric.distances import pairwise
from ..metric.record import Metric
from .greedy import farthest_first
from .swaps import improve


class Medoids(NamedTuple):
    """What a search found."""

    centers: Floats
    labels: Ints  # Each row's nearest among them.
    distances: Floats  # Each row's distance from that center.
    distances_before: Floats  # Its distance from the nearest center that the search started with.


def search_by_swaps(
    metric: Metric,
    sample: Weighted,
    candidate_rows: Ints,
    starts: Ints,
    *,
    max_swaps: int,
    least_gain: float,
    n_fixed: int = 0,
) -> Medoids:
    """Search for medoids among those rows of the sample whose numbers are in `candidate_rows`.

    `starts` has the centers to start from, as positions in `candidate_rows`. For each -1 there, or
    each repeated point, the search picks a start itself. `swaps.improve` describes the other
    arguments.
    """
    centers, labels, distances, distances_before = _search_by_swaps(
        metric,
        sample.points,
        sample.weights,
        candidate_rows,
        starts,
        max_swaps,
        least_gain,
        n_fixed,
    )
    return Medoids(centers, labels, distances, distances_before)


@stage
def _search_by_swaps(
    metric: Metric,
    rows: Floats,
    weights: Floats,
    candidate_rows: Ints,
    starts: Ints,
    max_swaps: int,
    least_gain: float,
    n_fixed: int,
) -> tuple[Floats, Ints, Floats, Floats]:
    candidates = take(rows, candidate_rows)
    matrix = pairwise(metric, rows, candidates)
    center_columns = farthest_first(matrix, candidate_rows, weights, starts, len(starts))
    labels, distances, distances_before, _ = improve(
        matrix, weights, center_columns, max_swaps, least_gain, n_fixed
    )
    return take(candidates, center_columns), labels, distances, distances_before
